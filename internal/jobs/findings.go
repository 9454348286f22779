package jobs

import (
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// Findings is what a task saw of its subscriber, for a job's limits and its report.
type Findings struct {
	BarsBefore, BarsAfter           odb.Bars
	ScheduledBefore, ScheduledAfter odb.Bars
	Held                            bool // a hold has kept bars from being set
	Unlisted                        bool // the subscriber has bars, and its row in a sync names none
	Gone                            bool // the subscriber to delete is deleted already
	ByFormerIdentity                bool // see OrFormerOwner
	KeptBars                        bool // the subscriber keeps a bar, or barring of its own, that its record lacks
	IMSIChange                      *IMSIChange
	Differences                     []change.Difference // only of a task that is Explained

	explain bool
}

// Explained is a task that also says in words what it changes.
func (task Task) Explained() Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		result.explain = true
		return task(j, t, result)
	}
}

// IMSIChange is another SIM, or none, for a subscriber who keeps what a new owner of the number should not inherit.
type IMSIChange struct {
	From, To identity.IMSI
	Stays    []string // in words
}

func imsiChange(e *change.Edit) (*IMSIChange, error) {
	if e.Before == nil || e.Before.IMSI == "" || e.Before.IMSI == e.Subscriber.IMSI {
		return nil, nil
	}
	blocks, err := hasBlocks(e)
	if err != nil {
		return nil, err
	}
	var stays []string
	if slices.ContainsFunc(e.Before.Bars, func(b odb.Bar) bool { return indexOfBar(e.Subscriber.Bars, b) >= 0 }) {
		stays = append(stays, "bars")
	}
	if blocks {
		stays = append(stays, "blocks")
	}
	if len(e.Subscriber.CallBarring.PasswordSalt) > 0 || e.Subscriber.Ut.Username != "" {
		stays = append(stays, "password")
	}
	secrets, err := e.Tx.Secrets(e.Subscriber.ID)
	if err != nil {
		return nil, err
	}
	if !secrets.Card.IsZero() && len(e.KeyDifferences()) == 0 {
		stays = append(stays, "old card's keys")
	}
	if stays == nil {
		return nil, nil
	}
	return &IMSIChange{e.Before.IMSI, e.Subscriber.IMSI, stays}, nil
}

// hasBlocks reports whether the subscriber bars any calls of its own accord.
func hasBlocks(e *change.Edit) (bool, error) {
	isActive := func(r *barring.Rule) bool { return !r.Deactivated() }
	for _, set := range e.Subscriber.AliasSets {
		e := *e
		e.SetIndex = set.Index
		rules, err := e.Document(shprofile.MMTelServices)
		if err != nil {
			return false, err
		}
		if p, err := barring.Parse(rules); err == nil &&
			(slices.ContainsFunc(p.Rules(barring.Incoming), isActive) || slices.ContainsFunc(p.Rules(barring.Outgoing), isActive)) {
			return true, nil
		}
		callers, err := e.Document(shprofile.DynamicBarringItem)
		if err != nil {
			return false, err
		}
		if d, err := shprofile.ParseDynamicBarring(callers); err == nil && len(d.Prune(e.Tx.Now).Bars) > 0 {
			return true, nil
		}
	}
	return false, nil
}

// indexOfBar finds the bar of the same category and reason, or gives -1.
func indexOfBar(bars odb.Bars, b odb.Bar) int {
	return slices.IndexFunc(bars, b.Is)
}

// allDifferences also covers a deletion, and the items that Shush does not interpret.
func allDifferences(e *change.Edit) []change.Difference {
	if e.Deleted {
		return change.Differences(change.Entry{Before: e.Before})
	}
	version := func(it shprofile.Item) string {
		if !it.Exists() {
			return ""
		}
		return fmt.Sprintf("#%d, %d bytes", it.SequenceNumber, len(it.ServiceData))
	}
	all := append(e.Differences(), e.KeyDifferences()...)
	for _, w := range e.Written {
		if !w.Derived {
			all = append(all, change.Difference{Name: string(w.After.ServiceIndication), Before: version(w.Before), After: version(w.After)})
		}
	}
	return all
}
