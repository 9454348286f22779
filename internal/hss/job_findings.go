package hss

import (
	"context"
	"fmt"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Findings is what a task saw of its subscriber, for a job's limits and its report.
type Findings struct {
	BarsBefore, BarsAfter odb.Bars
	ByFormerIdentity      bool // see OrFormerHolder
	KeptBars              bool // the subscriber keeps a bar that its record lacks
	IMSIChange            *IMSIChange
	Differences           []Difference // only of a task that is Explained

	explain bool
}

// Explained is a task that also says in words what it changes.
func (task Task) Explained() Task {
	return func(j *Job, t *txn, result *Result) error {
		result.explain = true
		return task(j, t, result)
	}
}

// IMSIChange is another SIM, or none, for a subscriber who keeps what a new owner of the number should not inherit.
type IMSIChange struct {
	From, To identity.IMSI
	Stays    []string // in words
}

func (e *edit) imsiChange() (*IMSIChange, error) {
	if e.before == nil || e.before.IMSI == "" || e.before.IMSI == e.IMSI {
		return nil, nil
	}
	blocks, err := e.hasBlocks()
	if err != nil {
		return nil, err
	}
	var stays []string
	if slices.ContainsFunc(e.before.Bars, func(b odb.Bar) bool { return indexOfBar(e.Bars, b) >= 0 }) {
		stays = append(stays, "bars")
	}
	if blocks {
		stays = append(stays, "blocks")
	}
	if len(e.CallBarring.PasswordSalt) > 0 || e.Ut.Username != "" {
		stays = append(stays, "password")
	}
	if stays == nil {
		return nil, nil
	}
	return &IMSIChange{e.before.IMSI, e.IMSI, stays}, nil
}

// hasBlocks reports whether the subscriber bars any calls of its own accord.
func (e *edit) hasBlocks() (bool, error) {
	isActive := func(r *barring.Rule) bool { return !r.Deactivated() }
	for _, set := range e.AliasSets {
		e := *e
		e.set = set.Index
		rules, err := e.document(shprofile.MMTelServices)
		if err != nil {
			return false, err
		}
		if p, err := barring.Parse(rules); err == nil &&
			(slices.ContainsFunc(p.Rules(barring.Incoming), isActive) || slices.ContainsFunc(p.Rules(barring.Outgoing), isActive)) {
			return true, nil
		}
		callers, err := e.document(shprofile.DynamicBarringItem)
		if err != nil {
			return false, err
		}
		if d, err := shprofile.ParseDynamicBarring(callers); err == nil && len(d.Prune(e.now).Bars) > 0 {
			return true, nil
		}
	}
	return false, nil
}

// indexOfBar finds the bar of the same category and reason, or gives -1.
func indexOfBar(bars odb.Bars, b odb.Bar) int {
	return slices.IndexFunc(bars, func(other odb.Bar) bool { return other.Category == b.Category && other.Reason == b.Reason })
}

// allDifferences also covers a deletion, and the items that Shush does not interpret.
func (e *edit) allDifferences() []Difference {
	if e.gone {
		return Differences(Change{Before: e.before})
	}
	version := func(it shprofile.Item) string {
		if !it.Exists() {
			return ""
		}
		return fmt.Sprintf("#%d, %d bytes", it.SequenceNumber, len(it.ServiceData))
	}
	all := e.differences()
	for _, w := range e.written {
		if !w.derived {
			all = append(all, Difference{Name: string(w.After.ServiceIndication), Before: version(w.Before), After: version(w.After)})
		}
	}
	return all
}

// CountSubscribers returns how many there are.
func (h *HSS) CountSubscribers(ctx context.Context) (int, error) {
	totals, err := read(ctx, h, storage.Reader.Totals)
	return totals.Subscribers, err
}
