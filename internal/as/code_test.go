package as

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
)

// withUt has the scene fill in its own listener.
var withUt = Config{Ut: &url.URL{}}

func (s *scene) dialCode(user, code string, more ...string) *phone.Message {
	return s.dial(user, "sip:"+strings.ReplaceAll(code, "#", "%23")+";phone-context=ims.example@ims.example;user=dialstring", more...)
}

// done expects a code to be answered and hung up on, with words that hold the texts.
func (s *scene) done(_ *phone.Message, texts ...string) {
	s.t.Helper()
	s.caller.Calling(s.caller.Expect("200", append(texts, "m=audio 0 ", "Warning: 399")...)).Send("ACK")
	s.caller.Respond(s.caller.Expect("BYE", texts...), "200 OK")
}

func (s *scene) awaitPushes(user string) {
	s.must(s.node.HSS.Provision.Await(s.t.Context(), nodetest.Wait, change.Who(user)))
}

func TestCodesConfigureBarringThroughUt(t *testing.T) {
	s := newScene(t, withUt)
	s.must(s.node.HSS.Provision.SetBarringPassword(t.Context(), nodetest.Wait, alice, "4711"))
	s.refused(s.dialCode(alice, "*33*0815#"), "403", "password")
	s.refused(s.dialCode(alice, "*33*4711*99#"), "400", "!4711*99#\"")
	s.done(s.dialCode("sip:+4930123456@ims.example", "*33*4711#"))
	s.awaitPushes(alice)
	s.refused(s.dial(alice, munich), "603")

	s.bar(alice, odb.Outgoing)
	s.done(s.dial(alice, "tel:%2333*4711%23;phone-context=ims.example"))
	s.unbarAlice()
	s.passes(s.dial(alice, munich))
	s.passes(s.dialCode(alice, "*21*089777777#"))
	s.passes(s.dialCode(munich, "*#33#"))

	s.bar(alice, odb.ServiceManagement)
	for _, code := range []string{"*33*4711#", "*#33#", "*21*089777777#", "*60#"} {
		s.refused(s.dialCode(alice, code), "603")
	}
	if s.log.has("*4711") || s.log.has("*0815") {
		t.Errorf("the log has a password: %s", &s.log.Buffer)
	}
}

func TestCodesAreRefusedWithoutUt(t *testing.T) {
	t.Parallel()
	t.Run("not set", func(t *testing.T) {
		s := newScene(t, Config{})
		s.refused(s.dialCode(alice, "*33*4711#"), "403", "cannot be configured by code")
	})
	t.Run("not there", func(t *testing.T) {
		s := newScene(t, Config{Ut: &url.URL{Scheme: "http", Host: testenv.FreeAddress(t)}})
		s.refused(s.dialCode(alice, "*33*4711#"), "500", "try again later")
	})
}

func (s *scene) dynamicBars() []shprofile.DynamicBar {
	s.t.Helper()
	it, err := s.node.HSS.Provision.Item(s.t.Context(), bob, shprofile.DynamicBarringItem)
	s.must(nil, err)
	d, err := shprofile.ParseDynamicBarring(it.Document())
	s.must(nil, err)
	return d.Bars
}

func TestACallerIsBarredBy603OrBye(t *testing.T) {
	s := newScene(t, Config{})
	s.decline(s.dial(munich, bob), s.callee.Expect("INVITE"), "603 Decline", "Reason: SIP;cause=603") // Do Not Disturb
	s.setNetwork("dynamic-bar-on-decline", "true")
	s.setNetwork("dynamic-bar-lifetime", "30d")
	s.decline(s.dial(munich, bob), s.callee.Expect("INVITE"), "603 Decline", "Reason: Q.850;cause=21")
	heard := s.decline(s.dial(munich, bob), s.callee.Expect("INVITE"), "603 Decline",
		`Reason: Q.850;cause=21, SIP;cause=603;text="Telemarketer"`, "Retry-After: 3600")
	if strings.Contains(heard.Text, "Telemarketer") || heard.Get("Retry-After") != "" || heard.Get("Reason") != "Q.850;cause=21" {
		t.Errorf("the caller heard %s", heard.Text)
	}
	s.refused(s.dial("sip:089777777@ims.example", bob), "603")
	s.passes(s.dial(munich, alice))

	c := s.call(paris, bob)
	c.Near.Send("BYE", "Reason: SIP;cause=603") // the caller cannot
	s.caller.Expect("200")
	s.callee.Respond(s.callee.Expect("BYE"), "200 OK")
	c = s.call("sip:anonymous@anonymous.invalid", bob, asserted(paris), "Privacy: id")
	c.Far.Send("BYE", `Reason: SIP;cause=603;text="Decline"`)
	s.callee.Expect("200")
	s.caller.Respond(s.caller.Expect("BYE", "!Reason"), "200 OK")
	s.refused(s.dial(paris, bob), "603")

	bars := s.dynamicBars()
	if len(bars) != 2 {
		t.Fatalf("the bars are %+v", bars)
	}
	for i, want := range []shprofile.DynamicBar{
		{Caller: munich, From: munich, Reason: "Telemarketer", End: bars[0].Start.Add(time.Hour)},
		{Caller: paris, From: "sip:anonymous@anonymous.invalid", Restricted: true, End: bars[1].Start.AddDate(0, 0, 30)},
	} {
		want.Start = bars[i].Start
		if bars[i] != want || time.Since(want.Start) > time.Hour {
			t.Errorf("got %+v, want %+v", bars[i], want)
		}
	}
}

func TestACallerIsBarredByCodeAndARestrictedOneNeverShows(t *testing.T) {
	s := newScene(t, Config{})
	s.refused(s.dialCode(bob, "*60#"), "403", "no call")
	s.passes(s.dial(munich, bob))
	s.done(s.dialCode(bob, "*60*7#", "Subject: Insurance"), munich+" until "+time.Now().UTC().AddDate(0, 0, 7).Format("2006-"))
	s.passes(s.dial("sip:anonymous@anonymous.invalid", bob, asserted(paris), "Privacy: id"))
	s.done(s.dialCode("sip:bob@ims.example", "*60#", asserted("sip:bob@ims.example"), asserted(bob)), "an anonymous caller", "!33142685300")
	s.awaitPushes(bob)
	s.refused(s.dial(paris, bob), "603")
	s.done(s.dialCode(bob, "*#60#"), "1: "+munich, "(Insurance); 2: an anonymous caller", "!33142685300")

	s.refused(s.dialCode(bob, "#60*3#"), "403", "no such entry")
	s.done(s.dialCode(bob, "#60*1#"))
	s.passes(s.dial(munich, bob))
	s.refused(s.dial(paris, bob), "603")
	s.done(s.dialCode(bob, "#60#"))
	s.passes(s.dial(paris, bob))

	// Behind an S-CSCF, From is nobody's word.
	s.passes(s.dial(munich, bob, s.servedAs(bob, "sescase=term")...))
	s.refused(s.dialCode(bob, "*60#"), "403", "does not know who called")
	if s.log.has("33142685300") {
		t.Errorf("the log names the caller: %s", &s.log.Buffer)
	}
}

func TestTheLastCallerMayHaveCalledAnAlias(t *testing.T) {
	s := newScene(t, Config{})
	s.passes(s.dial(paris, bob))
	s.passes(s.dial(munich, "sip:bob@ims.example"))
	s.done(s.dialCode(bob, "*60#"), "barred: "+munich)
}

func TestDynamicBarringCanBeWithheld(t *testing.T) {
	t.Parallel()
	for name, withhold := range map[string]func(*scene){
		"setting": func(*scene) {},
		"ODB":     func(s *scene) { s.bar(bob, odb.ServiceManagement) },
		"withdrawal": func(s *scene) {
			s.must(s.node.HSS.Provision.Withdraw(s.t.Context(), nodetest.Wait, bob, barring.ProgramsOf(barring.BAIC, barring.BICRoam, barring.ACR)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, Config{NoDynamicBarring: name == "setting"})
			s.setNetwork("dynamic-bar-on-decline", "true")
			withhold(s)
			s.decline(s.dial(munich, bob), s.callee.Expect("INVITE"), "603 Decline", "Reason: SIP;cause=603")
			if bars := s.dynamicBars(); bars != nil {
				t.Errorf("the bars are %+v", bars)
			}
		})
	}
}

func TestAForeignHSSKeepsDynamicBarsAsOpaqueData(t *testing.T) {
	s := newForeignScene(t, Config{Sh: cache.Config{Network: shprofile.Network{DynamicBarOnDecline: true}}})
	for _, caller := range []string{munich, paris} {
		s.decline(s.dial(caller, bob), s.callee.Expect("INVITE"), "603 Decline", "Reason: SIP;cause=603")
		s.refused(s.dial(caller, bob), "603")
	}
	if it := s.foreign.Item(bob, shprofile.DynamicBarringItem); it.SequenceNumber != 1 {
		t.Errorf("the item is %+v", it)
	}
}
