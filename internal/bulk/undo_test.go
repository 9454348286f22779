package bulk_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func (s *site) undo(change change.Revision) (bulk.Report, error) {
	_, err := s.HSS.History.Undo(s.ctx, nodetest.Now, change, s.options.DryRun)
	return bulk.Report{}, err
}

// row changes one subscriber, and returns that change rather than its job.
func (s *site) row(header, cells string) change.Revision {
	s.t.Helper()
	s.load("msisdn," + header + "\n" + anna + "," + cells)
	return s.lastChange()
}

func TestUndoKeepsLaterChangesToOtherData(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna).inGermany()
	changes := []change.Revision{
		s.row("bars,reason", "outgoing,debt"), s.row("bars,reason", "outgoing,fraud"), s.row("imsi", "262010000000001"),
		s.row("identities", "sip:a@ims.example"), s.row("groups", "sales"), s.row("programs", "baic"), s.row("roaming-in", "FR"),
		s.row("home-country", "AT"),
	}
	s.must(s.undo(changes[0]))
	s.wantState(anna + " 262010000000001 sip:a@ims.example outgoing fraud baic sales:1@0441:00C8 AT FR")
	for _, c := range changes[1:] { // oldest first, so that each has later ones to keep
		s.must(s.undo(c))
	}
	s.wantState(anna)
	s.must(s.undo(s.lastChange()))
	s.wantState(anna + " AT")
}

func TestUndoRefusesAConflict(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, header, first, later, want string }{
		{"a bar", "bars,note", "outgoing,a", "outgoing,b", "the bar outgoing (reason manual) has changed since (the last change is"},
		{"a field", "imsi", "262010000000001", "262010000000002", "imsi (262010000000001 -> 262010000000002) has changed since"},
		{"an item", "programs", "baic", "baic baoc", "MMTEL-Services has changed since"},
		{"lifted already", "bars,reason", "outgoing,debt", ",debt", "there is nothing to undo"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, anna)
			change := s.row(c.header, c.first)
			s.row(c.header, c.later)
			s.refused(c.want, func() (bulk.Report, error) { return s.undo(change) })
		})
	}
}

func TestUndoRefusesWhatItCannotBringBack(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben).inGermany()
	refused := func(want string, change change.Revision) {
		t.Helper()
		s.refused(want, func() (bulk.Report, error) { return s.undo(change) })
	}
	refused("is not a change to a subscriber", s.lastChange())
	refused("there is no change 99", 99)

	s.row("bars,reason", "outgoing-roaming,debt")
	lifted := s.row("bars,reason", ",debt")
	s.row("bars,reason", "outgoing-international,debt")
	refused("would clash", lifted)
	refused("the subscriber has changed since", 1)

	s.row("imsi", "262010000000001")
	cleared := s.row("imsi", "")
	s.load("msisdn,imsi\n" + ben + ",262010000000001")
	refused("belongs to the subscriber "+ben, cleared)

	s.row("groups", "sales")
	left := s.row("groups", "")
	if _, err := s.HSS.Provision.DeleteGroup(s.ctx, nodetest.Now, "sales"); err != nil {
		t.Fatal(err)
	}
	refused("there is no group sales", left)

	for _, password := range []string{"1234", "5678"} {
		if _, err := s.HSS.Provision.SetBarringPassword(s.ctx, nodetest.Now, anna, password); err != nil {
			t.Fatal(err)
		}
	}
	refused("replaced a password", s.lastChange())
	s.must(s.undo(s.row("state", "registered")))
	if p, err := s.HSS.Provision.Subscriber(s.ctx, anna); err != nil {
		t.Fatal(err)
	} else if _, err := p.CallBarring.CheckPassword("5678"); err != nil {
		t.Errorf("an undo has lost the password: %v", err)
	}

	s.did(s.HSS.Provision.DeleteSubscriber(s.ctx, nodetest.Now, anna))
	refused("the subscriber is deleted", lifted)
}

func TestUndoIsPushedAsANewVersion(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna)
	as := s.AS("as.ims.example").Watch("tel:"+anna, shprofile.ODBInformation)
	change := s.did(s.HSS.Provision.Bar(s.ctx, nodetest.Now, anna, debt))
	as.Confirm()
	s.options.DryRun = true
	s.must(s.undo(change))
	s.wantState(anna + " outgoing debt")
	s.options.DryRun = false
	s.must(s.undo(change))
	if it := as.Confirm(); it.SequenceNumber != 2 || string(it.ServiceData) != string(odb.Set(0).Document(nil)) {
		t.Errorf("pushed #%d %s", it.SequenceNumber, it.ServiceData)
	}
}

func TestUndoOfADeletionBringsTheItemsBack(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(fixture)
	s.did(s.HSS.Provision.PutItem(s.ctx, nodetest.Now, "sip:work@ims.example", "work", []byte("<w/>")))
	before := s.state()
	s.must(s.undo(s.did(s.HSS.Provision.SetSubscriber(s.ctx, nodetest.Now, anna,
		provision.Settings{RemoveIdentities: []identity.Public{"sip:work@ims.example"}}))))
	undone, err := s.HSS.History.Undo(s.ctx, nodetest.Now, s.did(s.HSS.Provision.DeleteSubscriber(s.ctx, nodetest.Now, anna)), false)
	if err != nil || len(undone.Notes) != 2 {
		t.Fatalf("notes %q: %v", undone.Notes, err)
	}
	s.wantState(before)
	for _, want := range []string{`"service_data":"<w/>"`, `<v:a  x='1'>`} {
		if !strings.Contains(s.export(bulk.JSONLines), want) {
			t.Errorf("%s is lost", want)
		}
	}
}

func TestUndoOfAJob(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	loaded := s.load(column(4)).Job
	s.load("msisdn,bars,reason,note\n" + number(0) + ",outgoing,debt,old")
	sync := s.must(s.tryBar(bulk.Barring{List: list(column(4)[len(column(1)):]), Sync: true})).Job
	undo := func() (bulk.Report, error) {
		s.told = nil
		return bulk.Undo(s.ctx, s.options, sync)
	}

	s.load("msisdn,bars,reason,note\n" + number(1) + ",,debt,\n" + number(2) + ",incoming,fraud,\n" + number(3) + ",outgoing,debt,court order")
	conflict := s.lastChange()
	s.refused("1 of 4 are refused", undo)
	s.wantTold(fmt.Sprintf("%s: change %d conflicts with a later one", number(3), sync+3))

	s.must(s.undo(conflict))
	if r := s.must(undo()); r.Changed != 3 || r.Unchanged != 1 {
		t.Errorf("got %+v", r)
	}
	s.wantState(number(0)+" outgoing debt old", number(1), number(2)+" incoming fraud", number(3))
	if r := s.must(undo()); r.Job != 0 {
		t.Errorf("got %+v", r)
	}

	s.options.SkipBad = true
	if r := s.must(bulk.Undo(s.ctx, s.options, loaded)); r.Deleted != 2 || r.Bad != 2 {
		t.Errorf("got %+v", r)
	}
	s.wantState(number(0)+" outgoing debt old", number(2)+" incoming fraud")
}
