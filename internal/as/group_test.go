package as

import (
	"fmt"
	"testing"

	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/cug"
)

func groupPart(content string) string {
	return "Content-Type: application/vnd.etsi.cug+xml\r\n\r\n" + `<cug xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap">` +
		content + "</cug>"
}

// asksFor is a handset's body.
func asksFor(index int) []string {
	return multipart(audioPart, groupPart(
		fmt.Sprintf("<cugCallOperation><outgoingAccessRequest>false</outgoingAccessRequest><cugIndex>%d</cugIndex></cugCallOperation>", index)))
}

// inGroup is a network's body.
func inGroup(code string) []string {
	return multipart(groupPart("<networkIndicator>0441</networkIndicator><cugInterlockBinaryCode>"+code+
		"</cugInterlockBinaryCode><cugCommunicationIndicator>11</cugCommunicationIndicator>"), audioPart)
}

// groups puts Alice in two groups, without outgoing access, and Bob in the first, which she prefers.
func (s *scene) groups() *scene {
	ctx, h := s.t.Context(), s.node.HSS
	for i, name := range []cug.Name{"sales", "board"} {
		s.must(h.Provision.CreateGroup(ctx, nodetest.Now, cug.Group{Name: name, Interlock: 0x044100C8 + cug.Interlock(i)}))
		s.must(h.Provision.JoinGroup(ctx, nodetest.Now, alice,
			provision.JoinRequest{Membership: cug.Membership{Group: name, Index: cug.Index(i + 1)}, Preferential: i == 0}))
	}
	s.must(h.Provision.SetAccess(ctx, nodetest.Now, alice, provision.Access{Outgoing: new(cug.OutgoingNone)}))
	s.must(h.Provision.JoinGroup(ctx, nodetest.Now, bob, provision.JoinRequest{Membership: cug.Membership{Group: "sales", Index: 7}}))
	s.must(h.Provision.SetAccess(ctx, nodetest.Now, bob, provision.Access{Incoming: new(cug.IncomingNotAllowed)}))
	return s
}

func TestTheOriginatingSideWritesTheInterlock(t *testing.T) {
	s := newScene(t, Config{}).groups()
	orig := func(user string, more ...string) *phone.Message {
		return s.dial(user, munich, s.servedAs(user, "sescase=orig", more...)...)
	}
	sent := []string{"multipart/mixed", phone.Audio, "handling=required", ">0441<", ">11<", "!cugCallOperation"}
	s.passes(orig(alice), append(sent, ">00C8<")...)
	s.passes(orig(alice, asksFor(2)...), append(sent, ">00C9<")...)
	s.passes(orig(alice, inGroup("0BAD")...), append(sent, ">00C8<", "!0BAD<")...)
	s.refused(orig(alice, asksFor(3)...), "403")
	s.refused(orig(paris, asksFor(1)...), "403", "Reason: Q.850;cause=50")
	s.refused(orig(alice, multipart(groupPart("<cugCallOperation>"))...), "400", "CUG body")
	s.refused(orig(alice, multipart(groupPart(""), groupPart(""))...), "400", "more than one")
	s.passes(s.dial(alice, "tel:112", asksFor(1)...), "Content-Type: application/sdp", "!cug")

	bodiless := s.caller.Request(s.Address(), "INVITE", alice, munich, s.servedAs(alice, "sescase=orig")...)
	s.passes(bodiless, "Content-Type: application/vnd.etsi.cug+xml", "handling=required", "!multipart")
}

func TestTheTerminatingSideChecksAndRemovesIt(t *testing.T) {
	s := newScene(t, Config{}).groups()
	s.passes(s.dial(munich, bob, s.servedAs(bob, "sescase=term", inGroup("00C8")...)...), "Content-Type: application/sdp\r\n", phone.Audio,
		"!cug", "!multipart")
	s.refused(s.dial(munich, bob, s.servedAs(bob, "sescase=term", inGroup("00C9")...)...), "403", "Reason: Q.850;cause=87")
	s.refused(s.dial(munich, bob), "403", "cause=87")

	s.passes(s.dial(alice, bob), "!cug")
	s.refused(s.dial(alice, bob, asksFor(2)...), "403", "cause=87")
	s.must(s.node.HSS.Provision.JoinGroup(t.Context(), nodetest.Wait, bob,
		provision.JoinRequest{Membership: cug.Membership{Group: "sales", Index: 7, Restriction: cug.IncomingBarred}}))
	s.refused(s.dial(alice, bob), "603", "cause=55")
}

func TestANetworkThatCannotCarryTheGroupGives500(t *testing.T) {
	t.Parallel()
	t.Run("by its answer", func(t *testing.T) {
		s := newScene(t, Config{CUGOnward: true}).groups()
		sent := s.dial(alice, munich)
		s.callee.Respond(s.callee.Expect("INVITE", ">00C8<", "handling=required"), "415 Unsupported Media Type", "Accept: application/sdp")
		s.callee.Expect("ACK")
		s.refused(sent, "500", "closed user group", "!Accept")
		s.decline(s.dial(paris, munich), s.callee.Expect("INVITE"), "415 Unsupported Media Type")
	})
	t.Run("by setting", func(t *testing.T) {
		s := newScene(t, Config{NoCUGOnward: true}).groups()
		s.refused(s.dial(alice, munich, s.servedAs(alice, "sescase=orig")...), "500")
		s.passes(s.dial(alice, bob))
	})
	t.Run("standing alone, unless it is told otherwise", func(t *testing.T) {
		s := newScene(t, Config{}).groups()
		s.refused(s.dial(alice, munich), "500", "closed user group")
		s.refused(s.dial(paris, munich, inGroup("00C8")...), "500")
		s.must(s.node.HSS.Provision.SetAccess(t.Context(), nodetest.Wait, alice, provision.Access{Outgoing: new(cug.OutgoingPermanent)}))
		s.passes(s.dial(alice, munich), "!cug")
	})
}

func TestADivertedCallKeepsTheCallersGroup(t *testing.T) {
	s := newScene(t, Config{}).groups()
	s.passes(s.dial(munich, paris, s.servedAs(bob, "orig-cdiv", inGroup("00C9")...)...), ">00C9<")

	// The AS that diverts comes after us, and so never sees the body.
	sent := s.dial(munich, bob, append(s.servedAs(bob, "sescase=term", asserted(munich)), inGroup("00C8")...)...)
	got := s.callee.Expect("INVITE", "!cug")
	s.passes(s.dial(munich, paris, s.servedAs(bob, "orig-cdiv", asserted(premium))...), "!cug")
	s.passes(s.dial(munich, paris, s.servedAs(bob, "orig-cdiv", asserted(munich))...), ">00C8<", "handling=required")
	s.decline(sent, got, "486 Busy Here")
}

func TestAnAddedHeaderNeitherFreesACallOfItsGroupNorLendsItOne(t *testing.T) {
	s := newScene(t, Config{}).groups()
	s.refused(s.dial(alice, munich, s.servedAs(alice, "sescase=orig", servedUser(paris, "sescase=orig"))...), "403")
	s.refused(s.dial(paris, bob, s.servedAs(paris, "sescase=orig", servedUser(alice, "sescase=orig"))...), "403")
	s.refused(s.dial(paris, bob, s.servedAs(bob, "sescase=term", servedUser(alice, "sescase=orig"))...), "403", "cause=87")
	s.passes(s.dial(alice, munich, s.servedAs(alice, "sescase=orig", servedUser(munich, "sescase=term"))...), ">00C8<", "handling=required")
	s.passes(s.dial(alice, munich, s.servedAs(alice, "sescase=orig", servedUser("sip:alice@ims.example", "sescase=orig"))...), ">00C8<")
	s.refused(s.dial(paris, bob, "P-Preferred-Identity: <"+alice+">"), "403")
}
