package as

import (
	"fmt"
	"slices"
	"testing"

	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

const aliceIMSI identity.IMSI = "262010000000100"

const (
	aliceByIMSI = "sip:262010000000100@ims.mnc001.mcc262.3gppnetwork.org"
	nobody      = "sip:nobody@ims.example"
)

func TestAUserIsFoundByIMSI(t *testing.T) {
	s := newScene(t, Config{})
	s.set(alice, provision.Settings{IMSI: new(aliceIMSI)})
	calls := s.servedAs(aliceByIMSI, "sescase=orig;regstate=reg", asserted(aliceByIMSI))
	isCalled := s.servedAs(aliceByIMSI, "sescase=term;regstate=reg", asserted(munich))
	s.passes(s.dial(aliceByIMSI, munich, calls...))
	s.bar(alice, odb.Outgoing)
	s.refused(s.dial(aliceByIMSI, munich, calls...), "603")
	s.refused(s.dial(aliceByIMSI, munich), "603")
	s.passes(s.dial(munich, aliceByIMSI, isCalled...))
	s.bar(alice, odb.Incoming)
	s.refused(s.dial(munich, aliceByIMSI, isCalled...), "603")
	s.refused(s.dial(munich, aliceByIMSI), "603")
}

func TestANameOfAFormerDomainLeadsToNobody(t *testing.T) {
	s := newScene(t, Config{})
	s.set(alice, provision.Settings{IMSI: new(aliceIMSI)})
	s.setNetwork("domain", "ims.example")
	s.bar(alice, odb.Outgoing)
	const name = "sip:262010000000100@ims.example"
	s.refused(s.dial(name, munich), "603")
	s.setNetwork("domain", "other.example")
	s.passes(s.dial(name, munich))
}

func TestIfPServedUserNamesNobodyTheOtherNamesAreTried(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing, odb.Incoming)
	s.refused(s.dial(paris, munich, s.servedAs(nobody, "sescase=orig", asserted(nobody), asserted(alice))...), "603")
	s.refused(s.dial(paris, munich, s.servedAs(nobody, "orig-cdiv", asserted(alice))...), "603")
	s.refused(s.dial(paris, alice, s.servedAs(nobody, "sescase=term")...), "603")
	s.passes(s.dial(paris, munich, s.servedAs(nobody, "sescase=orig", asserted(paris))...))
	s.passes(s.dial(alice, munich, s.servedAs(bob, "orig-cdiv", asserted(alice))...))
	s.refused(s.dial(bob, "sip:*%2360%23@ims.example", s.servedAs(nobody, "sescase=orig")...), "404") // From is nobody's word
}

func TestACallMustPassUnderEachReading(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	s.bar(bob, odb.Incoming)
	for _, genuine := range []string{
		servedUser(alice, "sescase=orig"), servedUser(bob, "sescase=term"), servedUser(alice, ""), servedUser(bob, ""),
	} {
		s.refused(s.dial(paris, munich, genuine), "603")
		for _, added := range []string{servedUser(bob, "sescase=orig"), servedUser(alice, "sescase=term"), servedUser(nobody, "orig-cdiv")} {
			s.refused(s.dial(paris, munich, genuine, added), "603")
			s.refused(s.dial(paris, munich, added, genuine), "603")
			s.refused(s.dial(paris, munich, added+","+genuine[len("P-Served-User:"):]), "603")
		}
	}
	s.passes(s.dial(paris, munich, servedUser(bob, "sescase=orig"), servedUser(alice, "sescase=term")))
	s.refused(s.dial(paris, munich, slices.Repeat([]string{servedUser(bob, "sescase=orig")}, maxReadings+1)...), "400", "too many")

	route := func(parameter string) string { return fmt.Sprintf("Route: <sip:%s;lr;%s>", s.Address(), parameter) }
	s.passes(s.dial(paris, munich, route("term"), servedUser(alice, "")))
	s.refused(s.dial(alice, munich, route("orig"), servedUser(munich, "sescase=term")), "603")
	s.refused(s.dial(paris, bob, route("term"), servedUser(paris, "sescase=orig")), "603")
}

func TestEachReadingHoldsForTheWholeCall(t *testing.T) {
	s := newScene(t, Config{})
	c := s.call(alice, munich, servedUser(bob, "sescase=orig"), servedUser(alice, "sescase=orig"))
	s.bar(alice, odb.Transfer)
	c.Near.Send("REFER", "Refer-To: <"+paris+">")
	s.caller.Expect("603")
	s.bar(alice, odb.Outgoing)
	c.IsReleased()
}

func TestWithSeveralServedUsersNobodysBarringIsChanged(t *testing.T) {
	s := newScene(t, Config{})
	s.setNetwork("dynamic-bar-on-decline", "true")
	s.passes(s.dial(paris, bob))
	s.refused(s.dial(alice, "sip:*60%23@ims.example", servedUser(bob, "sescase=orig"), servedUser(alice, "sescase=orig")), "403", "several")
	sent := s.dial(munich, alice, asserted(munich), servedUser(bob, "sescase=term"), servedUser(alice, "sescase=term"))
	s.decline(sent, s.callee.Expect("INVITE"), "603 Decline", "Reason: SIP;cause=603")
	s.refused(s.dialCode(bob, "*60#"), "403", "does not know who called")
	s.passes(s.dial(munich, alice))
	if bars := s.dynamicBars(); bars != nil {
		t.Errorf("the bars are %+v", bars)
	}
}

func TestStandingAlonePPreferredIdentityOnlyAddsBars(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	prefers := func(uri string) string { return "P-Preferred-Identity: <" + uri + ">" }
	s.refused(s.dial("sip:anonymous@anonymous.invalid", munich, prefers(alice)), "603")
	s.refused(s.dial(bob, munich, prefers(nobody), prefers(alice)), "603")
	s.refused(s.dial(alice, munich, prefers(bob)), "603")
	s.passes(s.dial(paris, "sip:*%2360%23@ims.example", prefers(bob))) // it does not list Bob's bars
	s.passes(s.dial(bob, munich, s.servedAs(bob, "sescase=orig", prefers(alice))...))
}

func TestPServedUserIsNotPassedOn(t *testing.T) {
	s := newScene(t, Config{})
	c := s.call("sip:anonymous@anonymous.invalid", munich, s.servedAs(alice, "sescase=orig", "Privacy: id")...)
	if c.Invite.Get("P-Served-User") != "" {
		t.Errorf("the callee got %s", c.Invite.Text)
	}
	c.Near.Send("INFO", servedUser(alice, "sescase=orig"))
	s.callee.Respond(s.callee.Expect("INFO", "!4930123456"), "200 OK")
	s.caller.Expect("200")
	c.HangUp()
	s.passes(s.dial(paris, "tel:112", "p-served-user: <"+alice+">;sescase=orig"), "!4930123456")
	s.caller.Request(s.Address(), "OPTIONS", paris, munich, servedUser(alice, "sescase=orig"))
	s.callee.Respond(s.callee.Expect("OPTIONS", "!4930123456"), "200 OK")
	s.caller.Expect("200")
}

func TestAnUnreadableCallerIsUnknownAndAnUnreadableServedUserIsRefused(t *testing.T) {
	s := newScene(t, Config{})
	s.activate(alice, barring.ACR)
	s.passes(s.dial(munich, bob))
	s.done(s.dialCode(bob, "*60#"))
	for _, unreadable := range []string{"tel:anonymous", "sip:+4930123456_1@pbx.example"} {
		withheld := []string{asserted(unreadable), "Privacy: id"}
		s.passes(s.dial(paris, bob, s.servedAs(bob, "sescase=term", withheld...)...))
		s.passes(s.dial(unreadable, bob))
		s.refused(s.dial(paris, alice, s.servedAs(alice, "sescase=term", withheld...)...), "433")
		s.refused(s.dial(paris, bob, asserted(unreadable), asserted(munich)), "603")

		s.refused(s.dial(paris, munich, s.servedAs(unreadable, "sescase=orig")...), "400", "served user")
		s.refused(s.dial(paris, munich, s.servedAs(unreadable, "sescase=term")...), "400")
		s.refused(s.dial(paris, unreadable), "400")
		s.passes(s.dial(paris, "tel:112", s.servedAs(unreadable, "sescase=orig")...))
	}
}

func TestANationalNumberMeetsItsBarsWithoutTheSettingCountry(t *testing.T) {
	const realm = "ims.mnc001.mcc262.3gppnetwork.org"
	s := newScene(t, Config{})
	s.bar(alice, odb.Incoming)
	isBarred := func(uri string) {
		t.Helper()
		s.refused(s.dial(paris, uri), "603")
		s.refused(s.dial(nobody, uri), "603")
		s.refused(s.dial(paris, uri, fmt.Sprintf("Route: <sip:%s;lr;term>", s.Address())), "603")
		s.refused(s.dial(paris, nobody, s.servedAs(uri, "sescase=term")...), "603")
	}
	isBarred("sip:030123456@" + realm)
	isBarred("tel:030123456;phone-context=" + realm)
	isBarred("tel:030123456;phone-context=262.01.eps.ims.example")
	isBarred("tel:030123456;phone-context=+49")
	s.refused(s.dial(bob, "tel:030123456"), "603")
	s.refused(s.dial(munich, "tel:030123456"), "603")
	s.passes(s.dial(paris, "sip:030123456@ims.mnc001.mcc208.3gppnetwork.org"))
	s.setNetwork("domain", realm)
	isBarred("sip:030123456@" + realm)
	isBarred("sip:030123456@pbx.example")
}
