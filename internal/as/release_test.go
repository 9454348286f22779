package as

import (
	"testing"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

func TestANewBarReleasesExactlyTheCallsThatItCovers(t *testing.T) {
	s := newScene(t, Config{})
	abroad, costly, national := s.call("sip:alice@ims.example", paris), s.call(alice, premium), s.call("sip:+4930123456@ims.example", munich)
	emergency, incoming, anothers := s.call(alice, "tel:112"), s.call(paris, alice), s.call(bob, paris)
	up := map[*astest.Call]bool{abroad: true, costly: true, national: true, emergency: true, incoming: true, anothers: true}
	for _, step := range []struct {
		category odb.Category
		covers   *astest.Call
	}{
		{odb.OutgoingRoaming, nil}, {odb.Transfer, nil}, {odb.PremiumInformation, costly}, {odb.Incoming, incoming},
		{odb.OutgoingInternational, abroad}, {odb.Outgoing, national},
	} {
		s.unbarAlice()
		s.bar(alice, step.category)
		if step.covers != nil {
			step.covers.IsReleased("operator determined barring")
			delete(up, step.covers)
		}
		for c := range up {
			c.IsUp()
		}
	}
	emergency.HangUp()
	anothers.HangUp()
}

func TestItemsAreTakenOneByOneIfNeedBe(t *testing.T) {
	t.Parallel()
	t.Run("without Notif-Eff", func(t *testing.T) {
		t.Parallel()
		s := newHSSScene(t)
		s.start(Config{}, astest.WithoutFeatures(t, s.node.Config.Listen))
		c := s.call(alice, bob)
		s.bar(alice, odb.Outgoing)
		c.IsReleased()
	})
	t.Run("with one absent", func(t *testing.T) {
		s := newScene(t, Config{})
		s.must(s.node.HSS.Provision.DeleteItem(t.Context(), nodetest.Now, alice, shprofile.MMTelServices))
		c := s.call(alice, bob)
		s.bar(alice, odb.Outgoing)
		c.IsReleased()
	})
}

func TestARingingCallIsCancelledAndDeclined(t *testing.T) {
	s := newScene(t, Config{})
	sent := s.dial(alice, bob)
	invite := s.callee.Expect("INVITE")
	s.callee.Respond(invite, "180 Ringing")
	s.caller.Expect("180")
	s.bar(bob, odb.Incoming)
	s.refused(sent, "603")
	s.callee.Respond(s.callee.Expect("CANCEL"), "200 OK")
	s.callee.Respond(invite, "487 Request Terminated")
	s.callee.Expect("ACK")
}

func TestABarCoversNumbersThatWereListedDuringTheCall(t *testing.T) {
	s := newScene(t, Config{})
	listed, other := s.call(alice, paris), s.call(alice, munich)
	s.setNetwork("operator-1", "+331*")
	s.bar(alice, odb.Operator1)
	listed.IsReleased()
	other.IsUp()
	other.HangUp()
}

func TestOnlyANewCategoryReleases(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.OutgoingRoaming)
	c := s.call(alice, bob)
	s.activate(alice, barring.BAOC)
	s.activate(bob, barring.BAIC)
	s.must(s.node.HSS.Provision.SetSubscriber(t.Context(), nodetest.Wait, alice, provision.Settings{RoamingIn: new(identity.Country("FR"))}))
	s.bar(alice, odb.Transfer)
	c.IsUp()
	c.HangUp()
}

func TestABarThatLandsWhileTheINVITEIsJudgedIsNotMissed(t *testing.T) {
	s := newForeignScene(t, Config{})
	// Alice has passed by the time that Bob is looked up.
	s.foreign.Intercept(func(request string) error {
		if request == "SNR "+bob+" IMS-ODB-Information" {
			s.barAbroad(alice, odb.Outgoing)
		}
		return nil
	})
	s.refused(s.dial(alice, bob), "603")
	s.passes(s.dial(munich, bob), munich)
}

// However a bar and an INVITE race, the call does not stay up.
func TestBarsRacingWithCalls(t *testing.T) {
	s := newScene(t, Config{})
	for range 40 {
		s.caller = astest.NewPhone(t)
		barred := make(chan struct{})
		go func() {
			defer close(barred)
			s.bar(alice, odb.Outgoing)
		}()
		s.refused(s.dial(alice, munich), "603")
		<-barred
		s.unbarAlice()
	}
}

func TestABarThatWasSetDuringAnOutageReleasesAfterIt(t *testing.T) {
	s := newForeignScene(t, Config{})
	c := s.call(alice, bob)
	s.foreign.Stop()
	c.IsUp()
	s.foreign.Store(alice,
		shprofile.Item{ServiceIndication: shprofile.ODBInformation, SequenceNumber: 2, ServiceData: odb.SetOf(odb.Outgoing).Document(nil)})
	s.foreign.Start()
	c.IsReleased()
}

func TestABarReachesACallWhoseUserHasOtherIdentitiesByNow(t *testing.T) {
	t.Parallel()
	const renumbered, newer, name = "tel:+4930999999", "tel:+4930888888", "sip:alice@ims.example"
	names := []identity.Public{name}
	move := func(s *scene) {
		s.set(alice, provision.Settings{RemoveIdentities: names})
		s.set(bob, provision.Settings{AddIdentities: names})
	}
	for title, c := range map[string]struct {
		caller, barred string
		change         func(*scene)
	}{
		"renumbered": {alice, renumbered, func(s *scene) { s.set(alice, provision.Settings{Number: renumbered}) }},
		"under a derived name": {"sip:+4930123456@ims.example", renumbered,
			func(s *scene) { s.set(alice, provision.Settings{Number: renumbered}) }},
		"renumbered twice": {alice, newer, func(s *scene) {
			s.set(alice, provision.Settings{Number: renumbered})
			s.set(renumbered, provision.Settings{Number: newer})
		}},
		"identity removed":    {name, alice, func(s *scene) { s.set(alice, provision.Settings{RemoveIdentities: names}) }},
		"identity moved away": {name, alice, move},
		"identity moved in":   {name, bob, move},
		"IMSI changed": {aliceByIMSI, alice,
			func(s *scene) { s.set(alice, provision.Settings{IMSI: new(identity.IMSI("262010000000999"))}) }},
		"identity added": {"sip:new@ims.example", alice, func(s *scene) {
			s.set(alice, provision.Settings{AddIdentities: []identity.Public{"sip:new@ims.example"}})
		}},
		"a stranger subscribes": {munich, munich, func(s *scene) { s.node.Add(provision.Settings{Number: munich}) }},
		"after a restart of the HSS": {alice, renumbered, func(s *scene) {
			s.node.Restart()
			s.set(alice, provision.Settings{Number: renumbered})
		}},
	} {
		t.Run(title, func(t *testing.T) {
			s := newScene(t, Config{})
			s.set(alice, provision.Settings{IMSI: new(aliceIMSI)})
			abroad, national := s.call(c.caller, paris), s.call(c.caller, "tel:+4969555555")
			c.change(s)
			s.bar(c.barred, odb.OutgoingInternational)
			abroad.IsReleased()
			national.IsUp()
			national.HangUp()
		})
	}
}

func TestABarReachesACalleeWhoWasRenumberedOrAStranger(t *testing.T) {
	s := newScene(t, Config{})
	toBob, toStranger := s.call(paris, bob, s.servedAs(bob, "sescase=term")...), s.call(paris, munich)
	s.set(bob, provision.Settings{Number: "+4940999999"})
	s.bar("+4940999999", odb.Incoming)
	toBob.IsReleased()
	s.node.Add(provision.Settings{Number: munich})
	s.bar(munich, odb.Incoming)
	toStranger.IsReleased()
}

func TestAtAForeignHSSACallFollowsTheAliases(t *testing.T) {
	s := newForeignScene(t, Config{})
	const name = "sip:alice@ims.example"
	s.barAbroad(name)
	s.foreign.SetAliases(name, alice)
	c := s.call(name, munich)
	s.foreign.Delete(name)
	s.barAbroad(alice, odb.Outgoing)
	c.IsReleased()
}
