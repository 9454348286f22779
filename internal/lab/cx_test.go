package lab_test

import (
	"errors"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/keys"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile/identity"
)

const (
	alicePrivate = "alice@ims.example"
	scscf        = "sip:scscf.example"
)

var (
	challenge    = cx.MAR{Private: alicePrivate, Public: aliceSIP, ServerName: scscf, Scheme: cx.SIPDigest, Items: 1}
	registration = cx.SAR{Private: alicePrivate, Public: []identity.Public{aliceSIP}, ServerName: scscf, Type: cx.Registration}
)

// cscf gives alice a password, and connects a CSCF.
func (b bench) cscf() *cx.Client {
	b.t.Helper()
	if _, err := (keys.Service{Core: b.HSS.Core}).SetPassword(b.t.Context(), nodetest.Now, alice, alicePrivate, "wonderland"); err != nil {
		b.t.Fatal(err)
	}
	c, err := cx.Dial(b.t.Context(), b.Server.Server().Diameter, cx.ClientConfig{Host: "scscf.example", Realm: "example"})
	if err != nil {
		b.t.Fatal(err)
	}
	b.t.Cleanup(func() { c.Close() })
	return c
}

func cxResultOf(err error) diameter.Result {
	if refusal, ok := errors.AsType[*cx.Error](err); ok {
		return refusal.Result
	}
	return resultOf(err)
}

func TestAResultIsCxsIfCxHasIt(t *testing.T) {
	b, as := start(t, node.Config{})
	c := b.cscf()
	for text, want := range map[string]diameter.Result{
		"5004": cx.RoamingNotAllowed, "0:5003": diameter.AuthorizationRejected, "5012": diameter.UnableToComply, "5100": {Code: 5100},
	} {
		b.fault(lab.Order{Command: "mar", Filter: lab.Filter{Who: bob}, Effect: lab.Drop})
		b.fault(lab.Order{Command: "mar", Filter: lab.Filter{Who: alice}, Effect: lab.Answer, Result: text, Times: 1})
		if _, err := c.Authenticate(t.Context(), challenge); cxResultOf(err) != want {
			t.Errorf("%s gave %v", text, err)
		}
	}
	b.fault(lab.Order{Command: "udr", Effect: lab.Answer, Result: "5004"})
	if got := resultOf(pull(t.Context(), as, alice)); got != diameter.InvalidAVPValue {
		t.Errorf("on Sh, 5004 gave %s", got)
	}
}

func TestFaultsOnAnRTR(t *testing.T) {
	for effect, c := range map[lab.Effect]struct {
		order lab.Order
		sent  int
	}{
		lab.Duplicate: {sent: 2}, lab.Delay: {lab.Order{Delay: time.Millisecond}, 1}, lab.Drop: {sent: 1},
		lab.Answer: {lab.Order{Result: "3002"}, 1},
	} {
		t.Run(string(effect), func(t *testing.T) {
			t.Parallel()
			b, _ := start(t, node.Config{HSS: change.Config{PushTimeout: 500 * time.Millisecond}})
			if _, err := b.cscf().Assign(t.Context(), registration); err != nil {
				t.Fatal(err)
			}
			c.order.Command, c.order.Who, c.order.Effect, c.order.Times = "rtr", alice, effect, 1
			b.fault(c.order)
			if _, err := b.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice); err != nil {
				t.Fatal(err)
			}
			sent := b.requests(lab.Query{Command: "rtr", Filter: lab.Filter{Who: alice}, Count: c.sent, Timeout: nodetest.Patience}).Items
			if left, _ := b.Lab().Faults(); len(sent) < c.sent || len(left) > 0 {
				t.Errorf("%d were sent, and %+v has not struck", len(sent), left)
			}
		})
	}
}

func TestTheJournalHasCxAndForgetsIt(t *testing.T) {
	b, _ := start(t, node.Config{})
	c := b.cscf()
	_, _ = c.Locate(t.Context(), cx.LIR{Public: bob})
	_, _ = c.Assign(t.Context(), cx.SAR{Private: alicePrivate, ServerName: scscf, Type: cx.UserDeregistration})
	about := b.requests(lab.Query{Filter: lab.Filter{Who: alice}}).Items
	if len(about) != 1 || about[0].Command != "SAR" || about[0].User != "impi:"+alicePrivate || about[0].Result.Name != "DIAMETER_SUCCESS" {
		t.Errorf("about alice there is %+v", about)
	}
	for _, derived := range []identity.Private{"+15550001@ims.example", "001010000000001@ims.example"} {
		_, _ = c.Assign(t.Context(), cx.SAR{Private: derived, ServerName: scscf, Type: cx.UserDeregistration})
	}
	b.Lab().Forget([]identity.Key{alice, "imsi:001010000000001", "impi:" + alicePrivate})
	if left := b.requests(lab.Query{}).Items; len(left) != 1 || left[0].Result.Name != "DIAMETER_ERROR_IDENTITY_NOT_REGISTERED" {
		t.Errorf("there remains %+v", left)
	}
}

func TestAResetEndsRegistrationsAndRemovesKeys(t *testing.T) {
	b, _ := start(t, node.Config{})
	c := b.cscf()
	if _, err := c.Assign(t.Context(), registration); err != nil {
		t.Fatal(err)
	}
	rows := "msisdn,identities,private-identities\n+15550001," + aliceSIP + "," + alicePrivate + "\n"
	again := lab.Fixture{Name: "a.csv", Content: []byte(rows)}
	if _, err := b.Lab().Reset(t.Context(), again); err != nil {
		t.Fatal(err)
	}
	_, located := c.Locate(t.Context(), cx.LIR{Public: aliceSIP})
	_, challenged := c.Authenticate(t.Context(), challenge)
	if cxResultOf(located) != cx.IdentityNotRegistered || cxResultOf(challenged) != cx.AuthSchemeNotSupported {
		t.Errorf("the LIR got %v, and the MAR %v", located, challenged)
	}
}
