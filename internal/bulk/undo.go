package bulk

import (
	"context"
	"fmt"
	"math"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
)

// Undo reverses what a job did to subscribers, newest first. Groups that it created stay,
// and one that it deleted comes back first.
func Undo(ctx context.Context, o Options, opening change.Revision) (Report, error) {
	c, err := o.HSS.History.Entry(ctx, opening)
	if err != nil {
		return Report{}, err
	}
	if !history.OpensJob(c) {
		return Report{}, refusal.Conflict.Errorf("change %d (%s %s) opens no bulk job; undo it as a single change", opening, c.Action, c.Subject)
	}
	if change.IsPlanChange(c) {
		return undoPlan(ctx, o, c)
	}
	if blocklist.OpensJob(string(c.Action)) {
		return undoBlocklist(ctx, o, c)
	}
	var groupBack jobs.Task
	if history.DeletesGroup(c) {
		if groupBack, err = o.HSS.Jobs.GroupBackTask(ctx, c); err != nil {
			return Report{}, err
		}
	}
	return run(ctx, o, jobs.Purpose{Action: "undo", Subject: fmt.Sprintf("job %d", opening), Reason: c.Reason}, func(j *job) error {
		if err := j.stop(opening); err != nil {
			return err
		}
		first := ordinal(0)
		if groupBack != nil {
			j.input.Add(spool.Record{Key: first, Value: new(row).encode()})
			j.report.Rows++
		}
		j.each(func(key identity.Key) jobs.Task {
			if string(key) == first {
				return groupBack
			}
			return jobs.UndoTask(change.Revision(math.MaxInt - fromOrdinal(string(key))))
		})
		return j.listParts(opening)
	})
}

// stop ends the job that is to be undone, if it still runs, so that its history is complete.
func (j *job) stop(opening change.Revision) error {
	running, err := j.HSS.Jobs.StopJob(j.ctx, j.Order.Actor, opening, j.DryRun)
	switch {
	case err != nil || !running:
	case j.DryRun:
		j.notice(fmt.Sprintf("job %d is still running, and would be stopped first; this counts what it has stored so far", opening))
	default:
		j.notice(fmt.Sprintf("job %d was still running, and has been stopped", opening))
	}
	return err
}

func (j *job) listParts(opening change.Revision) error {
	const pageSize = 200 // each change may hold whole items
	filter, noCells := history.Filter{Job: opening}, new(row).encode()
	for filter.After = opening; ; {
		if err := j.advance("reading", j.report.Rows, 0); err != nil {
			return err
		}
		page, err := j.HSS.History.Page(j.ctx, filter, pageSize)
		for _, c := range page.Items {
			if c.Subscriber == 0 && history.ReverserOf(c) == nil {
				j.notice("the job also created or changed groups, which stay as they are")
				continue
			}
			if c.Before != nil && c.After == nil && (len(c.Before.CallBarring.PasswordSalt) > 0 || c.Before.Ut.Username != "") {
				j.notice("the history holds no passwords, so deleted subscribers come back without theirs")
			}
			j.input.Add(spool.Record{Key: ordinal(math.MaxInt - int(c.Revision)), Value: noCells})
			j.report.Rows++
		}
		if err != nil || page.Last == nil {
			return err
		}
		filter.After = page.Last.Revision
	}
}
