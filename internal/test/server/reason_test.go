package server_test

import (
	"strings"
	"testing"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/reasons"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/shserver"
	"example.com/shush/notify"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

func declare(t *testing.T, s *nodetest.Server, key odb.Reason, settings reasons.Settings) reasons.Edited {
	t.Helper()
	return must(reasons.Service{Core: s.HSS.Core}.Set(t.Context(), nodetest.Now, key, settings))
}

func wantReasonRefused(t *testing.T, err error, cause refusal.Cause, words string) {
	t.Helper()
	if refusal.CauseOf(err) != cause || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want a refusal of the cause %d saying %q", err, cause, words)
	}
}

func TestAnASIsToldWhatAReasonAllowsAndNoNote(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t, alice)
	must(s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"country": "DE"}))
	as := s.AS(asOne).Watch(shprofile.NetworkIdentity, shprofile.ReasonsItem)
	declare(t, s, "debt", reasons.Settings{Allow: &[]string{"0800 1234567", "+49 800 123-4567"}, Note: new("dunning")})
	const start, end = `<reasons xmlns="urn:shush:reasons:1"><reason key="debt"><allow>+498001234567</allow>`, `</reason></reasons>`
	wantItem(t, as.Confirm(), item(shprofile.ReasonsItem, 1, start+end))
	declare(t, s, "debt", reasons.Settings{Note: new("")})
	declare(t, s, "debt", reasons.Settings{Redirect: new("0800 1234567")})
	wantItem(t, as.Confirm(), item(shprofile.ReasonsItem, 2, start+"<redirect>tel:+498001234567</redirect>"+end))

	empty := item(shprofile.ReasonsItem, 3, `<reasons xmlns="urn:shush:reasons:1"/>`)
	wantResult(t, as.Write(shprofile.NetworkIdentity, empty), sh.UserDataCannotBeModified, "only the operator")
	network := change.Who(shprofile.NetworkIdentity)
	_, err := s.HSS.Provision.PutItem(t.Context(), nodetest.Now, network, shprofile.ReasonsItem, empty.ServiceData)
	wantReasonRefused(t, err, refusal.Conflict, "follows from")
	must(reasons.Service{Core: s.HSS.Core}.Delete(t.Context(), nodetest.Now, "debt"))
	wantItem(t, as.Confirm(), empty)
}

func TestOnceAReasonIsDeclaredAMistypedOneIsRefused(t *testing.T) {
	t.Parallel()
	const bob = "+4930123457"
	s := nodetest.Lab(t, alice, bob)
	bar := func(who change.Who, reason odb.Reason) error {
		_, err := s.HSS.Provision.Bar(t.Context(), nodetest.Now, who, barring(reason, odb.Outgoing))
		return err
	}
	check(t, bar(alice, "stolen"))
	declare(t, s, "debt", reasons.Settings{})
	for _, reason := range []odb.Reason{"debt", odb.Manual, "stolen"} {
		check(t, bar(bob, reason))
	}
	wantReasonRefused(t, bar(bob, "dept"), refusal.Invalid, "did you mean debt?")
	wantReasonRefused(t, bar(bob, "stollen"), refusal.Invalid, "did you mean stolen?")
	wantReasonRefused(t, bar(bob, "plan:basic"), refusal.Invalid, "that plan")

	var lifted provision.Lifted
	for _, who := range []change.Who{alice, bob} {
		lifted = must(s.HSS.Provision.Unbar(t.Context(), nodetest.Now, who, provision.UnbarRequest{Reason: "stolen"}))
	}
	wantReasonRefused(t, bar(bob, "stolen"), refusal.Invalid, "not declared")
	must(s.HSS.History.Undo(t.Context(), nodetest.Now, lifted.Revision, false))
	check(t, bar(alice, "stolen"))
}

func TestATiedTokenChangesOnlyItsOwnReason(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t)
	svc, allow := reasons.Service{Core: s.HSS.Core}, reasons.Settings{Allow: &[]string{"+882*"}}
	billing := change.Order{Actor: change.Actor{Author: "billing", Door: change.DoorREST, Role: change.RoleOperate, OnlyReason: "debt"}}
	declare(t, s, "fraud", allow)
	tightened := declare(t, s, "fraud", reasons.Settings{Allow: &[]string{}})
	_, err := svc.Set(t.Context(), billing, "fraud", allow)
	wantReasonRefused(t, err, refusal.Forbidden, "tied to the reason debt")
	_, err = svc.Delete(t.Context(), billing, "fraud")
	wantReasonRefused(t, err, refusal.Forbidden, "tied to the reason debt")
	_, err = s.HSS.History.Undo(t.Context(), billing, tightened.Revision, false)
	wantReasonRefused(t, err, refusal.Forbidden, "tied to the reason debt")
	_, err = svc.Set(t.Context(), billing, "debt", reasons.Settings{Redirect: new("tel:+882123456")})
	wantReasonRefused(t, err, refusal.Forbidden, "needs admin")
	must(svc.Set(t.Context(), billing, "debt", allow))
}

func TestUndoOfAReasonKeepsWhatLaterChangesDid(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t)
	svc := reasons.Service{Core: s.HSS.Core}
	undo := func(e reasons.Edited) error {
		_, err := s.HSS.History.Undo(t.Context(), nodetest.Now, e.Revision, false)
		return err
	}
	created := declare(t, s, "debt", reasons.Settings{Allow: &[]string{"+49800*", "*@care.example"}})
	narrowed := declare(t, s, "debt", reasons.Settings{Allow: &[]string{"+498001*"}})
	noted := declare(t, s, "debt", reasons.Settings{Note: new("dunning")})
	deleted := must(svc.Delete(t.Context(), nodetest.Now, "debt"))
	wantReasonRefused(t, undo(narrowed), refusal.Conflict, "conflicts")
	check(t, undo(deleted))
	check(t, undo(narrowed))
	wantReasonRefused(t, undo(narrowed), refusal.Conflict, "nothing to undo")
	if got := must(svc.Show(t.Context(), "debt")); got.Note != "dunning" || !change.Same(got.Allow, created.Allow) {
		t.Fatalf("got %+v", got)
	}
	wantReasonRefused(t, undo(created), refusal.Conflict, "other settings")
	check(t, undo(noted))
	check(t, undo(created))
	if left := must(svc.List(t.Context())); len(left) > 0 {
		t.Errorf("got %+v", left)
	}
}

func TestDesksDoNotClashByAnyDoor(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t, alice)
	ours, vendors := s.AS(asOne).Watch(aliceTel, shprofile.BarsItem), s.AS(asTwo).Watch(aliceTel, odbItem)
	told := func(n shprofile.SequenceNumber, served odb.Category, bars string) {
		t.Helper()
		wantODB(t, vendors.Confirm(), n, served)
		wantItem(t, ours.Confirm(), item(shprofile.BarsItem, n, `<bars xmlns="urn:shush:bars:1">`+bars+`</bars>`))
	}
	const debt, fraud = `<bar category="outgoing-roaming" reason="debt"/>`, `<bar category="outgoing-international" reason="fraud"/>`
	barAlice(t, s, odb.OutgoingRoaming)
	told(1, odb.OutgoingRoaming, debt)
	must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, barring("fraud", odb.OutgoingInternational)))
	told(2, odb.Outgoing, fraud+debt)
	lifted := must(s.HSS.Provision.Unbar(t.Context(), nodetest.Now, alice, provision.UnbarRequest{Reason: "fraud"}))
	told(3, odb.OutgoingRoaming, debt)
	notes := must(s.HSS.History.Undo(t.Context(), nodetest.Now, lifted.Revision, false)).Notes
	told(4, odb.Outgoing, fraud+debt)
	if len(notes) != 1 || !strings.Contains(notes[0], "a vendor's AS is told outgoing,") {
		t.Errorf("got the notes %q", notes)
	}
}

func TestAPURBesideAnothersBarIsServedCovered(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t, alice)
	barAlice(t, s, odb.OutgoingRoaming)
	peer := shserver.NewPeer(asOne)
	peer.WriteODB = true
	must(s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, peer))
	as := s.AS(asOne).Watch(aliceTel, odbItem)
	international := string(odb.SetOf(odb.OutgoingInternational).Document(nil))
	for _, n := range []shprofile.SequenceNumber{2, 4} { // the second changes no bar
		check(t, as.Write(aliceTel, item(odbItem, n, international)))
		wantODB(t, as.Confirm(), n+1, odb.Outgoing)
	}
	want := odb.Bars{{Category: odb.OutgoingInternational, Reason: odb.ReasonOf(asOne)}, {Category: odb.OutgoingRoaming, Reason: "debt"}}
	if got := must(shprofile.ParseBars(as.Read(aliceTel, shprofile.BarsItem).Document())); !change.Same(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestASecondReasonStillWaitsForAnASThatIsBehind(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t, alice)
	s.AS(asOne).Watch(aliceTel, shprofile.BarsItem).Leave()
	s.AS(asTwo).Watch(aliceTel, odbItem).Leave()
	barAlice(t, s, odb.Outgoing)
	receipts := must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, barring("fraud", odb.Outgoing))).Receipts
	if len(receipts) != 2 || receipts[0].Mark.Host != asOne || receipts[1].Mark.Host != asTwo || receipts[1].Status != notify.Pending {
		t.Errorf("got %+v", receipts)
	}
}
