package console

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/token"
)

func TestSessionsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			all         sessions
			busy, quiet token.Bearer
		)
		quiet.Hash = "another"
		kept, first := all.begin(quiet), all.begin(busy)
		time.Sleep(time.Minute)
		for range maxSessionsOfToken - 1 {
			all.begin(busy)
		}
		if all.find(first.id) == nil {
			t.Error("a session has ended within the limit")
		}
		if all.begin(busy); all.find(first.id) != nil || all.find(kept.id) == nil {
			t.Error("past the limit, the oldest session of that token should end, and no other")
		}
		time.Sleep(sessionLife + time.Second)
		if all.find(kept.id) != nil {
			t.Error("a session has outlived its time")
		}
		if all.begin(busy); len(all.byID) != 1 {
			t.Errorf("%d sessions are kept, and only one is valid", len(all.byID))
		}
	})
}

func TestCharts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		m := newMeter(func() Traffic { // a burst in the first step, and another in the third
			switch since := time.Since(began); {
			case since == 0:
				return Traffic{Requests: 1000}
			case since <= 2*chartStep:
				return Traffic{Requests: 1200, Confirmed: 4, PushDelay: 12 * time.Millisecond}
			}
			return Traffic{Requests: 1225, Confirmed: 4, PushDelay: 12 * time.Millisecond}
		})
		go m.run(t.Context())
		time.Sleep(2*chartStep + time.Second)
		for i, want := range [][]column{{{57, 40, 80}, {59, 5, 10}}, {{57, 3, 60}}} {
			if c := m.charts()[i]; !slices.Equal(c.Columns, want) {
				t.Errorf("%s has %v, want %v", c.Title, c.Columns, want)
			}
		}
		time.Sleep(59 * chartStep)
		if got, want := m.charts()[0].Columns, []column{{0, 5, 100}}; !slices.Equal(got, want) {
			t.Errorf("later it has %v, want %v", got, want)
		}
	})
}

func TestAnASStandsAtItsWorstPush(t *testing.T) {
	push := func(status view.PushStatus, delay float64) view.Push {
		return view.Push{Topic: view.Topic{Host: "as.ims.example"}, Status: status, DelayMS: delay}
	}
	rising := []view.Push{push(view.UpToDate, 0), push(view.Confirmed, 1), push(view.Confirmed, 9), push(view.Pending, 0), push("refused", 0)}
	for i, worst := range rising {
		pushes := slices.Concat(rising[:i+1], rising[:i])
		if got := progressByAS(pushes); len(got) != 1 || got[0].Worst != worst {
			t.Errorf("of %v: got %v", pushes, got)
		}
	}
}

func TestARepeatWaitsForTheFirstOutcome(t *testing.T) {
	var (
		last  lastSubmission
		times int
		all   sync.WaitGroup
	)
	submit := func() (notice, error) { //nolint:unparam // once takes this signature
		times++
		return notice{Text: fmt.Sprint(times)}, nil
	}
	want := func(form, text string) {
		if n, _ := last.once(form, submit); n.Text != text {
			t.Errorf("%s has the outcome %s, want %s", form, n.Text, text)
		}
	}
	for range 3 {
		all.Go(func() { want("bar", "1") })
	}
	all.Wait()
	_, _ = last.once("lift", func() (notice, error) { return notice{}, refusal.ErrUnavailable })
	want("lift", "2")
	want("bar", "3")
	last.ended = last.ended.Add(-2 * repeatWindow)
	want("bar", "4")
}
