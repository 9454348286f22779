package server_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func wantDeleted(t *testing.T, as *nodetest.AS, id identity.Public) {
	t.Helper()
	pnr := as.Next()
	pnr.Answer(nil)
	want := "<DeletedIdentities><IMSPublicIdentity>" + string(id) + "</IMSPublicIdentity></DeletedIdentities>"
	if !strings.Contains(string(pnr.UserData), want) {
		t.Fatalf("the PNR holds %s, want %s", pnr.UserData, want)
	}
}

func TestARecycledNumberStartsClean(t *testing.T) {
	s := nodetest.Lab(t, alice)
	as := s.AS(asOne).Watch(aliceTel, odbItem, shprofile.MMTelServices)
	check(t, as.Write(aliceTel, item("notes", 0, "<a/>")))
	as.Leave()
	barAlice(t, s, odb.Outgoing)
	if gone := must(s.HSS.Provision.DeleteSubscriber(t.Context(), nodetest.Now, alice)); len(gone.Receipts) != 1 || len(outbox(t, s)) != 1 {
		t.Fatalf("the deletion calls for %+v, want one PNR in place of all others", gone.Receipts)
	}
	s.Add(provision.Settings{Number: alice})

	as = s.AS(asOne)
	wantDeleted(t, as, aliceTel)
	wantODB(t, as.Read(aliceTel, odbItem), 0)
	wantItem(t, as.Read(aliceTel, "notes"), deletion("notes", 0))
	var actions []string
	for _, c := range changesOf(t, s, alice) {
		actions = append(actions, string(c.Action))
	}
	if want := []string{"subscriber add"}; !slices.Equal(actions, want) || len(subscriptions(t, s)) != 0 {
		t.Errorf("the history is %q, want %q and no subscriptions", actions, want)
	}
}

func TestANewNumberKeepsTheBars(t *testing.T) {
	s := aliased(t)
	barAlice(t, s, odb.Outgoing)
	byNumber, byName := s.AS(asOne).Watch(aliceTel, odbItem), s.AS(asTwo).Watch(aliceSIP, shprofile.ContextItem)
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, "imsi:262011234567890", provision.Settings{Number: "+33612345678"}))
	wantDeleted(t, byNumber, aliceTel)
	if c := byName.Confirm(); c.SequenceNumber != 1 || must(shprofile.ParseContext(c.Document())).HomeCountry != "FR" {
		t.Errorf("the context is #%d %s", c.SequenceNumber, c.ServiceData)
	}
	wantODB(t, byNumber.Read("tel:+33612345678", odbItem), 1, odb.Outgoing)
}

func TestARefusedChangeLeavesNothing(t *testing.T) {
	s := aliased(t)
	ctx := t.Context()
	errorOf := func(_ change.Edited, err error) error { return err }
	for words, err := range map[string]error{
		"belongs to the subscriber " + alice: errorOf(s.HSS.Provision.AddSubscriber(ctx, nodetest.Now, provision.Settings{
			Number: "+15550000001", AddIdentities: []identity.Public{aliceSIP},
		})),
		"is reserved": errorOf(s.HSS.Provision.SetSubscriber(ctx, nodetest.Now, alice, provision.Settings{
			AddIdentities: []identity.Public{shprofile.NetworkIdentity},
		})),
		"is no subscriber": errorOf(s.HSS.Provision.Bar(ctx, nodetest.Now, change.Who(shprofile.NetworkIdentity),
			barring("debt", odb.Outgoing))),
		"clashes with the bar": errorOf(s.HSS.Provision.Bar(ctx, nodetest.Now, alice,
			barring("debt", odb.Incoming, odb.OutgoingInternational, odb.OutgoingRoaming))),
		"cannot be the content": errorOf(s.HSS.Provision.PutItem(ctx, nodetest.Now, alice, "a", []byte("<a>"))),
		"did not open": errorOf(s.HSS.Provision.PutItem(ctx, nodetest.Now, alice, "a",
			[]byte("</ServiceData></RepositoryData><RepositoryData><ServiceIndication>b</ServiceIndication><SequenceNumber>0</SequenceNumber><ServiceData>"))),
	} {
		if refusal.CauseOf(err) != refusal.Conflict || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want a conflict saying %q", err, words)
		}
	}
	if status := must(s.HSS.Sh.Status(ctx)); status.Subscribers != 1 || len(changesOf(t, s, "")) != 1 {
		t.Errorf("there are %d subscribers, and the history is %+v", status.Subscribers, changesOf(t, s, ""))
	}
}

func TestABarEnds(t *testing.T) {
	t.Run("and is pushed", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		now := time.Now()
		s.Config.HSS.Now = func() time.Time { return now } // so that the end cannot pass too early
		s.Restart()
		b := barring("debt", odb.Outgoing)
		b.Until = time.Now().Add(time.Hour)
		must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, b))
		barAlice(t, s, odb.Incoming)
		s.AS(asOne).Watch(aliceTel, odbItem).Leave()

		ahead := time.Until(b.Until) - 200*time.Millisecond
		s.Config.HSS.Now = func() time.Time { return time.Now().Add(ahead) }
		s.Restart()
		wantODB(t, s.AS(asOne).Confirm(), 3, odb.Incoming)
		if last := changesOf(t, s, alice)[3]; last.Action != "bar ended" || last.Door != "timer" || last.Reason != "debt" ||
			last.Time.Before(b.Until.Truncate(time.Microsecond)) {
			t.Errorf("the history ends with %+v", last)
		}
	})
	t.Run("while the server is down", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		b := barring("debt", odb.Outgoing)
		b.Until = time.Now().Add(time.Hour)
		must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, b))
		s.AS(asOne).Watch(aliceTel, odbItem).Leave()
		s.Config.HSS.Now = func() time.Time { return b.Until }
		s.Restart()
		wantODB(t, must(s.HSS.Provision.Item(t.Context(), alice, odbItem)), 2)
		wantODB(t, s.AS(asOne).Confirm(), 2)
	})
}

func TestPagesMissNobody(t *testing.T) {
	s := nodetest.Lab(t)
	var want, got []identity.Number
	for i := range 10 {
		n := identity.Number(fmt.Sprint("+1555000000", i))
		if s.Add(provision.Settings{Number: string(n)}); i%3 == 0 {
			must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, change.Who(n), barring("debt", odb.Outgoing)))
			want = append(want, n)
		}
	}
	for last := new(shprofile.Subscriber); last != nil; {
		page := must(s.HSS.Provision.Subscribers(t.Context(), provision.SubscriberFilter{Reason: "debt"}, last.Number, 3))
		for _, subscriber := range page.Items {
			got = append(got, subscriber.Number)
		}
		last = page.Last
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A client may keep an ETag across an upgrade, so no change to Go's names may alter it.
func TestAVersionFollowsOnlyWhatIsStored(t *testing.T) {
	s := nodetest.Lab(t, alice)
	must(s.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, "a", []byte("<a/>")))
	condition := change.Condition{Who: alice}
	check(t, s.HSS.Core.CheckCondition(t.Context(), &condition))
	if want := change.Version("b8cc5241b3fe5060b9840170"); condition.Version != want {
		t.Errorf("got the version %s, want %s", condition.Version, want)
	}
}
