package bulk

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/hss"
	"example.com/shush/shprofile/identity"
)

// Share is a percentage.
type Share float64

// The shares that a job removes without being told that it may. Debtors come and go; a
// network's subscribers do not.
const (
	PruneShare Share = 10
	SyncShare  Share = 50
	// fewRemovals may always be made unless a share is given, or no short list could change.
	fewRemovals = 2
)

// ParseShare reads a percentage, with or without its sign.
func ParseShare(s string) (Share, error) {
	n, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(s), "%")), 64)
	if inRange := 0 <= n && n <= 100; err != nil || !inRange {
		return 0, fmt.Errorf("%.40q is not a share; write a percentage from 0 to 100, as in 25%%", s)
	}
	return Share(n), nil
}

// removal is what a job does to those whom its file does not name.
type removal struct {
	flag, verb, whom string // for messages
	among            hss.SubscriberFilter
	usual            Share
	allowed          *Share
	task             func(step) hss.Task
	tally            *int

	spared *spool.Sorter
	found  *spool.Queue
}

func (j *job) removing(r removal) {
	r.spared, r.found = j.sorter(), j.queue()
	j.removal = &r
}

// spare keeps whomever a row is about, also if the row is bad. That includes the holder of
// an IMSI under another number, who would otherwise lose every bar by being added anew.
func (r *removal) spare(result hss.Result) {
	if r == nil {
		return
	}
	r.spared.Add(spool.Record{Key: string(result.Number)})
	if taken, ok := errors.AsType[*hss.Taken](result.Refusal); ok {
		r.spared.Add(spool.Record{Key: string(taken.Holder)})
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
	const shown, pageSize = 10, 1000
	r := j.removal
	if r == nil {
		return nil
	}
	spared, stop := member(r.spared)
	defer stop()
	total := 0
	for after := identity.Number(""); ; {
		page, err := j.HSS.Subscribers(j.ctx, r.among, after, pageSize)
		if err = errors.Join(err, j.ctx.Err()); err != nil {
			return err
		}
		for _, s := range page.Items {
			if isSpared, err := spared(string(s.Number)); err != nil {
				return err
			} else if total++; isSpared {
				continue
			}
			if r.found.Add(spool.Record{Key: string(s.Number.URI())}); r.count() <= shown {
				j.report.FirstRemoved = append(j.report.FirstRemoved, s.Number)
			}
		}
		if page.Last == nil {
			return r.checkShare(total)
		}
		after = page.Last.Number
	}
}

func (r *removal) checkShare(total int) error {
	n, limit := r.count(), r.usual
	if r.allowed != nil {
		limit = *r.allowed
	}
	if Share(100*n) <= limit*Share(total) || r.allowed == nil && n <= fewRemovals {
		return nil
	}
	share := (100*n + total - 1) / total
	return hss.Conflict.Errorf("nothing was changed: %s would %s %d of the %d %s, which is more than %v%%; if the file is complete, add --max-removed %d%%",
		r.flag, r.verb, n, total, r.whom, limit, share)
}

// checkRemovals rehearses them too, since a token may not be allowed to make them all.
func (j *job) checkRemovals() error {
	if j.removal == nil {
		return nil
	}
	check := func(tasks []hss.Task) ([]hss.Result, error) { return j.Check(j.ctx, tasks) }
	return inBatches(stepsOf(j.removal.found.All(), j.removal.task), check, func(_ step, result hss.Result) error {
		if result.Refusal == nil || errors.Is(result.Refusal, hss.ErrNobody) {
			return j.ctx.Err()
		}
		return fmt.Errorf("nothing was changed: %s is refused: %w", j.removal.flag, result.Refusal)
	})
}
