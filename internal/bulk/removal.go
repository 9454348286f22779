package bulk

import (
	"errors"
	"fmt"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// removal is what a job does to those whom its file does not name.
type removal struct {
	name, verb, whom string // for messages
	among            provision.SubscriberFilter
	only             func(shprofile.Subscriber) bool // narrows among, unless it is nil
	limit            limit
	task             func(step) jobs.Task
	tally            *int

	spared *spool.Sorter
	found  *spool.Queue
	total  int // of those among whom it removes
	byRows int // those whom their own rows do the same to
}

func (j *job) removing(r removal) {
	r.spared, r.found = j.sorter(), j.queue()
	j.removal = &r
}

// spare keeps whomever a row is about, also if the row is bad. That includes whoever has
// an IMSI under another number, who would otherwise lose every bar by being added anew, and
// whoever gave the row's number up.
func (r *removal) spare(result jobs.Result) {
	if r == nil || result.Unlisted {
		return
	}
	r.spared.Add(spool.Record{Key: string(result.Number)})
	if taken, ok := errors.AsType[*change.Taken](result.Refusal); ok {
		r.spared.Add(spool.Record{Key: string(taken.Owner)})
	}
	if givenUp, ok := errors.AsType[*jobs.GivenUp](result.Refusal); ok {
		for _, n := range givenUp.Owners {
			r.spared.Add(spool.Record{Key: string(n)})
		}
	}
}

func (r *removal) count() int {
	if r == nil {
		return 0
	}
	return r.found.Len()
}

// findRemovals walks the subscribers and the spared side by side, both in number order.
func (j *job) findRemovals() error {
	const shown = 10
	r := j.removal
	if r == nil {
		return nil
	}
	spared, stop := member(r.spared)
	defer stop()
	return j.eachSubscriber(r.among, func(s shprofile.Subscriber) error {
		if r.only != nil && !r.only(s) {
			return nil
		}
		r.total++
		if isSpared, err := spared(string(s.Number)); isSpared || err != nil {
			return err
		}
		if r.found.Add(spool.Record{Key: string(s.Number.URI())}); r.count() <= shown {
			j.report.FirstRemoved = append(j.report.FirstRemoved, s.Number)
		}
		return nil
	})
}

// eachSubscriber goes in number order, and holds no snapshot for long.
func (j *job) eachSubscriber(filter provision.SubscriberFilter, visit func(shprofile.Subscriber) error) error {
	const pageSize = 1000
	for after := identity.Number(""); ; {
		page, err := j.HSS.Provision.Subscribers(j.ctx, filter, after, pageSize)
		if err = errors.Join(err, j.ctx.Err()); err != nil {
			return err
		}
		for _, s := range page.Items {
			if err := visit(s); err != nil {
				return err
			}
		}
		if page.Last == nil {
			return nil
		}
		after = page.Last.Number
	}
}

// checkRemovals tries them too, since a token may not be allowed to make them all.
func (j *job) checkRemovals() error {
	if j.removal == nil {
		return nil
	}
	return inBatches(stepsOf(j.removal.found.All(), j.removal.task), j.dryRun, func(s step, result jobs.Result) error {
		if c, listed := j.changeOf(s, result); listed {
			j.tell(Event{Change: &c})
		}
		if result.Refusal == nil || errors.Is(result.Refusal, jobs.ErrNobody) {
			return j.ctx.Err()
		}
		return fmt.Errorf("nothing was changed: %s is refused: %w", j.removal.name, result.Refusal)
	})
}
