package as

import (
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

const callBack = "Priority: psap-callback"

func TestTheEmergencyNumbersOfWhereTheCallerIsPass(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	s.refused(s.dial(alice, munich), "603")
	s.refused(s.dial(alice, "tel:114"), "603")
	s.passes(s.dial(alice, "tel:114", inFrance))
	s.passes(s.dial(alice, "tel:110", inFrance))
	s.passes(s.dial(alice, "tel:118", "P-Access-Network-Info: 3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=4401000010000001"))
	s.passes(s.dial(alice, "tel:192", `Cellular-Network-Info: 3GPP-GERAN;cgi-3gpp="2200100010001"`))
	s.refused(s.dial(alice, "tel:192", inFrance), "603")
	s.register(alice, inFrance)
	s.passes(s.dial(alice, "tel:114"))

	s.bar(bob, odb.Outgoing)
	s.set(bob, provision.Settings{RoamingIn: new(identity.Country("JP"))})
	s.passes(s.dial("sip:bob@ims.example", "tel:118"))
}

func TestWithoutTheHSSAnyCountrysEmergencyNumberPasses(t *testing.T) {
	t.Parallel()
	check := func(s *scene) {
		for _, user := range []string{aliceByIMSI, "sip:alice@ims.example"} {
			s.passes(s.dial(user, "tel:110", s.servedAs(user, "sescase=orig")...))
		}
		s.passes(s.dial("sip:alice@ims.example", "sip:118@pbx.example"), "INVITE tel:118 ")
	}
	t.Run("away", func(t *testing.T) {
		s := newScene(t, Config{})
		s.stopHSS()
		check(s)
		s.refused(s.dial(aliceByIMSI, "tel:11833"), "503")
		const submitTo110 = "\x00\x09\x00\x07\x91\x94\x71\x01\x00\x00\x00\x0b\x01\x05\x03\x81\x11\xf0\x00\x00\x02\xe8\x34"
		s.caller.Request(s.Address(), "MESSAGE", nobody, "tel:+491710000000", "Content-Type: "+smsType, "", submitTo110)
		s.callee.Respond(s.callee.Expect("MESSAGE"), "202 Accepted")
		s.caller.Expect("202")
	})
	t.Run("silent", func(t *testing.T) {
		s := newForeignScene(t, Config{})
		answer := make(chan struct{})
		defer close(answer)
		s.foreign.Intercept(func(string) error { <-answer; return nil })
		check(s)
	})
}

func TestAnEmergencyNumberCarriesNoBarredUserElsewhere(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	s.bar(bob, odb.OutgoingInternational)
	s.refused(s.dial(alice, munich), "603")
	s.refused(s.dial(bob, paris), "603")
	s.passes(s.dial(alice, "sip:112@pbx.example"), "INVITE tel:112 ", "!pbx.example")
	s.passes(s.dial(bob, "tel:112;rn=+33142685300"), "INVITE tel:112 ", "!rn=")
	s.passes(s.dial(bob, "sip:112@pbx.example"), "INVITE sip:112@pbx.example ")
	s.passes(s.dial(bob, "sip:100@pbx.example"), "INVITE sip:100@pbx.example ")

	s.setNetwork("domain", "ims.example")
	for _, dialled := range []string{
		"tel:112;cic=+331234", "tel:112;tgrp=a;trunk-context=evil.example", "sip:112@ims.example:5099",
		"sip:112@ims.example;target=sip:x%40evil.example;cause=302", "sip:112@ims.example;x=y",
	} {
		s.passes(s.dial(alice, dialled), "INVITE sip:112@ims.example;user=phone ", "!"+dialled)
	}
	s.passes(s.dial(bob, "sip:112@ims.example;x=y"), "INVITE sip:112@ims.example;x=y ")
	s.passes(s.dial(alice, "sip:112@ims.example;sos"), "INVITE sip:112@ims.example;sos ")
	s.passes(s.dial(alice, "tel:112;phone-context=+49;cic=1;sos"), "INVITE sip:112;phone-context=+49@ims.example;user=phone;sos ")
	s.passes(s.dial(alice, "sip:112@ims.example;maddr=pbx.example"), "INVITE sip:112@ims.example;user=phone ", "!pbx.example")
	s.passes(s.dial(alice, "sip:114@pbx.example", inFrance), "INVITE sip:114@ims.example;user=phone ")

	c := s.call(bob, munich)
	c.Near.Send("REFER", "Refer-To: <tel:112;rn=+33142685300>")
	s.callee.Respond(s.callee.Expect("REFER", "<sip:112@ims.example;user=phone>", "!rn="), "202 Accepted")
	s.caller.Expect("202")
	s.notifies(c)
	c.HangUp()
}

func TestWithNoOtherWayOnAnEmergencyCallKeepsOnlyItsHost(t *testing.T) {
	t.Parallel()
	s := newHSSScene(t)
	s.caller, s.callee = astest.NewPhone(t), astest.NewPhone(t)
	var config Config
	config.SIP.Listen, config.Sh.HSS, config.Sh.Client = "127.0.0.1:0", s.node.Config.Listen, astest.Client
	server, err := Start(config)
	s.must(server, err)
	defer server.Stop(t.Context())
	s.Server = server
	s.bar(alice, odb.Outgoing)
	host := s.callee.Address().String()
	s.passes(s.dial(alice, "sip:112;cic=+331234@"+host+";cause=302"), "INVITE sip:112@"+host+" ", "!cic=", "!cause=")
}

func TestAClosedMembersEmergencyCallLeavesTheGroupAsAPlainOne(t *testing.T) {
	s := newScene(t, Config{}).groups()
	s.passes(s.dial(alice, bob))
	s.passes(s.dial(alice, "sip:112@pbx.example", asksFor(1)...), "INVITE tel:112 ", "!cug")
}

func TestACallBackPassesFromAListedNumber(t *testing.T) {
	s := newScene(t, Config{}).groups()
	s.setNetwork("psap-numbers", "+4989777777")
	s.activate(bob, barring.ACR)
	s.refused(s.dial(munich, bob), "403")
	s.refused(s.dial(paris, bob, callBack), "403")
	s.refused(s.dial(munich, bob, s.servedAs(bob, "sescase=term", callBack)...), "403") // From is nobody's word
	s.refused(s.dial(munich, bob, callBack), "403")
	if s.log.has("emergency call back") {
		t.Errorf("the log is %s", &s.log.Buffer)
	}
	c := s.call(munich, bob, s.servedAs(bob, "sescase=term", callBack, asserted(munich), "Privacy: id")...)
	s.bar(bob, odb.Incoming)
	c.IsUp()
	c.HangUp()
	if !s.log.has(`"user":"` + bob + `","psap_number":true,"message":"emergency call back"`) {
		t.Errorf("the log is %s", &s.log.Buffer)
	}
	s.stopHSS()
	s.passes(s.dial(munich, alice, callBack, asserted(munich)))
}

func TestACallBackPassesWithinAnHourOfTheUsersEmergencyCall(t *testing.T) {
	s := newScene(t, Config{})
	s.set(alice, provision.Settings{IMSI: new(aliceIMSI)})
	s.bar(alice, odb.Incoming)
	s.bar(bob, odb.Incoming, odb.Outgoing)
	s.refused(s.dial(paris, alice, callBack), "603")
	s.passes(s.dial(aliceByIMSI, "urn:service:sos"))
	names := s.cache.Peek(alice).OtherNames
	astest.Eventually(t, "the caller's other names are known", func() bool { return s.emergencies.get(names) != nil })

	s.passes(s.dial(paris, alice, strings.ToUpper(callBack)))
	s.refused(s.dial(paris, alice), "603")
	s.refused(s.dial(paris, bob, callBack), "603")
	s.refused(s.dial(bob, alice, callBack), "603") // Bob's own bar stays
	s.refused(s.dial(paris, bob, callBack, servedUser(alice, "sescase=term"), servedUser(bob, "sescase=term")), "603")

	s.emergencies.put(names, time.Now().Add(-59*time.Minute))
	s.passes(s.dial(paris, alice, callBack))
	s.emergencies.put(names, time.Now().Add(-61*time.Minute))
	s.refused(s.dial(paris, alice, callBack), "603")

	s.stopHSS()
	s.passes(s.dial(nobody, "tel:112", asserted(nobody), asserted(munich)))
	s.passes(s.dial(paris, munich, callBack))
}
