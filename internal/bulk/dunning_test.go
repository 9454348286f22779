package bulk_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

func (s *site) trySteps(rows string) (bulk.Report, error) {
	s.told = nil
	in := bulk.Barring{List: list("msisdn,bars,since,until\n" + rows), BarRequest: provision.BarRequest{Reason: "debt"}, Sync: true}
	return bulk.Bar(s.ctx, s.options, in)
}

// wantDunning takes a subscriber's categories in force, those scheduled with their day, and its holds.
func (s *site) wantDunning(who change.Who, want string) {
	s.t.Helper()
	has, err := s.HSS.Provision.Subscriber(s.ctx, who)
	var words []string
	for _, b := range has.Bars {
		words = append(words, b.Category.String())
	}
	for _, b := range has.Scheduled {
		words = append(words, fmt.Sprintf("%s@%s", b.Category, b.Since.Add(time.Hour).Format(time.DateOnly)))
	}
	for _, h := range has.Holds {
		words = append(words, "hold:"+string(h.Reason))
	}
	if got := strings.Join(words, " "); got != want || err != nil {
		s.t.Errorf("%s has %q (%v), want %q", who, got, err, want)
	}
}

// restartOn lets the server be down until a day.
func (s *site) restartOn(day string) {
	at, _ := time.Parse(time.DateOnly, day)
	s.Config.HSS.Now = func() time.Time { return at }
	s.Restart()
	s.options.HSS = s.HSS
}

func (s *site) hold(who change.Who) change.Revision {
	s.t.Helper()
	lifted, err := s.HSS.Provision.Unbar(s.ctx, nodetest.Now, who, provision.UnbarRequest{Reason: "debt", Hold: 72 * time.Hour})
	return s.did(lifted.Edited, err)
}

func TestAScheduledBarStartsAfterDowntime(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben, cleo)
	s.AS("as.ims.example").Watch("tel:"+anna, shprofile.ODBInformation).Leave()
	r := s.must(s.trySteps(anna + ",outgoing,2090-02-01,\n" + ben + ",outgoing,2090-02-01,2090-02-02\n" + cleo + ",outgoing,2090-03-01,"))
	if r.Scheduled != 3 || r.UpToDate != 1 || r.Telling != nil {
		t.Errorf("got %+v", r)
	}
	s.restartOn("2090-02-10")
	if told, err := odb.Parse(s.AS("as.ims.example").Confirm().Document()); told != odb.SetOf(odb.Outgoing) {
		t.Errorf("the AS is told {%s}, %v", told, err)
	}
	s.wantDunning(anna, "outgoing")
	s.wantDunning(ben, "")
	s.wantDunning(cleo, "outgoing@2090-03-01")
	for who, want := range map[change.Who]string{anna: "bar started", ben: "bar ended"} {
		page, err := s.HSS.History.Page(s.ctx, history.Filter{Who: who}, 10)
		if err != nil || len(page.Items) != 3 || string(page.Items[2].Action) != want || page.Items[2].Reason != "debt" {
			t.Errorf("the history of %s is %+v, %v", who, page.Items, err)
		}
	}
	s.must(bulk.Undo(s.ctx, s.options, r.Job))
	s.wantDunning(anna, "")
	s.wantDunning(cleo, "")
}

func TestUndoingAStartLiftsTheBar(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna)
	s.must(s.trySteps(anna + ",outgoing,2090-02-01,"))
	s.restartOn("2090-02-10")
	if _, err := s.HSS.History.Undo(s.ctx, nodetest.Now, s.lastChange(), false); err != nil {
		t.Fatal(err)
	}
	s.wantDunning(anna, "")
}

func TestSyncOfSteps(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben, cleo)
	steps := anna + ",outgoing-international,,\n" + anna + ",outgoing,2090-02-01,\n" + ben + ",outgoing,2090-02-01,\n" + cleo + ",incoming,,"
	s.must(s.trySteps(steps))
	s.wantDunning(anna, "outgoing-international outgoing@2090-02-01")
	if r := s.must(s.trySteps(steps)); r.Job != 0 || r.Unchanged != 3 {
		t.Errorf("again: got %+v", r)
	}
	r := s.must(s.trySteps(anna + ",outgoing,2090-03-01,\n" + anna + ",outgoing-international,2090-01-01,\n" + cleo + ",none,,"))
	if r.Changed != 1 || r.Freed != 2 || r.Unchanged != 0 {
		t.Errorf("got %+v", r)
	}
	s.wantDunning(anna, "outgoing-international outgoing@2090-03-01")
	s.wantDunning(ben, "")
	s.wantDunning(cleo, "")
	s.must(bulk.Undo(s.ctx, s.options, r.Job))
	s.wantDunning(anna, "outgoing-international outgoing@2090-02-01")
	s.wantDunning(ben, "outgoing@2090-02-01")
}

func TestANightlyStartDoesNotRecede(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna)
	for day := 1; day <= 2; day++ {
		in := bulk.Barring{List: list(anna), BarRequest: debt, Sync: true}
		in.Since = time.Date(2090, 2, day, 0, 0, 0, 0, time.UTC)
		s.must(s.tryBar(in))
	}
	s.wantDunning(anna, "outgoing@2090-02-01")
}

func TestStepsAreHeldToTheLimits(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(column(60))
	rows := func(n int, cells string) string { return strings.ReplaceAll(column(n), "\n", cells+"\n") }
	s.refused("would newly bar 60 of the 60", func() (bulk.Report, error) { return s.trySteps(rows(60, ",outgoing,2090-02-01,")) })
	s.must(s.trySteps(rows(10, ",outgoing,,")))
	for _, cells := range []string{",,,", ",incoming,2090-02-01,"} {
		s.refused("would free 10 of the 10", func() (bulk.Report, error) { return s.trySteps(rows(10, cells)) })
	}
}

func TestAHoldKeepsListsOff(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben)
	s.must(s.tryBar(bulk.Barring{List: list(anna)}))
	before, held := s.export(bulk.JSONLines), s.hold(anna)
	block, _ := bulk.ParseBlock(anna + ".." + ben)
	for name, r := range map[string]bulk.Report{
		"steps":  s.must(s.trySteps(anna + ",outgoing,2090-02-01,")),
		"import": s.load("msisdn,bars,reason\n" + anna + ",outgoing,debt"),
		"export": s.load(before),
		"block":  s.must(s.tryBar(bulk.Barring{List: bulk.List{Block: block}})),
	} {
		if r.Held != 1 {
			t.Errorf("%s: got %+v", name, r)
		}
	}
	s.must(s.tryBar(bulk.Barring{List: list(anna), BarRequest: provision.BarRequest{Categories: odb.SetOf(odb.Incoming), Reason: "fraud"}}))
	s.wantDunning(anna, "incoming hold:debt")
	if _, err := s.HSS.History.Undo(s.ctx, nodetest.Now, held, false); err != nil {
		t.Fatal(err)
	}
	s.wantDunning(anna, "outgoing incoming")

	s.hold(anna)
	s.hold(ben)
	s.did(s.HSS.Provision.Bar(s.ctx, nodetest.Now, ben, debt))
	s.wantDunning(ben, "outgoing")
	s.restartOn("2090-01-01")
	s.wantDunning(anna, "incoming")
}

func TestUndoingAJobHeedsWhatADeskDidSince(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben)
	scheduled := s.must(s.trySteps(anna + ",outgoing,,\n" + ben + ",outgoing,2090-02-01,")).Job
	freed := s.must(s.trySteps(ben + ",outgoing,2090-02-01,")).Job
	s.hold(anna)
	s.refused("1 of 1 are refused", func() (bulk.Report, error) { return bulk.Undo(s.ctx, s.options, freed) })

	later := debt
	later.Since = time.Date(2090, 2, 1, 0, 0, 0, 0, time.UTC)
	s.did(s.HSS.Provision.Bar(s.ctx, nodetest.Now, ben, later))
	s.must(bulk.Undo(s.ctx, s.options, scheduled))
	s.wantDunning(anna, "hold:debt")
	s.wantDunning(ben, "outgoing@2090-02-01")
}

func TestATiedTokenKeepsToItsScheduledBarsAndHolds(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben)
	s.must(s.trySteps(anna + ",outgoing,2090-02-01,"))
	held := s.hold(ben)
	fraud, later, ops := nodetest.Now, debt, s.HSS.Provision
	fraud.Role, fraud.OnlyReason, later.Since = change.RoleOperate, "fraud", time.Now().Add(time.Hour)
	for name, err := range map[string]error{
		"cancel":       errorOf(ops.Unbar(s.ctx, fraud, anna, provision.UnbarRequest{})),
		"schedule":     errorOf(ops.Bar(s.ctx, fraud, anna, later)),
		"delete":       errorOf(ops.DeleteSubscriber(s.ctx, fraud, anna)),
		"renumber":     errorOf(ops.SetSubscriber(s.ctx, fraud, anna, provision.Settings{Number: cleo})),
		"hold":         errorOf(ops.Unbar(s.ctx, fraud, ben, provision.UnbarRequest{Reason: "debt", Hold: time.Hour})),
		"end the hold": errorOf(s.HSS.History.Undo(s.ctx, fraud, held, false)),
	} {
		if refusal.CauseOf(err) != refusal.Forbidden {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestATableKeepsTheStartOfABar(t *testing.T) {
	t.Parallel()
	const table = "msisdn,bars,reason,since,until,note\n" +
		anna + ",outgoing,debt,2020-01-01,2089-01-01,\n" +
		anna + ",outgoing incoming,debt,2090-02-01,,second step\n" +
		ben + ",,,last spring,,\n"
	const want = "outgoing outgoing@2090-02-01 incoming@2090-02-01"
	s, fresh := newSite(t), newSite(t)
	s.load(table)
	s.wantDunning(anna, want)
	fresh.load(s.export(bulk.CSV))
	fresh.wantDunning(anna, want)
	for _, again := range []string{table, s.export(bulk.CSV)} {
		if r := s.load(again); r.Job != 0 {
			t.Errorf("got %+v from\n%s", r, again)
		}
	}
	for _, bad := range []string{"soon,", "2090-02-01,2090-01-01"} {
		if r, err := s.tryImport(bulk.Importing{File: file("msisdn,bars,since,until\n" + ben + ",outgoing," + bad)}); err == nil || r.Bad != 1 {
			t.Errorf("%s: got %+v, %v", bad, r, err)
		}
	}
}
