package bulk

import (
	"cmp"
	"context"
	"fmt"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

// SetPlan creates a plan or replaces what it bars, and takes that to its members.
func SetPlan(ctx context.Context, o Options, p policy.Plan) (Report, error) {
	return changePlan(ctx, o, jobs.Purpose{Action: "plan set"}, jobs.SetPlan(p), 0)
}

// DeletePlan deletes a plan that is not in use. It is a job so that it waits for any import that may give it members.
func DeletePlan(ctx context.Context, o Options, name policy.PlanName) (Report, error) {
	return changePlan(ctx, o, jobs.Purpose{Action: "plan delete"}, jobs.DeletePlan(name), 0)
}

// undoPlan changes the plan back, and so also reaches those who have joined since.
func undoPlan(ctx context.Context, o Options, c change.Entry) (Report, error) {
	return changePlan(ctx, o, jobs.Purpose{Action: "undo", Note: fmt.Sprintf("undoes job %d", c.Revision)}, jobs.RevertPlan(c), c.Revision)
}

// changePlan first stops the job that it undoes, if any. It has no rows to check, so of the pipeline it leaves only the waiting.
func changePlan(ctx context.Context, o Options, purpose jobs.Purpose, edit jobs.PlanEdit, undone change.Revision) (Report, error) {
	if err := o.Order.May(change.RoleAdmin); err != nil {
		return Report{}, err
	}
	purpose.Subject = string(edit.Name)
	return run(ctx, o, purpose, func(j *job) error {
		if undone != 0 {
			if err := j.stop(undone); err != nil {
				return err
			}
		}
		if err := j.takeTurn(); err != nil {
			return err
		}
		c, err := j.BeginPlanChange(ctx, edit, j.DryRun)
		if err != nil {
			return err
		}
		j.tellPlan(edit.Name, c)
		err = j.followPlan(c)
		if err != nil && len(c.Differences) > 0 && !j.DryRun && refusal.CauseOf(err) == 0 {
			return fmt.Errorf("the plan %s is changed, but not yet every member: %w; the rest follow by themselves", edit.Name, err)
		}
		return err
	})
}

func (j *job) tellPlan(name policy.PlanName, c jobs.PlanChange) {
	if len(c.Differences) == 0 {
		return
	}
	differences := convert.Each(c.Differences, func(d change.Difference) PlannedDifference { return PlannedDifference(d) })
	j.tell(Event{Change: &PlannedChange{Subject: "plan " + string(name), Differences: differences}})
	if c.Plan == nil {
		return
	}
	bars := convert.Each(c.Plan.Categories, func(c odb.Category) odb.Bar { return odb.Bar{Category: c} })
	if wider := odb.Bars(bars).InForce() &^ odb.Bars(bars).Held(); wider != 0 {
		j.notice(fmt.Sprintf("the standard item cannot hold all these categories, so a vendor's AS is told %s, which bars more", wider))
	}
}

func (j *job) followPlan(c jobs.PlanChange) error {
	phase, do := "storing", func(tasks []jobs.Task) ([]jobs.Result, error) { return j.Apply(j.ctx, tasks) }
	if j.DryRun {
		phase, do = "checking", j.dryRun
	}
	if err := j.advance("reading", 0, 0); err != nil {
		return err
	}
	err := j.FollowPlan(j.ctx, c, jobs.MemberRun{DryRun: j.DryRun, Do: do, Each: func(result jobs.Result, done, total int) error {
		s := step{rows: []row{{}}}
		if result.Number != "" { // or it has left the plan since
			j.report.Rows++
			j.report.count(result.Effect)
			j.remark(s, result)
			j.follow(result)
		}
		if planned, listed := j.changeOf(s, result); listed {
			j.tell(Event{Change: &planned})
		}
		return cmp.Or(result.Refusal, j.advance(phase, done, total))
	}})
	j.report.Job = j.Revision
	return err
}
