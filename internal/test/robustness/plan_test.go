//go:build linux

package robustness

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/odb"
)

func TestPlanChangeFinishesAfterAKill(t *testing.T) {
	t.Run("bbolt", func(t *testing.T) { killPlanChange(t, "", 6000) })
	t.Run("PostgreSQL", func(t *testing.T) { killPlanChange(t, pgtest.Database(t), 600) })
}

func killPlanChange(t *testing.T, store string, members int) {
	t.Parallel()
	s, name := newServer(t, store).start(), api.PlanName{Name: "basic"}
	check(t, shush(t, s.folder, "plan", "set", "basic", "operator-1").wait())
	check(t, shush(t, s.folder, "network", "set", "--default-plan", "basic").wait())
	check(t, shush(t, s.folder, "subscriber", "add", fmt.Sprintf("+15550200000..+%d", 15550200000+members-1)).wait())

	var at bulk.Progress
	in := api.SetPlanRequest{PlanName: name, JobRequest: api.JobRequest{Progress: true}, Categories: []odb.Category{odb.Operator2}}
	for e, err := range api.SetPlan.Open(t.Context(), s.local, in) {
		check(t, err)
		if e.Progress != nil && e.Progress.Done > 0 {
			at = *e.Progress
			s.kill()
			break
		}
	}
	restarted := time.Now()
	s.start()
	check(t, persist(func() error { // on PostgreSQL the dead job's turn must run out first
		p, err := api.ShowPlan.Call(t.Context(), s.local, name)
		if err == nil && p.Unfinished != 0 {
			err = fmt.Errorf("change %d is unfinished", p.Unfinished)
		}
		return err
	}))

	resumed, seen := 0, 0
	list := api.SubscribersRequest{Paging: rest.Paging{Limit: 1000}}
	for more := true; more; more = list.Cursor != "" {
		page, err := api.ListSubscribers.Call(t.Context(), s.local, list)
		check(t, err)
		list.Cursor, seen = page.Next, seen+len(page.Items)
		for _, m := range page.Items {
			if len(m.Bars) != 1 || m.Bars[0].Category != odb.Operator2 {
				t.Fatalf("%s has %+v", m.Number, m.Bars)
			}
			if m.Bars[0].Since.After(restarted) {
				resumed++
			}
		}
	}
	if seen != members || resumed == 0 || resumed == members {
		t.Errorf("of %d members, %d were changed after the kill, which was to come part of the way", seen, resumed)
	}
	undo := shush(t, s.folder, "undo", fmt.Sprint(at.Job), "--dry-run")
	check(t, undo.wait())
	if want := fmt.Sprint(members, " would be reverted"); !strings.Contains(undo.output.String(), want) {
		t.Errorf("the undo of job %d says %q, want %q", at.Job, &undo.output, want)
	}
}
