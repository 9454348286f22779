package bulk

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// Share is a percentage.
type Share float64

// The shares that a file may reach without being told that it may. Debtors come and go; a
// network's subscribers do not.
const (
	PruneShare Share = 10 // of all subscribers, deleted
	SyncShare  Share = 50 // of those barred for a reason, freed; or of a group's members, removed
	BarShare   Share = 25 // of all subscribers, newly barred
)

// So many are always allowed unless a share is given, or no short list could change.
const (
	FewRemoved = 2
	FewAdded   = 50
)

// ParseShare reads a percentage, with or without its sign.
func ParseShare(s string) (Share, error) {
	n, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(s), "%")), 64)
	if inRange := 0 <= n && n <= 100; err != nil || !inRange {
		return 0, fmt.Errorf("%.40q is not a share; write a percentage from 0 to 100, as in 25%%", s)
	}
	return Share(n), nil
}

// limit stops a job that would do far more than is likely meant.
type limit struct {
	share  Share
	few    int
	remedy refusal.Step
}

func (l limit) unless(given *Share) limit {
	if given != nil {
		l.share, l.few = *given, 0
	}
	return l
}

func removalLimit(usual Share, given *Share) limit {
	return limit{usual, FewRemoved, refusal.RemoveMore}.unless(given)
}

// check words its refusal as "DEED n of the total WHOM".
func (l limit) check(deed string, n, total int, whom string) error {
	total = max(total, n) // others may have written between the two counts
	if n <= l.few || Share(100*n) <= l.share*Share(total) {
		return nil
	}
	err := refused("%s %d of the %d %s, which is more than %v%%", deed, n, total, whom, l.share)
	return refusal.Advise(err, l.remedy, (100*n+total-1)/total)
}

// limitBarring catches the wrong file, such as the list of all customers. Those whom a job adds do not count.
func (j *job) limitBarring(given *Share) {
	j.limitAmongAll(limit{BarShare, FewAdded, refusal.AddMore}.unless(given), "this would newly bar", func(result jobs.Result) bool {
		had := reasonsOf(slices.Concat(result.BarsBefore, result.ScheduledBefore))
		isNew := func(b odb.Bar) bool { return !slices.Contains(had, b.Reason) }
		return result.Effect != change.Added && slices.ContainsFunc(slices.Concat(result.BarsAfter, result.ScheduledAfter), isNew)
	})
}

// limitAmongAll holds those who count to a share of all subscribers.
func (j *job) limitAmongAll(l limit, deed string, counts func(jobs.Result) bool) {
	n := 0
	j.watch(func(_ step, result jobs.Result) {
		if counts(result) {
			n++
		}
	}, func() error {
		if n <= l.few {
			return nil
		}
		total, err := j.HSS.Jobs.CountSubscribers(j.ctx)
		if err != nil {
			return err
		}
		return l.check(deed, n, total, "subscribers")
	})
}

// limitLifting holds the rows of an import to the limit of a sync, for each reason.
func (j *job) limitLifting(given *Share) {
	l, losing := removalLimit(SyncShare, given), map[odb.Reason]int{}
	j.watch(func(_ step, result jobs.Result) {
		lost, _ := result.BarsBefore.Split(func(b odb.Bar) bool {
			return !slices.ContainsFunc(result.BarsAfter, func(kept odb.Bar) bool {
				return kept.Reason == b.Reason && kept.Category.Covers(b.Category)
			})
		})
		for _, reason := range reasonsOf(lost) {
			losing[reason]++
		}
	}, func() error {
		maps.DeleteFunc(losing, func(_ odb.Reason, n int) bool { return n <= l.few })
		if len(losing) == 0 {
			return nil
		}
		barred := map[odb.Reason]int{}
		err := j.eachSubscriber(provision.SubscriberFilter{Barred: new(true)}, func(s shprofile.Subscriber) error {
			for _, reason := range reasonsOf(s.Bars) {
				barred[reason]++
			}
			return nil
		})
		for _, reason := range slices.Sorted(maps.Keys(losing)) {
			if err == nil {
				err = l.check("the rows would lift bars from", losing[reason], barred[reason], "subscribers barred for "+string(reason))
			}
		}
		return err
	})
}

func reasonsOf(bars odb.Bars) []odb.Reason {
	reasons := convert.Each(bars, func(b odb.Bar) odb.Reason { return b.Reason })
	slices.Sort(reasons)
	return slices.Compact(reasons)
}

// watcher sees the dry run of each task that is not refused, and may then stop the job.
type watcher struct {
	see      func(step, jobs.Result)
	conclude func() error
}

func (j *job) watch(see func(step, jobs.Result), conclude func() error) {
	j.watchers = append(j.watchers, watcher{see, conclude})
}

func (j *job) checkLimits() error {
	for _, w := range j.watchers {
		if err := w.conclude(); err != nil {
			return err
		}
	}
	if r := j.removal; r != nil {
		return r.limit.check(r.name+" would "+r.verb, r.count()+r.byRows, r.total, r.whom)
	}
	return nil
}
