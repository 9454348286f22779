package bulk

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/times"
	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
)

// Barring is a request to bar a list. A file's own note, start or end for a row takes the place of these.
// Without categories, each row of a file gives its own.
type Barring struct {
	List
	provision.BarRequest
	For        time.Duration // in place of Until: from each bar's start
	Sync       bool          // leave the reason no other bars, on these subscribers or on others
	MaxRemoved *Share        // nil is SyncShare
	MaxAdded   *Share        // nil is BarShare, or for a block no limit
}

// Bar sets bars on many subscribers.
func Bar(ctx context.Context, o Options, in Barring) (Report, error) {
	now, byRow := o.HSS.Core.Now(), in.Categories == 0 && in.Block == (Block{})
	shared, uses := in.BarRequest, []column{note, since, until}
	if byRow {
		shared.Categories, uses = odb.All, append(uses, bars)
	}
	if err := shared.Check(now); err != nil {
		return Report{}, err
	}
	return run(ctx, o, jobs.Purpose{Action: "bar", Subject: in.subject(), Reason: in.Reason, Note: in.Note}, func(j *job) error {
		if err := j.need(jobs.CheckReasonTask(in.Reason)); err != nil {
			return err
		}
		if in.Sync {
			j.syncBars(in.Reason, in.MaxRemoved)
		}
		if in.Block == (Block{}) || in.MaxAdded != nil { // the ends of a block are in plain view
			j.limitBarring(in.MaxAdded)
		}
		j.plan = func(key identity.Key, rows []row) (_ jobs.Task, faults []fault) {
			requests := make([]provision.BarRequest, len(rows))
			for i := range rows {
				var bad []fault
				requests[i], bad = j.barRequest(in, &rows[i], now)
				faults = append(faults, bad...)
			}
			return j.named(key, func(key identity.Key) jobs.Task { return jobs.BarTask(key, requests...) }), faults
		}
		if err := j.list(in.List, uses...); err != nil {
			return err
		}
		if byRow && j.report.Rows > 0 && j.names[bars] == "" {
			return refusal.Advise(refusal.Invalid.Errorf("no category is named, and the file has no column %s", bars), refusal.ListCategories)
		}
		return nil
	})
}

// syncBars frees those whom the list lacks. Those whom it frees until a later start count against the same limit.
func (j *job) syncBars(reason odb.Reason, given *Share) {
	j.mayBeEmpty = given != nil && *given == 100
	j.removing(removal{
		name: "the sync", verb: "free", whom: "subscribers barred for " + string(reason), limit: removalLimit(SyncShare, given),
		among: provision.SubscriberFilter{Reason: reason}, tally: &j.report.Freed,
		task: func(s step) jobs.Task {
			return jobs.TaskOf(s.key(), provision.UnbarRequest{Reason: reason}.Operation())
		},
	})
	j.watch(func(_ step, result jobs.Result) {
		if slices.Contains(reasonsOf(result.BarsBefore), reason) && !slices.Contains(reasonsOf(result.BarsAfter), reason) {
			j.removal.byRows++
		}
	}, func() error { return nil })
}

// barRequest returns what one row asks for.
func (j *job) barRequest(in Barring, r *row, now time.Time) (b provision.BarRequest, faults []fault) {
	check := func(c column, err error) {
		if err != nil {
			faults = append(faults, fault{r.line, c, err})
		}
	}
	b = in.BarRequest
	b.Only = in.Sync
	if in.Categories == 0 {
		var err error
		b.Categories, err = parseCategories(r.text(bars))
		if !r.present.has(bars) { // a row that was cut short must free nobody
			err = errors.New("the row has no cell for its bars; name the categories, or write none")
		}
		check(bars, err)
	}
	text, _ := table.Unmark(r.cells[note])
	b.Note = cmp.Or(text, b.Note)
	if text := r.text(since); !isNone(text) {
		var err error
		b.Since, err = times.Parse(text, j.zone)
		check(since, err)
		b.Move = in.Sync // not for the request's own start: a nightly "in a week" would never come
	}
	if in.For > 0 {
		b.Until = provision.EndAfter(in.For, b.Since, now)
	}
	end, err := j.end(r)
	check(until, err)
	if !end.IsZero() {
		b.Until = end
	}
	return b, faults
}

// Unbar lifts the same bars from many subscribers.
func Unbar(ctx context.Context, o Options, l List, lifting provision.UnbarRequest) (Report, error) {
	if err := lifting.Check(); err != nil {
		return Report{}, err
	}
	return run(ctx, o, jobs.Purpose{Action: "unbar", Subject: l.subject(), Reason: lifting.Reason, Note: lifting.Note}, func(j *job) error {
		if lifting.Hold > 0 {
			if err := j.need(jobs.CheckReasonTask(lifting.Reason)); err != nil {
				return err
			}
		}
		j.eachNamed(lifting.Operation())
		j.report.StillBarred = map[odb.Reason]int{}
		j.watch(func(_ step, result jobs.Result) {
			for _, reason := range reasonsOf(result.BarsAfter) {
				j.report.StillBarred[reason]++
			}
		}, func() error { return nil })
		return j.list(l)
	})
}

// countDunning counts those whom a job leaves unbarred for the time being.
func (r *Report) countDunning(result jobs.Result) {
	if result.Held {
		r.Held++
	}
	if slices.ContainsFunc(result.ScheduledAfter, func(b odb.Bar) bool { return !change.Contains(result.ScheduledBefore, b) }) {
		r.Scheduled++
	}
}
