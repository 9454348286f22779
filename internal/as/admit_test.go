package as

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

func TestStandingAloneItServesBothEndsAndPassesStrangers(t *testing.T) {
	s := newScene(t, Config{})
	s.call(alice, bob).HangUp()
	s.call(munich, paris).HangUp()

	s.bar(alice, odb.OutgoingInternational)
	s.refused(s.dial(alice, paris), "603", "!Warning")
	s.passes(s.dial(alice, munich))
	s.activate(bob, barring.BAIC)
	s.refused(s.dial(alice, bob), "603")
	s.refused(s.dial(munich, bob), "603")
	s.passes(s.dial(bob, alice))
	if !s.log.has(`"user":"tel:+4930123456","decided_by":"odb","status":603`) {
		t.Errorf("the log is %s", &s.log.Buffer)
	}
}

func TestBehindAnSCSCFItServesOneEnd(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	s.bar(bob, odb.Incoming)
	route := func(parameter string) string {
		return fmt.Sprintf("Route: <sip:%s;lr;%s>, <sip:odi@%s;lr>", s.Address(), parameter, s.callee.Address())
	}
	s.refused(s.dial(munich, paris, s.servedAs("sip:alice@ims.example", "sescase=orig;regstate=reg")...), "603")
	s.refused(s.dial(munich, paris, s.servedAs(bob, "sescase=term")...), "603")
	s.refused(s.dial(munich, paris, s.servedAs(alice, "orig-cdiv")...), "603")
	s.refused(s.dial("sip:anonymous@anonymous.invalid", paris, route("orig"), asserted("sip:unknown@ims.example"), asserted(alice)), "603")
	s.refused(s.dial(munich, bob, route("term")), "603")

	s.passes(s.dial(munich, bob, s.servedAs(munich, "sescase=orig")...), "Route: <sip:odi@", "!as.ims.example")
	s.passes(s.dial(alice, munich, s.servedAs(munich, "sescase=term")...))
	s.passes(s.dial(munich, bob, route("orig")))
}

func TestNoSpellingGetsPastABar(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	s.bar(bob, odb.Incoming)
	s.setNetwork("country", "DE")
	for _, from := range []string{
		"sip:+4930123456@other.example;user=phone", "sip:4930123456@192.0.2.1", "sip:030123456@ims.example", "sip:%2B49-30-123456@x.example",
		"sip:alice@IMS.example:5060;transport=udp", "sips:%61lice@ims.example", "tel:+49(30)123456;ext=1", "sip:alice@ims.example.",
	} {
		s.refused(s.dial(from, munich), "603")
	}
	for _, to := range []string{
		"sip:040654321@ims.example", "sip:004940654321@ims.example;user=phone", "tel:654321;phone-context=+4940",
		"sip:4940654321@ims.example", "sip:*31%23040654321@ims.example", "sip:bob@ims.example:5060", "sip:bob@ims.example.:5060",
	} {
		s.refused(s.dial(munich, to), "603")
	}
}

func TestSpellingsLeaveOutWhatIsNotTheUser(t *testing.T) {
	plan := screen.NewProfile(nil).WithNetwork(shprofile.Network{Country: "US"})
	for uri, want := range map[string][]identity.Public{
		"sip:4930123456@a.example":                              {"sip:4930123456@a.example", "tel:+14930123456"},
		"sip:*33*1234%23@a.example":                             nil,
		"tel:4930123456;phone-context=private.example":          {"tel:+14930123456"},
		"sip:262010000000100@ims.mnc001.mcc262.3gppnetwork.org": {"sip:262010000000100@ims.mnc001.mcc262.3gppnetwork.org"},
		"urn:service:counseling":                                nil,
	} {
		party, _ := plan.ReadParty(uri)
		if got := addSpellings(nil, uri, party, false); !slices.Equal(got, want) {
			t.Errorf("%s is spelt %q", uri, got)
		}
	}
}

func TestAnonymousCallRejection(t *testing.T) {
	s := newScene(t, Config{})
	s.activate(bob, barring.ACR)
	for _, privacy := range []string{"id", "Header", "session; user", "critical;id"} {
		s.refused(s.dial("sip:anonymous@anonymous.invalid", bob, asserted(munich), "Privacy: "+privacy), "433", "433 Anonymity Disallowed")
	}
	s.passes(s.dial(munich, bob, asserted(munich), "Privacy: none"))
	s.passes(s.dial("sip:anonymous@anonymous.invalid", bob, "Privacy: id"))
}

func TestRulesSeeMediaDiversionAndMessages(t *testing.T) {
	s := newScene(t, Config{})
	s.must(s.node.HSS.Provision.PutBarring(t.Context(), nodetest.Wait, bob,
		[]byte(`<simservs xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns:cp="urn:ietf:params:xml:ns:common-policy">
		<incoming-communication-barring><cp:ruleset>
		<cp:rule id="a"><cp:conditions><media>video</media></cp:conditions><cp:actions><allow>false</allow></cp:actions></cp:rule>
		<cp:rule id="b"><cp:conditions><communication-diverted/></cp:conditions><cp:actions><allow>false</allow></cp:actions></cp:rule>
		</cp:ruleset></incoming-communication-barring></simservs>`)))
	s.refused(s.dial(munich, bob, multipart(audioPart+"m=video 5006 RTP/AVP 96\r\n")...), "603")
	s.passes(s.dial(munich, bob, "", phone.Audio+"m=video 0 RTP/AVP 96\r\n"))
	s.refused(s.dial(munich, bob, "Content-Encoding: gzip"), "400", "gzip")
	s.refused(s.dial(munich, bob, "History-Info: <sip:c@a.example>;index=1, <sip:bob@ims.example;cause=302>;index=1.1"), "603")
	s.refused(s.dial(munich, bob, "Diversion: <sip:c@a.example>;reason=unconditional"), "603")
	for history, diverted := range map[string]bool{
		"<sip:bob@ims.example>;index=1":                                                                                    false,
		"<sip:0800@a.example>;index=1, <sip:bob@ims.example;cause=380>;index=1.1":                                          false,
		"<sip:0800@a.example?Reason=SIP%3Bcause%3D302>;index=1, <sip:bob@ims.example;cause=380>;index=1.1":                 false,
		"<sip:0800@a.example?Reason=SIP%3Bcause%3D380>;index=1, <sip:bob@ims.example>;index=1.1":                           false,
		"<sip:c@a.example?Privacy=history>;index=1, <sip:bob@ims.example>;index=1.1":                                       false,
		"<sip:0800@a.example>;index=1, <sip:c@a.example;cause=380>;index=1.1, <sip:bob@ims.example;cause=486>;index=1.1.1": true,
		"<sip:c@a.example?Privacy=none&reason=SIP%3Bcause%3D486>;index=1, <sip:bob@ims.example>;index=1.1":                 true,
		"<tel:+4989111111?Reason=SIP;cause=302>;index=1":                                                                   true,
	} {
		if invite := s.dial(munich, bob, "History-Info: "+history); diverted {
			s.refused(invite, "603")
		} else {
			s.passes(invite)
		}
	}

	text := []string{"Content-Type: text/plain", "", "hello"}
	s.caller.Request(s.Address(), "MESSAGE", alice, bob, text...)
	s.callee.Respond(s.callee.Expect("MESSAGE", "hello"), "202 Accepted")
	s.caller.Expect("202")
	s.bar(alice, odb.Outgoing)
	s.caller.Request(s.Address(), "MESSAGE", alice, bob, text...)
	s.caller.Expect("603")
}

func TestARuleCanNameTheMethod(t *testing.T) {
	s := newScene(t, Config{})
	s.must(s.node.HSS.Provision.PutBarring(t.Context(), nodetest.Wait, bob,
		[]byte(`<simservs xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap"
		xmlns:cp="urn:ietf:params:xml:ns:common-policy"><incoming-communication-barring><cp:ruleset><cp:rule id="a">
		<cp:conditions><request-name>MESSAGE</request-name></cp:conditions><cp:actions><allow>false</allow></cp:actions>
		</cp:rule></cp:ruleset></incoming-communication-barring></simservs>`)))
	s.caller.Request(s.Address(), "MESSAGE", munich, bob)
	s.caller.Expect("603")
	s.passes(s.dial(munich, bob))
}

func TestAnUnreadableDocumentGives500(t *testing.T) {
	s := newForeignScene(t, Config{Announcement: &sip.Uri{User: "annc", Host: "ims.example"}})
	s.foreign.Put(alice, shprofile.MMTelServices, []byte("<something-else/>"))
	s.refused(s.dial(alice, munich), "500")
	s.passes(s.dial(alice, "tel:112"))
}

func TestRefusedCallsAreDivertedBySetting(t *testing.T) {
	player := astest.NewPhone(t)
	s := newScene(t, Config{BarredDestination: &sip.Uri{User: "billing", Host: "ims.example"},
		Voicemail: &sip.Uri{User: "vm", Host: "ims.example"}, Announcement: player.URI()})
	s.bar(alice, odb.OutgoingInternational)
	desk := s.call(alice, paris)
	if desk.Invite.URI() != "sip:billing@ims.example" {
		t.Errorf("the call went to %s", desk.Invite.URI())
	}
	s.bar(alice, odb.Outgoing)
	desk.IsUp()
	desk.HangUp()

	s.activate(bob, barring.ACR)
	s.passes(s.dial(munich, "sip:bob@ims.example", asserted(munich), "Privacy: id"),
		"INVITE sip:vm@ims.example;target=sip:bob%40ims.example;cause=302 ")
	s.bar(bob, odb.Incoming)
	s.dial(munich, bob, s.servedAs(bob, "sescase=term")...)
	astest.Answer(s.caller, player).HangUp()
	s.caller.Request(s.Address(), "MESSAGE", munich, bob)
	s.caller.Expect("603")
}

func TestWhileTheHSSIsAway(t *testing.T) {
	t.Parallel()
	away := func(t *testing.T, config Config) *scene {
		s := newScene(t, config)
		s.bar(alice, odb.OutgoingInternational)
		s.refused(s.dial(alice, paris), "603")
		s.stopHSS()
		s.refused(s.dial("sip:+4930123456@ims.example", paris), "603")
		s.passes(s.dial(alice, munich, s.servedAs(alice, "sescase=orig")...))
		for _, emergency := range []string{"urn:service:sos.fire", "tel:112", "sip:110@ims.example"} {
			s.passes(s.dial(bob, emergency))
		}
		return s
	}
	t.Run("refuse", func(t *testing.T) {
		s := away(t, Config{})
		s.refused(s.dial(bob, munich), "503")
	})
	t.Run("allow", func(t *testing.T) {
		s := away(t, Config{AllowUnchecked: true})
		c := s.call(bob, munich)
		s.node.Restart()
		s.bar(bob, odb.Outgoing)
		c.IsReleased()
	})
}

func TestAnEmergencyCallWaitsForNothing(t *testing.T) {
	s := newForeignScene(t, Config{MaxCalls: 1})
	answer := make(chan struct{})
	s.foreign.Intercept(func(string) error { <-answer; return nil })
	waiting := s.dial(alice, munich)
	astest.Eventually(t, "the HSS is asked", func() bool { return s.foreign.Count("SNR "+alice+" IMS-ODB-Information") == 1 })
	s.refused(s.dial(bob, munich), "503", "limit")
	s.passes(s.dial(alice, "tel:112", "Content-Type: multipart/mixed", "", "unreadable"), "unreadable")
	close(answer)
	s.passes(waiting)
}

func TestASilentHSSIsGivenUpOn(t *testing.T) {
	s := newForeignScene(t, Config{Sh: cache.Config{Timeout: 200 * time.Millisecond}})
	answer := make(chan struct{})
	defer close(answer)
	s.foreign.Intercept(func(string) error { <-answer; return nil })
	s.refused(s.dial(alice, munich), "503")
}

func TestAForeignHSSLeavesSettingsAndRoamingToTheAS(t *testing.T) {
	s := newForeignScene(t, Config{
		Sh:       cache.Config{Network: shprofile.Network{OperatorTypes: [4][]string{{"+4989*"}}}},
		Networks: Networks{Visited: map[string]identity.Country{"partner.example": "AT"}},
	})
	const france = `P-Visited-Network-ID: "ims.mnc001.mcc208.3gppnetwork.org"`
	s.barAbroad(alice, odb.Operator1, odb.OutgoingInternational, odb.IncomingRoaming)
	s.refused(s.dial(alice, munich), "603")
	s.refused(s.dial(alice, paris), "603")
	s.passes(s.dial(alice, bob))
	s.passes(s.dial(bob, alice, france)) // that is where Bob is

	s.refused(s.dial(alice, paris, france), "603") // the header lifts nothing
	s.refused(s.dial(alice, bob, france), "603")
	s.refused(s.dial(paris, alice), "603")
	for network, status := range map[string]string{"ims.mnc002.mcc262.3gppnetwork.org": "", "Partner.Example": "603"} {
		s.caller.Request(s.Address(), "REGISTER", "sip:scscf.ims.example", "sip:ims.example", "To: <"+alice+">", "Expires: 600",
			"P-Visited-Network-ID: "+network)
		s.caller.Expect("200", "Expires: 600")
		if status == "" {
			s.passes(s.dial(paris, alice))
		} else {
			s.refused(s.dial(paris, alice), status)
		}
	}
}

func TestWhichNetworksAreVisited(t *testing.T) {
	listed := Networks{Home: []string{"ims.mnc001.mcc262.3gppnetwork.org"}}
	for _, c := range []struct {
		networks Networks
		visited  string
		want     identity.Country
	}{
		{Networks{}, "some name", ""},
		{listed, "some name", elsewhere},
		{listed, "ims.example", ""},
		{listed, "ims.mnc001.mcc262.3gppnetwork.org", ""},
		{listed, "ims.mnc002.mcc262.3gppnetwork.org", "DE"},
		{Networks{}, "mnc410.mcc310.3gppnetwork.org", "US"},
	} {
		if got, _ := c.networks.roamingIn(c.visited, "DE", "ims.example"); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
	for mcc, country := range countryOfMCC {
		if _, err := identity.ParseCountry(string(country)); err != nil {
			t.Errorf("MCC %d: %v", mcc, err)
		}
	}
	p := screen.NewProfile(nil).WithContext(shprofile.Context{HomeCountry: "DE", RoamingIn: elsewhere})
	party, _ := p.ReadParty(munich)
	if want := odb.SetOf(odb.OutgoingInternational, odb.OutgoingRoaming); p.Covering(want, screen.Request{Party: party}) != want {
		t.Error("a country that cannot be told counts as home")
	}
}

func TestAPingIsAnswered(t *testing.T) {
	s := newScene(t, Config{})
	s.caller.Request(s.Address(), "OPTIONS", munich, "sip:as.ims.example")
	s.caller.Expect("200")
	s.caller.Request(s.Address(), "OPTIONS", munich, bob)
	s.callee.Respond(s.callee.Expect("OPTIONS"), "486 Busy Here")
	s.caller.Expect("486")
}

func TestOnEveryAddressItAdvertisesTheOneThatLeadsOn(t *testing.T) {
	config := Config{SIP: b2bua.Config{Listen: ":5060", NextHop: astest.NewPhone(t).URI()}}
	if err := config.completeSIP(); err != nil || config.SIP.Advertise != "127.0.0.1" {
		t.Errorf("it advertises %q: %v", config.SIP.Advertise, err)
	}
}

func FuzzSession(f *testing.F) {
	f.Add("sip:*60*7%23@a;user=phone", "P-Served-User: <sip:+4930123456@a>;orig-cdiv\r\nP-Asserted-Identity: tel:1, <sip:a@b>\r\nPrivacy: id")
	f.Add("tel:110", "History-Info: <sip:a@b?Reason=SIP%3Bcause%3D302>\r\nP-Access-Network-Info: 3GPP-NR;utran-cell-id-3gpp=26201")
	plan := screen.NewProfile(nil)
	f.Fuzz(func(t *testing.T, uri, headers string) {
		m, _ := sip.ParseMessage([]byte("INVITE " + uri + " SIP/2.0\r\nFrom: <sip:a@b>\r\n" + headers + "\r\n\r\n"))
		request, ok := m.(*sip.Request)
		if !ok || request.From() == nil {
			return
		}
		s := readSession(request, uri)
		asksForBye(uri)
		(&Server{}).parseDynamicCode(dialledKeys(request.Recipient))
		accessCountries(request)
		readCaller(plan, s.callers)
		for _, id := range ownSpellings(plan, slices.Concat(s.callers, s.readings[0].named, []string{s.callee})...) {
			if strings.ContainsAny(string(id), "\"\r\n") {
				t.Errorf("%q could leave an HTTP header", id)
			}
		}
	})
}
