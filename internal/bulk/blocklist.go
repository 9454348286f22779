package bulk

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/history"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/notify"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// blocklistJob has a transaction for each part of the blocklist. So the index is pushed at most 256 times however long the file
// is, and an AS reads each part once.
type blocklistJob struct {
	*job
	action storage.Action
	note   string
	// edits is walked once to check and once to store. It yields what each transaction is to do.
	edits iter.Seq2[func(*blocklist.Edit) error, error]
}

// runOnBlocklist has fill set the edits. Once they are checked, judge may stop the job.
func runOnBlocklist(ctx context.Context, o Options, p jobs.Purpose, fill, judge func(*blocklistJob) error) (Report, error) {
	inner, err := o.HSS.Jobs.NewJob(ctx, o.Order, p)
	if err != nil {
		return Report{}, err
	}
	j := &blocklistJob{note: p.Note}
	j.job = &job{Job: inner, Options: o, ctx: ctx, report: Report{DryRun: o.DryRun}, noticed: map[string]bool{}}
	defer j.EndTurn()
	j.input = j.sorter()
	defer j.input.Close()
	if err := fill(j); err != nil {
		return j.report, err
	}
	judged := func() error { return judge(j) }
	for _, phase := range []func() error{j.takeTurn, j.checkEdits, judged, j.checkRoom, j.storeEdits, j.endTurn, j.awaitIndex} {
		if err := phase(); err != nil {
			return j.report, j.explain(err)
		}
	}
	return j.report, nil
}

// eachEdit commits the edits by way of do, and counts what they come to.
func (j *blocklistJob) eachEdit(phase string, do func(context.Context, []jobs.Task) ([]jobs.Result, error)) error {
	var totals blocklist.Totals
	j.report.Entries = new(EntryTotals)
	for alter, err := range j.edits {
		if err == nil {
			err = j.advance(phase, min(totals.Added+totals.Changed+totals.Unchanged+totals.Removed, j.report.Rows), j.report.Rows)
		}
		if err != nil {
			return err
		}
		var e *blocklist.Edit
		results, err := do(j.ctx, []jobs.Task{func(_ *jobs.Job, t *change.Tx, _ *jobs.Result) error {
			e = blocklist.NewEdit(t)
			e.RoomChecked = true
			if err := alter(e); err != nil {
				return err
			}
			return e.Commit(j.action, j.note)
		}})
		switch {
		case err != nil:
			return err
		case results[0].Refusal != nil && j.Revision == 0:
			return fmt.Errorf("nothing was changed: %w", results[0].Refusal)
		case results[0].Refusal != nil:
			return fmt.Errorf("job %d stopped part of the way: %w", j.Revision, results[0].Refusal)
		}
		totals = totals.Plus(e.Totals)
		*j.report.Entries, j.report.Job = EntryTotals(totals), j.Revision
		if j.Diff && len(e.Differences) > 0 {
			planned := convert.Each(e.Differences, func(d change.Difference) PlannedDifference { return PlannedDifference(d) })
			j.tell(Event{Change: &PlannedChange{Subject: "the blocklist", Differences: planned}})
		}
	}
	return nil
}

func (j *blocklistJob) checkEdits() error { return j.eachEdit("checking", j.Check) }

func (j *blocklistJob) checkRoom() error {
	err := j.HSS.Core.Config.Store.View(j.ctx, func(r storage.Reader) error {
		return blocklist.CheckRoom(r, blocklist.Totals(*j.report.Entries))
	})
	if refusal.CauseOf(err) != 0 {
		return fmt.Errorf("nothing was changed: %w", err)
	}
	return err
}

func (j *blocklistJob) storeEdits() error {
	if n := j.report.Entries; j.DryRun || n.Added+n.Changed+n.Removed == 0 {
		return nil
	}
	return j.eachEdit("storing", j.Apply)
}

// awaitIndex waits as the order says, and reports which ASs have the index as the job has left it.
func (j *blocklistJob) awaitIndex() error {
	if j.DryRun {
		return nil
	}
	outcome, err := j.HSS.Core.Transact(j.ctx, j.Order, func(t *change.Tx) error { return t.AwaitNetworkItem(shprofile.BlocklistItem) })
	have := convert.Each(outcome.UpToDate, func(s change.Subscription) identity.Host { return s.Host })
	for _, r := range outcome.Receipts {
		if r.Status == notify.Confirmed {
			have = append(have, r.Mark.Host)
		} else {
			j.report.Telling = append(j.report.Telling, r.Mark.Host)
		}
	}
	j.report.ConfirmedBy = slices.Sorted(slices.Values(have))
	slices.Sort(j.report.Telling)
	return err
}

// undoBlocklist reverses a job. It has touched no entry twice, so the order does not matter.
func undoBlocklist(ctx context.Context, o Options, opening change.Entry) (Report, error) {
	p := jobs.Purpose{Action: string(blocklist.ActionUndo), Subject: fmt.Sprintf("job %d", opening.Revision), Reason: opening.Reason}
	fill := func(j *blocklistJob) error {
		j.action, j.note = blocklist.ActionUndo, fmt.Sprintf("undoes job %d", opening.Revision)
		j.edits = func(yield func(func(*blocklist.Edit) error, error) bool) {
			const pageSize = 8 // each change has a part's entries
			for filter := (history.Filter{Job: opening.Revision, Span: storage.Span{After: opening.Revision}}); ; {
				page, err := j.HSS.History.Page(j.ctx, filter, pageSize)
				if err != nil {
					yield(nil, err)
					return
				}
				for _, c := range page.Items {
					if !yield(func(e *blocklist.Edit) error { return j.revert(e, c) }, nil) {
						return
					}
				}
				if page.Last == nil {
					return
				}
				filter.After = page.Last.Revision
			}
		}
		return j.stop(opening.Revision)
	}
	return runOnBlocklist(ctx, o, p, fill, func(j *blocklistJob) error {
		j.usable = j.report.Rows - j.report.Bad
		return j.mayGoOn(false)
	})
}

// revert counts and tells the conflicts while the job is checked.
func (j *blocklistJob) revert(e *blocklist.Edit, c change.Entry) error {
	checking := e.Tx.IsDryRun()
	for _, d := range c.Settings {
		if checking {
			j.report.Rows++
		}
		switch err := e.Revert(c, d); {
		case refusal.CauseOf(err) == refusal.Conflict && checking:
			j.badEntry(0, err)
		case refusal.CauseOf(err) == refusal.Conflict && j.SkipBad:
		case err != nil:
			return err
		}
	}
	return nil
}

func (j *blocklistJob) badEntry(line int, err error) {
	j.report.Bad++
	j.tell(Event{BadRow: &BadRow{Line: line, Cause: err.Error(), Remedy: refusal.RemedyOf(err)}})
}
