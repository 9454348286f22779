package server_test

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

const (
	aliceIMPI   = "alice@ims.example"
	bobIMPI     = "bob@ims.example"
	bobTel      = "tel:+4930999999"
	homeNetwork = "ims.example"
	inFrance    = "ims.mnc001.mcc208.3gppnetwork.org"
	scscfOne    = "scscf1.ims.example"
	scscfTwo    = "scscf2.ims.example"
	cardK       = "465b5ce8b199b49faa5f0a2ee238a6bc" // TS 35.207, set 1
	cardOPc     = "cd63cb71954a9f4e48a5994e37a02baf"
)

// core is a lab's HSS with Alice, who has a password and a card, and a clock that a test can put forward.
type core struct {
	*nodetest.Server
	t     *testing.T
	ahead atomic.Int64
}

func newCore(t *testing.T, config node.Config) *core {
	t.Parallel()
	c := &core{t: t}
	config.HSS.Lab = true
	config.HSS.Now = func() time.Time { return time.Now().Add(time.Duration(c.ahead.Load())) }
	if config.HSS.PushTimeout == 0 {
		config.HSS.PushTimeout = time.Minute
	}
	c.Server = nodetest.Start(t, config)
	c.network("domain", homeNetwork)
	c.Add(provision.Settings{
		Number: alice, IMSI: new(identity.IMSI("262011234567890")),
		AddIdentities: []identity.Public{aliceSIP}, AddPrivate: []identity.Private{aliceIMPI},
	})
	c.Add(provision.Settings{Number: bobTel, AddPrivate: []identity.Private{bobIMPI}})
	check(t, c.HSS.Core.Config.Store.Update(t.Context(), func(tx storage.Tx) error {
		secrets := auth.Secrets{Card: auth.Card{K: cardK, OPc: cardOPc, AMF: auth.DefaultAMF}}
		return tx.PutSecrets(storage.Secrets{Subscriber: 1, Secrets: secrets.WithDigest(auth.NewDigest(aliceIMPI, homeNetwork, "secret"))})
	}))
	return c
}

// pass puts the clock forward, and spares the sender of notices its wait.
func (c *core) pass(d time.Duration) {
	c.ahead.Add(int64(d))
	c.HSS.Core.NewNotice.Signal()
}

func (c *core) network(name, value string) {
	must(c.HSS.Provision.SetNetwork(c.t.Context(), nodetest.Now, map[string]string{name: value}))
}

func (c *core) set(who change.Who, settings provision.Settings) change.Edited {
	return must(c.HSS.Provision.SetSubscriber(c.t.Context(), nodetest.Now, who, settings))
}

func (c *core) alice() *shprofile.Subscriber {
	return must(change.Read(c.t.Context(), c.HSS.Core, change.Who(alice).Find)).Subscriber
}

func (c *core) wantAlice(state shprofile.IMSUserState, scscf, roamingIn string) {
	c.t.Helper()
	if s := c.alice(); s.State != state || string(s.SCSCFName) != scscf || string(s.Context.RoamingIn) != roamingIn {
		c.t.Fatalf("Alice is %s at %q, roaming in %q; want %s at %q, roaming in %q",
			s.State, s.SCSCFName, s.Context.RoamingIn, state, scscf, roamingIn)
	}
}

func (c *core) notices() []storage.Notices {
	return must(change.Read(c.t.Context(), c.HSS.Core, func(r storage.Reader) ([]storage.Notices, error) {
		return storage.Collect(r.AllNotices(0), 0)
	}))
}

// until waits for what the server does by itself, of which no event tells.
func (c *core) until(what string, holds func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(nodetest.Patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("waited in vain until %s", what)
		}
	}
}

func (c *core) drained() { c.until("no RTR or PPR is due", func() bool { return c.notices() == nil }) }

// cscf plays the I-CSCF and one S-CSCF.
type cscf struct {
	*cx.Client
	t      *testing.T
	name   string
	rtrs   chan cx.RTR
	pprs   chan cx.PPR
	answer atomic.Pointer[func() (cx.RTA, error)] // to both; nil is success
}

func dialCSCF(t *testing.T, s *nodetest.Server, host identity.Host) *cscf {
	c := &cscf{t: t, name: "sip:" + string(host) + ":6060", rtrs: make(chan cx.RTR, 100), pprs: make(chan cx.PPR, 100)}
	c.answers(cx.RTA{}, nil)
	c.Client = must(cx.Dial(t.Context(), s.Server().Diameter, cx.ClientConfig{
		Host: host, Realm: homeNetwork,
		OnTerminate: func(r cx.RTR) (cx.RTA, error) {
			defer func() { c.rtrs <- r }()
			return (*c.answer.Load())()
		},
		OnPushProfile: func(r cx.PPR) error {
			_, err := (*c.answer.Load())()
			c.pprs <- r
			return err
		},
	}))
	t.Cleanup(func() { c.Close() })
	return c
}

func (c *core) cscf(host identity.Host) *cscf { return dialCSCF(c.t, c.Server, host) }

func (c *cscf) answers(rta cx.RTA, err error) {
	c.answer.Store(new(func() (cx.RTA, error) { return rta, err }))
}

func (c *cscf) uar(visited string) (cx.UAA, error) {
	return c.Authorize(c.t.Context(), cx.UAR{Private: aliceIMPI, Public: aliceSIP, VisitedNetwork: visited})
}

func (c *cscf) mar(scheme cx.Scheme) (cx.MAA, error) {
	return c.Authenticate(c.t.Context(), cx.MAR{Private: aliceIMPI, Public: aliceSIP, ServerName: c.name, Scheme: scheme, Items: 1})
}

func (c *cscf) sar(kind cx.AssignmentType, private identity.Private, public ...identity.Public) (cx.SAA, error) {
	return c.Assign(c.t.Context(), cx.SAR{Private: private, Public: public, ServerName: c.name, Type: kind})
}

func (c *cscf) lir(public identity.Public) (cx.LIA, error) {
	return c.Locate(c.t.Context(), cx.LIR{Public: public})
}

func (c *cscf) register(visited string) cx.SAA {
	must(c.uar(visited))
	must(c.mar(cx.SIPDigest))
	must(c.uar(visited))
	return must(c.sar(cx.Registration, aliceIMPI, aliceSIP))
}

func receive[T any](t *testing.T, from chan T) T {
	t.Helper()
	select {
	case v := <-from:
		return v
	case <-time.After(nodetest.Patience):
		t.Fatalf("no %T came", *new(T))
		panic("not reached")
	}
}

func (c *cscf) wantRTR(private identity.Private, reason cx.Reason) cx.RTR {
	c.t.Helper()
	r := receive(c.t, c.rtrs)
	if r.Private != private || r.Reason != reason || len(r.Public) == 0 {
		c.t.Fatalf("got the RTR %+v, want %s for %s with its public identities", r, reason, private)
	}
	return r
}

func failure[T any](_ T, err error) error { return err }

func wantCx(t *testing.T, err error, want diameter.Result, words string) {
	t.Helper()
	refusal, ok := errors.AsType[*cx.Error](err)
	if !ok || refusal.Result != want || !strings.Contains(refusal.Message, words) {
		t.Fatalf("got %v, want %s saying %q", err, want, words)
	}
}

func wantText(t *testing.T, got []byte, want string) {
	t.Helper()
	if !strings.Contains(string(got), want) {
		t.Fatalf("%s lacks %s", got, want)
	}
}

func stateOfAlice(references ...shprofile.DataReference) sh.Selection {
	return sh.Selection{User: sh.User{Public: aliceSIP}, References: references}
}
