package bulk_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile/identity"
)

// onEachStore gives a test two sites with anna, ben and cleo: of one server on bbolt, and of two on PostgreSQL.
func onEachStore(t *testing.T, test func(t *testing.T, one, two *site)) {
	run := func(t *testing.T, one, two *nodetest.Server) {
		first := siteOf(t, one)
		first.load(anna + "\n" + ben + "\n" + cleo + "\n")
		test(t, first, siteOf(t, two))
	}
	t.Run("bbolt", func(t *testing.T) {
		server := nodetest.Lab(t)
		run(t, server, server)
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		config := node.Config{Store: pgtest.Database(t)}
		run(t, nodetest.Start(t, config), nodetest.Start(t, config))
	})
}

func barTask(number identity.Number) []jobs.Task {
	return []jobs.Task{jobs.BarTask(number.URI().Key(), debt)}
}

// runningJob has barred anna for debt, and keeps other jobs waiting.
func (s *site) runningJob() *jobs.Job {
	s.t.Helper()
	j, err := s.HSS.Jobs.NewJob(s.ctx, nodetest.Now, jobs.Purpose{Action: "bar", Subject: "monday.csv", Reason: "debt"})
	if err == nil {
		s.t.Cleanup(j.EndTurn)
		err = j.TakeTurn(s.ctx, func(text string) { s.t.Error(text) })
	}
	if err == nil {
		_, err = j.Apply(s.ctx, barTask(anna))
	}
	if err != nil {
		s.t.Fatal(err)
	}
	return j
}

func (s *site) wantStopped(j *jobs.Job) {
	s.t.Helper()
	s.refused("was stopped part of the way", func() (bulk.Report, error) {
		_, err := j.Apply(s.ctx, barTask(ben))
		return bulk.Report{}, err
	})
}

// whenWaiting has do called when a job of the site says that it waits.
func (s *site) whenWaiting(do func(notice string)) {
	s.options.Tell = func(e bulk.Event) {
		if strings.HasPrefix(e.Notice, "waiting for") {
			do(e.Notice)
		}
	}
}

func (s *site) wantDebtors(want string) {
	s.t.Helper()
	page, err := s.HSS.Provision.Subscribers(s.ctx, provision.SubscriberFilter{Reason: "debt"}, "", 10)
	var got []string
	for _, subscriber := range page.Items {
		got = append(got, string(subscriber.Number))
	}
	if strings.Join(got, " ") != want || err != nil {
		s.t.Errorf("%v are barred for %s (%v), want %s", got, "debt", err, want)
	}
}

func syncTo(number string) bulk.Barring {
	return bulk.Barring{List: bulk.List{File: file(number)}, Sync: true}
}

func TestSyncWaitsForAJobOfItsReason(t *testing.T) {
	onEachStore(t, func(t *testing.T, one, two *site) {
		first, told := one.runningJob(), ""
		two.whenWaiting(func(notice string) {
			told = notice
			if _, err := first.Apply(one.ctx, barTask(ben)); err != nil {
				t.Error(err)
			}
			first.EndTurn()
		})
		two.must(two.tryBar(syncTo(cleo)))
		if !strings.Contains(told, "bar monday.csv") {
			t.Errorf("the second job told %q", told)
		}
		two.wantDebtors(cleo)
	})
}

func TestWhichJobsWait(t *testing.T) {
	onEachStore(t, func(t *testing.T, one, two *site) {
		first := one.runningJob()
		two.whenWaiting(func(notice string) { t.Fatal(notice) })
		fraud := syncTo(ben)
		fraud.BarRequest = provision.BarRequest{Categories: debt.Categories, Reason: "fraud"}
		two.must(two.tryBar(fraud))
		two.options.DryRun = true
		two.must(two.tryBar(syncTo(ben)))
		two.options.DryRun = false

		ctx, giveUp := context.WithCancel(two.ctx)
		defer giveUp()
		two.whenWaiting(func(string) { giveUp() })
		if _, err := bulk.Import(ctx, two.options, bulk.Importing{File: file(anna)}); !errors.Is(err, context.Canceled) {
			t.Errorf("an import did not wait: %v", err)
		}
		first.EndTurn()
		two.whenWaiting(func(notice string) { t.Fatal(notice) }) // the import has left the line
		two.must(two.tryBar(syncTo(ben)))
	})
}

func TestSilentServerLosesItsTurn(t *testing.T) {
	t.Parallel()
	url := pgtest.Database(t)
	proxy := pgtest.NewProxy(t, url)
	one, two := siteOf(t, nodetest.Start(t, node.Config{Store: proxy.URL})), siteOf(t, nodetest.Start(t, node.Config{Store: url}))
	one.load(anna + "\n" + ben + "\n" + cleo + "\n")
	first := one.runningJob()
	proxy.Silent.Store(true)
	two.whenWaiting(func(string) { pgtest.Exec(t, url, "UPDATE shush.job_queue SET lease_end = now() WHERE job <> 0") })
	two.must(two.tryBar(syncTo(cleo)))
	proxy.Silent.Store(false)
	testenv.Eventually(t, func() error { return one.HSS.Core.Writable(one.ctx) }) // it connects again
	two.wantStopped(first)
	two.wantDebtors(cleo)
}

func TestUndoStopsARunningJob(t *testing.T) {
	onEachStore(t, func(t *testing.T, one, two *site) {
		j := one.runningJob()
		two.options.DryRun = true
		two.must(bulk.Undo(two.ctx, two.options, j.Revision))
		if _, err := j.Apply(one.ctx, barTask(cleo)); err != nil {
			t.Fatalf("a dry run has stopped the job: %v", err)
		}

		bearer, err := two.HSS.Tokens.Authenticate(two.ctx, two.Token("desk", "operate", "fraud"))
		if err != nil {
			t.Fatal(err)
		}
		two.options.DryRun, two.options.Order.Actor = false, bearer.Actor(change.DoorREST)
		two.refused("use another token to stop it", func() (bulk.Report, error) { return bulk.Undo(two.ctx, two.options, j.Revision) })

		two.options.Order, two.told = nodetest.Now, nil
		if r := two.must(bulk.Undo(two.ctx, two.options, j.Revision)); r.Changed != 2 {
			t.Errorf("got %+v", r)
		}
		two.wantTold(fmt.Sprintf("job %d was still running, and has been stopped", j.Revision))
		one.wantStopped(j)
		two.wantDebtors("")
	})
}

func TestUndoOfAJobLeavesABarSetAgainByHand(t *testing.T) {
	s := newSite(t, anna, ben)
	job := s.must(s.tryBar(bulk.Barring{List: bulk.List{File: file(anna + "\n" + ben)}})).Job
	s.did(s.HSS.Provision.Bar(s.ctx, nodetest.Now, ben, debt))
	s.must(bulk.Undo(s.ctx, s.options, job))
	s.wantTold(ben + " keeps the bar outgoing (reason debt)")
	s.wantDebtors(ben)
}
