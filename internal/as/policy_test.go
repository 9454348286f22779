package as

import (
	"fmt"
	"slices"
	"testing"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/reasons"
	"example.com/shush/internal/shserver"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

const (
	paymentLine = "tel:+498001234567"
	satellite   = "tel:+88216000000"
)

// newDebtScene has the reasons debt, which allows the payment line, and fraud, which allows nobody.
func newDebtScene(t *testing.T, config Config, redirect string) *scene {
	s := newScene(t, config)
	s.setNetwork("country", "DE")
	s.setReason("debt", redirect, "0800 1234567")
	s.setReason("fraud", "")
	return s
}

func (s *scene) setReason(key odb.Reason, redirect string, allow ...string) {
	s.t.Helper()
	settings := reasons.Settings{Allow: &allow, Redirect: &redirect}
	s.must(reasons.Service{Core: s.node.HSS.Core}.Set(s.t.Context(), nodetest.Wait, key, settings))
}

func (s *scene) block(pattern string, incoming bool) {
	s.t.Helper()
	request := blocklist.Request{Incoming: incoming, Reason: odb.Manual}
	s.must(blocklist.Service{Core: s.node.HSS.Core}.Add(s.t.Context(), nodetest.Wait, request, []string{pattern}))
}

func (s *scene) unblock(pattern string) {
	s.t.Helper()
	request := blocklist.Request{Reason: odb.Manual}
	s.must(blocklist.Service{Core: s.node.HSS.Core}.Remove(s.t.Context(), nodetest.Wait, request, []string{pattern}))
}

func (s *scene) barAlice(reason odb.Reason, categories ...odb.Category) {
	s.t.Helper()
	s.must(s.node.HSS.Provision.Bar(s.t.Context(), nodetest.Wait, alice,
		provision.BarRequest{Categories: odb.SetOf(categories...), Reason: reason}))
}

func (s *scene) sendText(from, to, status string) {
	s.t.Helper()
	s.caller.Request(s.Address(), "MESSAGE", from, to, asserted(from), "Content-Type: text/plain", "", "hello")
	if status == "200" {
		s.callee.Respond(s.callee.Expect("MESSAGE"), "200 OK")
	}
	s.caller.Expect(status)
}

func TestADebtorReachesThePaymentLineAndIsReachedFromIt(t *testing.T) {
	s := newDebtScene(t, Config{}, "")
	s.barAlice("debt", odb.Outgoing, odb.Incoming)
	s.passes(s.dial(alice, paymentLine))
	s.passes(s.dial(alice, "tel:08001234567;phone-context=+49"))
	s.passes(s.dial("sip:alice@ims.example", "sip:08001234567@ims.example"))
	s.passes(s.dial(alice, "sip:08001234567@pbx.example", asserted("sip:+4930123456@pbx.example")))
	s.passes(s.dial(alice, fmt.Sprintf("sip:08001234567@%s", s.Address())))
	s.passes(s.dial(paymentLine, alice, asserted(paymentLine)))
	fromSCSCF := s.servedAs("sip:+4930123456@ims.example", "sescase=term", asserted("sip:+498001234567@ims.example"))
	s.passes(s.dial(paymentLine, alice, fromSCSCF...))
	s.sendText(paymentLine, alice, "200")
	s.refused(s.dial(alice, munich), "603")

	// From is only the caller's word, so no call goes on to its host, and it lets no caller in.
	s.passes(s.dial("sip:+4930123456@elsewhere.example", "sip:+498001234567@elsewhere.example;user=phone"), "INVITE "+paymentLine+" ")
	s.refused(s.dial("sip:+4930123456@ims.example", "sip:+498001234567@elsewhere.example"), "603")
	s.refused(s.dial(paymentLine, alice), "603")

	s.barAlice("fraud", odb.Outgoing)
	s.refused(s.dial(alice, paymentLine), "603")
}

func TestOnlyTheDebtorsOwnCallIsRedirected(t *testing.T) {
	const to = "sip:pay@ims.example"
	s := newDebtScene(t, Config{}, to)
	s.barAlice("debt", odb.Outgoing, odb.Incoming)
	s.passes(s.dial(alice, munich), "INVITE "+to)
	s.passes(s.dial(alice, paymentLine), "INVITE "+paymentLine)
	s.passes(s.dial(alice, "tel:112"), "INVITE tel:112")
	s.sendText(alice, munich, "603")
	s.refused(s.dial(munich, alice), "603")
	s.refused(s.dial(munich, paris, s.servedAs(alice, "orig-cdiv")...), "603")
	s.refused(s.dial(bob, munich, s.servedAs(alice, "sescase=orig", servedUser(bob, "sescase=orig"))...), "603")
	s.block("+882*", false)
	s.refused(s.dial(alice, satellite), "603")

	s.barAlice("fraud", odb.OutgoingRoaming)
	s.passes(s.dial(alice, munich), "INVITE "+to)
	s.refused(s.dial(alice, munich, "P-Visited-Network-ID: ims.mnc001.mcc208.3gppnetwork.org"), "603")
}

func TestARedirectGoesBeforeTheBarredDestinationUnlessItCannotWork(t *testing.T) {
	s := newDebtScene(t, Config{BarredDestination: &sip.Uri{User: "barred", Host: "ims.example"}}, paymentLine)
	s.barAlice("debt", odb.Outgoing)
	s.passes(s.dial(alice, munich), "INVITE "+paymentLine)
	s.setReason("debt", "sips:pay@ims.example")
	s.passes(s.dial(alice, munich), "INVITE sip:barred@ims.example")
}

func TestAnAllowedCallStaysUpUntilItsReasonChanges(t *testing.T) {
	s := newDebtScene(t, Config{}, "sip:pay@ims.example")
	allowed, other, emergency := s.call(alice, paymentLine), s.call(alice, munich), s.call(alice, "tel:112")
	s.barAlice("debt", odb.Outgoing)
	other.IsReleased()
	allowed.IsUp()
	redirected := s.call(alice, munich)
	s.setReason("debt", "sip:pay@ims.example", "+498007654321")
	allowed.IsReleased()

	s.block("+4989*", false)
	s.barAlice("debt", odb.OutgoingInternational)
	redirected.IsUp()
	s.block("pay@ims.example", false)
	redirected.IsReleased()
	s.refused(s.dial(alice, paris), "603")
	s.unblock("pay@ims.example")
	redirected = s.call(alice, paris)
	s.barAlice("fraud", odb.Outgoing) // which leaves IMS-ODB-Information as it is
	redirected.IsReleased()

	s.must(s.node.HSS.Provision.Unbar(s.t.Context(), nodetest.Wait, alice, provision.UnbarRequest{Reason: "fraud"}))
	allowed = s.call(alice, "tel:+498007654321")
	s.barAlice("fraud", odb.Outgoing)
	allowed.IsReleased()
	emergency.IsUp()
	emergency.HangUp()
}

func TestTheBlocklistRefusesForEveryone(t *testing.T) {
	s := newScene(t, Config{})
	s.block("+882*", false)
	s.block("+331*", true)
	for _, caller := range []string{alice, munich, "sip:anonymous@anonymous.invalid"} {
		s.refused(s.dial(caller, satellite), "603")
		s.passes(s.dial(caller, paris))
	}
	s.refused(s.dial(munich, satellite, s.servedAs(munich, "sescase=orig")...), "603")
	s.refused(s.dial(paris, bob), "603")
	s.refused(s.dial(paris, munich), "603")
	s.sendText(munich, satellite, "603")
	s.passes(s.dial(satellite, bob))
	s.passes(s.dial(paris, "tel:112"))
	s.passes(s.dial(munich, "tel:112;rn=+88216000000"), "INVITE tel:112 ")
	s.unblock("+882*")
	s.passes(s.dial(alice, satellite))
}

func TestANewEntryReleasesTheCallsThatItCovers(t *testing.T) {
	s := newScene(t, Config{})
	other, emergency := s.call(alice, munich), s.call(paris, "tel:112")
	for i, caller := range []string{alice, munich, "sip:anonymous@anonymous.invalid"} {
		c := s.call(caller, fmt.Sprint(satellite, i))
		s.block(fmt.Sprint("+882*", i), false)
		c.IsReleased("operator determined barring")
	}
	incoming := s.call(paris, bob)
	s.block("+331*", true)
	incoming.IsReleased()
	for _, c := range []*astest.Call{other, emergency} {
		c.IsUp()
		c.HangUp()
	}
}

func TestTheBlocklistIsReadAtTheStartAndAfterAnOutage(t *testing.T) {
	t.Parallel()
	s := newHSSScene(t)
	s.block("+882*", false)
	s.start(Config{}, s.node.Config.Listen)
	s.refused(s.dial(alice, satellite), "603")
	c := s.call(alice, paris)
	s.stopHSS()
	s.refused(s.dial(alice, satellite), "603")
	s.node.Restart()
	s.block("+331*", false)
	c.IsReleased()
}

func TestNewPatternsOfAnOperatorTypeRelease(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Operator1)
	listed, other, unbarred := s.call(alice, paris), s.call(alice, munich), s.call(bob, paris)
	s.setNetwork("operator-1", "+331*")
	listed.IsReleased()
	for _, c := range []*astest.Call{other, unbarred} {
		c.IsUp()
		c.HangUp()
	}
}

func TestAPeerEntryWithoutThePolicysItemsWorksAsAVendorsAS(t *testing.T) {
	t.Parallel()
	items := []shprofile.ServiceIndication{
		shprofile.ODBInformation, shprofile.MMTelServices, shprofile.CUGItem, shprofile.ContextItem, shprofile.DynamicBarringItem,
		shprofile.NetworkItem,
	}
	for name, c := range map[string]struct {
		more   []shprofile.ServiceIndication
		policy bool
	}{
		"without": {},
		"with":    {[]shprofile.ServiceIndication{shprofile.BarsItem, shprofile.ReasonsItem, shprofile.BlocklistItem}, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newHSSScene(t)
			peer := shserver.NewPeer(astest.Client.Host)
			peer.PullItems = slices.Concat(c.more, items)
			peer.SubscribeItems = peer.PullItems
			s.must(s.node.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, peer))
			s.setReason("debt", "", "+498001234567")
			s.block("+882*", false)
			s.start(Config{}, s.node.Config.Listen)
			call := s.call(alice, paymentLine)
			s.barAlice("debt", odb.Outgoing)
			if c.policy {
				call.IsUp()
				call.HangUp()
				s.refused(s.dial(bob, satellite), "603")
			} else {
				call.IsReleased()
				s.passes(s.dial(bob, satellite))
			}
		})
	}
}

// An AS that knows nothing of the policy subscribes to these items, goes by the standard one, and must hear of no other.
func TestThePolicyLeavesAnOlderASWhatItReliesOn(t *testing.T) {
	t.Parallel()
	s := newHSSScene(t)
	old := s.node.AS("old.ims.example").Watch(shprofile.NetworkIdentity, shprofile.NetworkItem).Watch(alice,
		shprofile.ODBInformation, shprofile.MMTelServices, shprofile.CUGItem, shprofile.ContextItem, shprofile.DynamicBarringItem)
	settings := old.Read(shprofile.NetworkIdentity, shprofile.NetworkItem)
	s.setReason("debt", "sip:pay@ims.example", "+498001234567")
	s.setReason("fraud", "")
	s.block("+882*", false)
	if !old.Read(shprofile.NetworkIdentity, shprofile.NetworkItem).SameData(settings) {
		t.Error("the policy has changed the network's settings")
	}
	for _, step := range []struct {
		reason       odb.Reason
		barred, want odb.Category
	}{{"debt", odb.OutgoingRoaming, odb.OutgoingRoaming}, {"fraud", odb.OutgoingInternational, odb.Outgoing}} {
		request := provision.BarRequest{Categories: odb.SetOf(step.barred), Reason: step.reason}
		s.must(s.node.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, request))
		it := old.Confirm()
		if got, err := odb.Parse(it.Document()); it.ServiceIndication != shprofile.ODBInformation || got != odb.SetOf(step.want) {
			t.Errorf("after a bar for %s, it was pushed %s with %v: %v", step.reason, it.ServiceIndication, got, err)
		}
	}
}
