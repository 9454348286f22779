package hss

import (
	"context"

	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// DeletesGroup reports whether a change opens the job in which a group's members leave it.
func DeletesGroup(c Change) bool { return c.Action == deleteGroup && c.Job == c.Revision }

// GroupBackTask returns the task that creates a deleted group again, unless it is back
// already. It refuses if another group has taken the name or the interlock.
func (h *HSS) GroupBackTask(ctx context.Context, deletion Change) (Task, error) {
	was := map[string]string{}
	for _, d := range deletion.Settings { // see groupSettings
		was[d.Name] = d.Before
	}
	interlock, err := cug.ParseInterlock(was["interlock"])
	if err != nil {
		return nil, err
	}
	g := cug.Group{Name: cug.Name(was["name"]), Interlock: interlock, Manager: was["manager"], Note: was["note"]}
	task := func(_ *Job, t *txn, result *Result) error {
		if now, err := t.Group(g.Name); err == nil && now.Interlock == g.Interlock {
			return nil
		}
		result.Effect = Regrouped
		_, err := t.replaceGroup("undo", nil, &g)
		if CauseOf(err) == Conflict {
			return Conflict.Errorf("another group has the name %s or the interlock %s by now; `shush cug list` shows which to change first",
				g.Name, g.Interlock)
		}
		return err
	}
	return task, h.settledView(ctx, func(r storage.Reader) error {
		return task(nil, &txn{Tx: rehearsal{Reader: r, groups: map[cug.Name]cug.Group{}}, hss: h}, new(Result))
	})
}
