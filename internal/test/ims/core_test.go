package ims

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
)

const (
	france        = "ims.mnc001.mcc208.3gppnetwork.org"
	registered    = "IMSUserState registered"
	notRegistered = "IMSUserState not-registered"
)

// Each story has subscribers of its own, so they share one lab.
func TestThroughKamailio(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	passed := t.Run("stories", func(t *testing.T) {
		for name, story := range map[string]func(*testing.T){
			"the printed accounts call each other":  l.thePrintedAccountsCall,
			"a wrong password fails":                l.aWrongPasswordFails,
			"a card registers and calls":            l.aCardRegistersAndCalls,
			"a card resynchronises":                 l.aCardResynchronises,
			"a wrong key fails":                     l.aWrongKeyFails,
			"a bar at either end releases a call":   l.aBarReleasesACall,
			"a withheld number stays withheld":      l.aWithheldNumberStaysWithheld,
			"an AS on Sh sees the registration":     l.anASSeesTheRegistration,
			"a roaming bar gives 403":               l.aRoamingBarGives403,
			"a bar follows the subscriber abroad":   l.aBarFollowsAbroad,
			"a deregistered phone is out":           l.aDeregisteredPhoneIsOut,
			"a caller's headers lift no bar":        l.headersLiftNoBar,
			"a made-up dialog is refused":           l.aMadeUpDialogIsRefused,
			"a dialled code bars all but 112":       l.aDialledCodeBarsAllBut112,
			"nothing goes around the P-CSCF or AS":  l.nothingGoesAround,
			"Kamailio reads and subscribes over Sh": l.kamailioUsesSh,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				story(t)
			})
		}
	})
	if !passed {
		l.showLogs(t)
	}
	t.Run("every socket is on loopback", l.listensOnLoopbackAlone)
	t.Run("Ctrl-C leaves nothing", l.endsOnCtrlC)
}

func (l *lab) thePrintedAccountsCall(t *testing.T) {
	alice, bob := l.phoneOf(t, "+4930123456", "alice-secret"), l.phoneOf(t, "+4940654321", "bob-secret")
	expect(t, l.printed(), alice.user, "alice-secret", bob.user, "bob-secret", l.address(home).String(), l.address(abroad).String())
	alice.registers("200")
	alice.isRefused("480", bob.uri())
	alice.isRefused("604", "tel:+4940000000")
	bob.registers("200")
	for _, to := range []string{"tel:+49-40-654321", bob.uri() + ";user=phone", bob.uri()} {
		expect(t, alice.calls(bob, part{To: to}), "P-Asserted-Identity: <"+alice.uri()+">", "!P-Served-User", "!P-Visited", "!Registered-")
	}
}

func (l *lab) aWrongPasswordFails(t *testing.T) {
	p := l.newPhone(t)
	l.phoneOf(t, p.number, "wrong").registers("403")
	l.phoneOf(t, "+4940000000", "secret").registers("403")
	p.isOnlyChallenged()
}

func (l *lab) aBarReleasesACall(t *testing.T) {
	caller, callee := l.registeredPhone(t), l.registeredPhone(t)
	for category, barred := range map[string]*phone{"outgoing": caller, "incoming": callee} {
		answer := callee.play("answer.xml", part{})
		call := caller.play("call.xml", part{To: callee.uri(), Status: "200"})
		answer.hears("ACK")
		l.shush(t, "bar", barred.number, category, "--wait", "--timeout", "30s")
		expect(t, call.ends(), "BYE", "operator determined barring")
		expect(t, answer.ends(), "BYE", "operator determined barring")
		caller.isRefused("603", callee.uri())
		l.shush(t, "unbar", barred.number, "--wait", "--timeout", "30s")
	}
}

func (l *lab) aWithheldNumberStaysWithheld(t *testing.T) {
	caller, callee := l.registeredPhone(t), l.registeredPhone(t)
	withheld := part{Headers: []string{"Privacy: id", "P-Preferred-Identity: <" + caller.uri() + ">"}}
	expect(t, caller.calls(callee, withheld), "anonymous.invalid", "!"+caller.number[1:])

	// The callee's AS does get the number, and the wish to withhold it.
	l.shush(t, "barring", "on", callee.number, "acr", "--wait", "--timeout", "30s")
	caller.isRefused("433", callee.uri(), withheld.Headers...)
}

func (l *lab) aDialledCodeBarsAllBut112(t *testing.T) {
	caller, psap := l.registeredPhone(t), l.newPhone(t)
	l.shush(t, "subscriber", "set", psap.number, "--add-identity", "sip:112@ims.example")
	psap.registers("200")
	l.shushReading(t, "1234\n", "barring", "password", caller.number)
	caller.play("call.xml", part{To: "sip:*33*1234%23@ims.example", Status: "200"}).ends()
	expect(t, l.shush(t, "barring", "show", caller.number), "baoc       active")
	l.shush(t, "barring", "on", caller.number, "baoc", "--wait", "--timeout", "30s") // changes nothing, and waits for the push
	caller.isRefused("603", psap.uri())
	caller.calls(psap, part{To: "sip:112@ims.example"})
}

func (l *lab) anASSeesTheRegistration(t *testing.T) {
	p := l.newPhone(t)
	watcher := start(t, l.command("sh", "subscribe", p.number, "--ref", "11,12", "--send-data", "--origin-host", "watcher.ims.example"))
	watcher.awaitOutput(t, notRegistered)
	p.registers("200")
	watcher.awaitOutput(t, registered)
	watcher.awaitOutput(t, "sip:"+l.address(scscf).String())

	expect(t, p.play("register.xml", part{Expires: 0, Secret: p.secret}).ends(), "SIP/2.0 200")
	testenv.Eventually(t, func() error {
		if _, since, _ := strings.Cut(watcher.printed(), registered); !strings.Contains(since, notRegistered) {
			return fmt.Errorf("the AS has not heard of the deregistration:\n%s", watcher.printed())
		}
		return nil
	})
	p.isRefused("403", "tel:+4940654321")
}

func (l *lab) aRoamingBarGives403(t *testing.T) {
	p := l.newPhone(t)
	p.proxy = abroad
	p.registers("200")
	expect(t, l.shush(t, "subscriber", "show", p.number), "FR")
	l.shush(t, "bar", p.number, "roaming-outside-country")
	p.awaitDeregistration()
	p.registers("403")
	p.registers("403", "P-Visited-Network-ID: ims.example")

	// An emergency registration passes, and is no way to make other calls.
	emergency := part{Expires: 600, Secret: p.secret, MoreContacts: fmt.Sprintf("<sip:phone@%s;sos>, ", loopback(p.port))}
	expect(t, p.play("register.xml", emergency).ends(), "SIP/2.0 200")
	p.isRefused("403", "tel:+4940000000")

	p.proxy = home
	p.registers("200", "P-Visited-Network-ID: "+france)
	p.isRefused("604", "tel:+4940000000")
	p.proxy = abroad
	p.isRefused("403", "tel:+4940000000")
}

// awaitDeregistration waits for the S-CSCF to act on an RTR, until when a call to nobody gets 604.
func (p *phone) awaitDeregistration() {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		call := p.play("call.xml", part{To: "tel:+4940000000", Status: "403"})
		if <-call.ended; !call.ProcessState.Success() {
			return fmt.Errorf("the phone can still call: %s", call.heard())
		}
		return nil
	})
}

func (l *lab) aBarFollowsAbroad(t *testing.T) {
	traveller, other := l.newPhone(t), l.registeredPhone(t)
	traveller.proxy = abroad
	traveller.registers("200")
	l.shush(t, "bar", traveller.number, "incoming-roaming", "outgoing-roaming")
	l.shush(t, "bar", other.number, "incoming-roaming", "outgoing-roaming")
	other.isRefused("603", traveller.uri()) // the AS has seen no request of the traveller's, and so goes by the HSS
	traveller.isRefused("603", other.uri(), "P-Visited-Network-ID: ims.example")
	l.shush(t, "unbar", traveller.number, "--wait", "--timeout", "30s")
	other.calls(traveller, part{})
}

func (l *lab) aDeregisteredPhoneIsOut(t *testing.T) {
	p, other := l.registeredPhone(t), l.registeredPhone(t)
	l.shush(t, "subscriber", "deregister", p.number)
	p.awaitDeregistration()
	other.isRefused("480", p.uri())
	p.isRefused("403", other.uri())
	p.registers("200")
	other.calls(p, part{})
}
