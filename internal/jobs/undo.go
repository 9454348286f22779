package jobs

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// GroupBackTask returns the task that creates a deleted group again, unless it is back
// already. It refuses if another group has taken the name or the interlock.
func (svc *Service) GroupBackTask(ctx context.Context, deletion change.Entry) (Task, error) {
	was := map[string]string{}
	for _, d := range deletion.Settings { // see change.DescribeGroup
		was[d.Name] = d.Before
	}
	interlock, err := cug.ParseInterlock(was["interlock"])
	if err != nil {
		return nil, err
	}
	g := cug.Group{Name: cug.Name(was["name"]), Interlock: interlock, Manager: was["manager"], Note: was["note"]}
	task := func(_ *Job, t *change.Tx, result *Result) error {
		if now, err := t.Group(g.Name); err == nil && now.Interlock == g.Interlock {
			return nil
		}
		result.Effect = change.Regrouped
		_, err := provision.ReplaceGroup(t, "undo", nil, &g)
		if refusal.CauseOf(err) == refusal.Conflict {
			err = refusal.Conflict.Errorf("another group has the name %s or the interlock %s by now; change that one first", g.Name, g.Interlock)
			return refusal.Advise(err, refusal.ListGroups)
		}
		return err
	}
	return task, svc.SettledView(ctx, func(r storage.Reader) error {
		return task(nil, svc.DryRun(r, change.Actor{}, map[cug.Name]cug.Group{}), new(Result))
	})
}

// UndoTask is Undo for a job. What has been reversed already is no refusal, so that an
// interrupted job can be run again.
func UndoTask(revision change.Revision) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		c, err := history.FindChange(t, revision)
		if err != nil {
			return err
		}
		if reverse := history.ReverserOf(c); reverse != nil {
			differences, err := reverse(t, c)
			if len(differences) > 0 {
				result.Effect = change.Changed
			}
			return err
		}
		e, notes, err := history.Reverse(t, c)
		if e != nil {
			result.Number = e.Subscriber.Number
		}
		if e != nil && e.Before != nil { // of those who come back, the job tells once
			result.Notes = notes
		}
		if err != nil {
			return err
		}
		return finish(e, result)
	}
}
