package jobs

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// PlanEdit says what is to become of one plan. Nil is a plan that does not exist.
type PlanEdit struct {
	Name policy.PlanName
	next func(now *policy.Plan) (*policy.Plan, error)
}

// SetPlan creates a plan, or replaces its categories and programs.
func SetPlan(p policy.Plan) PlanEdit {
	p.Categories = slices.Compact(slices.Sorted(slices.Values(p.Categories)))
	return PlanEdit{p.Name, func(*policy.Plan) (*policy.Plan, error) { return &p, nil }}
}

// DeletePlan deletes a plan that has no member and is not the default.
func DeletePlan(name policy.PlanName) PlanEdit {
	return PlanEdit{name, func(now *policy.Plan) (*policy.Plan, error) {
		if now == nil {
			return nil, change.UnknownPlan(name)
		}
		return nil, nil
	}}
}

// RevertPlan takes back a change to a plan, unless a later one has altered the same.
func RevertPlan(c change.Entry) PlanEdit {
	name := policy.PlanName(c.Subject)
	return PlanEdit{name, func(now *policy.Plan) (*policy.Plan, error) {
		before, err := change.PlanBefore(*cmp.Or(now, &policy.Plan{Name: name}), c)
		if todo := change.PlanDifferences(before, now); err == nil && len(todo) > 0 && !slices.Equal(todo, c.Settings) {
			err = refusal.Conflict.Errorf("change %d conflicts with a later one: the plan %s has changed since; undo that first", c.Revision, name)
			err = refusal.Advise(err, refusal.ShowHistory)
		}
		return before, err
	}}
}

// PlanChange is a change to a plan, as far as its members need to know it.
type PlanChange struct {
	Plan        *policy.Plan        // nil if it is deleted
	Differences []change.Difference // none if the plan was so already
	Members     int

	fresh    barring.Programs // those that the members have yet to get
	revision change.Revision  // of its entry; 0 if there is none, or none that is unfinished
}

// unfinishedChange returns what is left to do for a plan as it is stored.
func unfinishedChange(r storage.Reader, p change.Plan) (PlanChange, error) {
	left := PlanChange{Plan: &p.Plan, revision: p.Unfinished}
	if p.Unfinished == 0 {
		return left, nil
	}
	left.fresh = p.Programs
	c, err := history.FindChange(r, p.Unfinished)
	if refusal.CauseOf(err) == refusal.NotFound { // it has passed its retention
		return left, nil
	}
	if err != nil {
		return left, err
	}
	before, err := change.PlanBefore(p.Plan, c)
	if before != nil {
		left.fresh &^= before.Programs
	}
	return left, err
}

// prepare works out the change, and refuses one that cannot be made.
func (edit PlanEdit) prepare(r storage.Reader, by change.Actor) (c PlanChange, _ error) {
	stored, err := r.Plan(edit.Name)
	if err == nil {
		c, err = unfinishedChange(r, stored)
	}
	if err != nil && !storage.Absent(err) {
		return c, err
	}
	old := c.Plan
	if c.Plan, err = edit.next(old); err != nil {
		return c, err
	}
	members, err := change.MemberCounts(r)
	if err != nil {
		return c, err
	}
	c.Differences, c.Members = change.PlanDifferences(old, c.Plan), members[edit.Name]
	switch {
	case len(c.Differences) == 0:
		return c, nil
	case by.May(change.RoleAdmin) != nil:
		return c, by.May(change.RoleAdmin)
	case c.Plan == nil:
		return c, nil
	case c.fresh&c.Plan.Programs != 0: // only the last change is remembered
		return c, refusal.Conflict.Errorf("change %d has yet to reach every member of the plan %s; try again when it has", c.revision, edit.Name)
	}
	c.fresh = c.Plan.Programs &^ stored.Programs
	return c, refusal.Invalid.Wrap(c.Plan.Check())
}

// checkUnused refuses the deletion of a plan that is needed.
func (c PlanChange) checkUnused(r storage.Reader, name policy.PlanName) error {
	if c.Plan != nil {
		return nil
	}
	switch network, err := change.NetworkOf(r); {
	case err != nil:
		return err
	case network.DefaultPlan == name:
		return refusal.Advise(refusal.Conflict.Errorf("the plan %s is the default for new subscribers", name), refusal.ChangeDefaultPlan)
	case c.Members > 0:
		return refusal.Advise(refusal.Conflict.Errorf("the plan %s still has members (%d)", name, c.Members), refusal.MoveMembers, name)
	}
	return nil
}

// store records the change, and leaves the mark by which any server will finish it.
func (c *PlanChange) store(t *change.Tx, entry change.Entry) (err error) {
	if len(c.Differences) == 0 {
		return nil
	}
	entry.Settings = c.Differences
	if c.revision, err = t.Record(entry); err != nil {
		return err
	}
	if c.Plan == nil {
		return t.DeletePlan(policy.PlanName(entry.Subject))
	}
	stored := change.Plan{Plan: *c.Plan}
	if c.Members > 0 {
		stored.Unfinished, stored.Actor = c.revision, storage.Actor{Author: t.Actor.Author, Door: t.Actor.Door}
	}
	t.AssumePlan(*c.Plan)
	return t.PutPlan(stored)
}

// BeginPlanChange stores the plan, with the entry that opens the job; FollowPlan does the rest. The job's
// subject must be the plan's name. If the plan is so already, the job takes over any change that is unfinished.
func (j *Job) BeginPlanChange(ctx context.Context, edit PlanEdit, dryRun bool) (c PlanChange, err error) {
	prepare := func(r storage.Reader) (PlanChange, error) {
		c, err := edit.prepare(r, j.order.Actor)
		if err != nil {
			return c, err
		}
		return c, c.checkUnused(r, edit.Name)
	}
	if dryRun {
		return change.Read(ctx, j.core, prepare)
	}
	_, err = j.core.Transact(ctx, j.order, func(t *change.Tx) (err error) {
		if err := j.checkTurn(t); err != nil {
			return err
		}
		if c, err = prepare(t); err != nil {
			return err
		}
		if err := c.store(t, j.opening); err != nil {
			return err
		}
		numbered := j.turn // so that StopJob and ResumePlans find it
		numbered.Job = c.revision
		return t.PutQueuedJob(numbered, turnLease)
	})
	if err == nil {
		j.Revision = c.revision
	}
	return c, err
}

// PlanTask creates or changes a plan as one step of an import. Any members follow in a job of their own, by ResumePlans.
func PlanTask(p policy.Plan) Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		c, err := SetPlan(p).prepare(t, t.Actor)
		if err != nil || len(c.Differences) == 0 {
			return err
		}
		if t.IsDryRun() {
			j.plans = append(j.plans, *c.Plan)
		}
		result.Effect, result.Differences = change.PolicyChanged, c.Differences
		return c.store(t, change.Entry{Action: "plan set", Subject: string(p.Name)})
	}
}

func init() { history.Register("plan", revertPlanTask) }

// revertPlanTask undoes a PlanTask.
func revertPlanTask(t *change.Tx, entry change.Entry) ([]change.Difference, error) {
	edit := RevertPlan(entry)
	c, err := edit.prepare(t, t.Actor)
	if err == nil && !t.IsDryRun() { // a dry run still sees the members and the default that the import made
		err = c.checkUnused(t, edit.Name)
	}
	if err != nil {
		return nil, err
	}
	note := fmt.Sprintf("undoes change %d", entry.Revision)
	return c.Differences, c.store(t, change.Entry{Action: "plan undo", Subject: entry.Subject, Note: note})
}

// PlanSize is a plan, and how many subscribers have it.
type PlanSize struct {
	change.Plan
	Members   int
	IsDefault bool
}

func sizeOf(r storage.Reader, p change.Plan) (PlanSize, error) {
	network, err := change.NetworkOf(r)
	if err != nil {
		return PlanSize{}, err
	}
	members, err := change.MemberCounts(r)
	return PlanSize{p, members[p.Name], p.Name == network.DefaultPlan}, err
}

// Plan returns one plan.
func (svc *Service) Plan(ctx context.Context, name policy.PlanName) (PlanSize, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (PlanSize, error) {
		p, err := change.FindPlan(r, name)
		if err != nil {
			return PlanSize{}, err
		}
		return sizeOf(r, p)
	})
}

// Plans returns a page of the plans whose names follow the given one.
func (svc *Service) Plans(ctx context.Context, after policy.PlanName, limit int) (change.Page[PlanSize], error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (change.Page[PlanSize], error) {
		plans, err := storage.Collect(r.Plans(), 0)
		if err != nil {
			return change.Page[PlanSize]{}, err
		}
		return change.PageOf(func(yield func(PlanSize, error) bool) {
			for _, p := range plans {
				if p.Name > after && !yield(sizeOf(r, p)) {
					return
				}
			}
		}, limit, func(PlanSize) bool { return true })
	})
}
