package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// MemberRun says how FollowPlan goes through the members.
type MemberRun struct {
	DryRun bool
	Do     func([]Task) ([]Result, error) // Apply or Check; it returns a result for the first task or for more
	Each   func(result Result, done, total int) error
}

// FollowPlan takes a change to each member of its plan, and then marks it finished. Whoever joins meanwhile
// gets the plan as it is stored, and for a member who has the change already it does nothing.
func (j *Job) FollowPlan(ctx context.Context, c PlanChange, run MemberRun) error {
	const batch = 1000
	if c.Plan == nil {
		return nil
	}
	members, err := change.Read(ctx, j.core, func(r storage.Reader) ([]shprofile.SubscriberID, error) { return c.members(ctx, r) })
	if err != nil {
		return err
	}
	for done := 0; done < len(members); {
		var tasks []Task
		for _, id := range members[done:min(done+batch, len(members))] {
			tasks = append(tasks, c.task(id))
		}
		results, err := run.Do(tasks)
		if err != nil {
			return err
		}
		for _, result := range results {
			done++
			if err := run.Each(result, done, len(members)); err != nil {
				return err
			}
		}
	}
	if run.DryRun {
		return nil
	}
	return j.core.Config.Store.Update(ctx, func(tx storage.Tx) error {
		p, err := tx.Plan(c.Plan.Name)
		if err != nil || p.Unfinished != c.revision {
			return err
		}
		return tx.PutPlan(change.Plan{Plan: p.Plan})
	})
}

// members reads one snapshot, so that it misses nobody who gets another number meanwhile.
func (c PlanChange) members(ctx context.Context, r storage.Reader) (ids []shprofile.SubscriberID, _ error) {
	counts, err := change.MemberCounts(r)
	total := counts[c.Plan.Name]
	if err != nil || total == 0 {
		return nil, err
	}
	for s, err := range r.Subscribers("") {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if s.Plan.Name == c.Plan.Name {
			ids = append(ids, s.ID)
		}
		if len(ids) == total {
			break
		}
	}
	return ids, nil
}

func (c PlanChange) task(id shprofile.SubscriberID) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		s, err := t.Subscriber(id)
		if storage.Absent(err) || err == nil && s.Plan.Name != c.Plan.Name { // it has left since
			return nil
		}
		if err != nil {
			return err
		}
		result.Number = s.Number
		e := t.Edit(change.AliasSet{Subscriber: &s}, change.FollowsPlan)
		e.Entry.Reason = c.Plan.Name.Reason()
		passedOver, err := e.FollowPlan(*c.Plan, c.fresh)
		if err != nil {
			return err
		}
		for p := range passedOver.All() {
			result.Notes = append(result.Notes, fmt.Sprintf("some members do not get %s, since their own barring or diversion is in its way, "+
				"or it is withdrawn", p))
		}
		return finish(e, result)
	}
}

// ResumePlans has any change to a plan finished that no job is taking to the members, as after a crash.
func (svc *Service) ResumePlans() {
	svc.Go(func(ctx context.Context) {
		for again := true; again; again = change.Pause(ctx, change.LongestPause) {
			plans, _ := change.Read(ctx, svc.Core, func(r storage.Reader) ([]change.Plan, error) { // a store that is away says so itself
				return storage.Collect(r.Plans(), 0)
			})
			for _, p := range slices.DeleteFunc(plans, func(p change.Plan) bool { return p.Unfinished == 0 }) {
				err := svc.resumePlan(ctx, p) // a refusal means that an undo has stopped it
				if err != nil && ctx.Err() == nil && refusal.CauseOf(err) == 0 && !errors.Is(err, refusal.ErrUnavailable) {
					svc.Config.Log.Error().Err(err).Str("plan", string(p.Name)).Msg("cannot take a plan's change to its members")
				}
			}
		}
	})
}

func (svc *Service) resumePlan(ctx context.Context, p change.Plan) error {
	var running *storage.QueuedJob
	err := svc.Config.Store.Update(ctx, func(tx storage.Tx) (err error) {
		running, err = findTurn(tx, func(turn storage.QueuedJob) bool { return turn.Job == p.Unfinished && !turn.Lapsed })
		return err
	})
	if err != nil || running != nil {
		return err
	}
	order := change.Order{Actor: change.Actor{Author: p.Author, Door: p.Door}}
	j, err := svc.NewJob(ctx, order, Purpose{Action: "plan set", Subject: string(p.Name)})
	if err != nil {
		return err
	}
	defer j.EndTurn()
	if err := j.TakeTurn(ctx, func(string) {}); err != nil {
		return err
	}
	asItIs := PlanEdit{p.Name, func(now *policy.Plan) (*policy.Plan, error) { return now, nil }}
	c, err := j.BeginPlanChange(ctx, asItIs, false)
	if err != nil || c.revision == 0 { // another has finished it meanwhile
		return err
	}
	return j.FollowPlan(ctx, c, MemberRun{
		Do:   func(tasks []Task) ([]Result, error) { return j.Apply(ctx, tasks) },
		Each: func(result Result, _, _ int) error { return result.Refusal },
	})
}
