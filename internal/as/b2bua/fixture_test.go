package b2bua

import (
	"context"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/phone"
)

func TestMain(m *testing.M) {
	sip.SetTimers(100*time.Millisecond, 400*time.Millisecond, 500*time.Millisecond)
	m.Run()
}

const (
	aliceURI = "sip:alice@ims.example"
	bobURI   = "sip:bob@ims.example"
)

// scene is an agent between two phones. When the test ends, the agent must have
// forgotten every call, and told each one's observer so exactly once.
type scene struct {
	*Agent
	t          *testing.T
	alice, bob *astest.Phone
	calls      chan *Call
	open       atomic.Int32
}

type counted struct {
	unobserved
	open *atomic.Int32
}

func (c counted) End() { c.open.Add(-1) }

func newScene(t *testing.T, adjust ...func(*Config)) *scene {
	t.Parallel()
	s := &scene{t: t, alice: astest.NewPhone(t), bob: astest.NewPhone(t), calls: make(chan *Call, 100)}
	config := Config{
		Listen: "127.0.0.1:0", Trusted: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}, NextHop: s.bob.URI(),
		Service: func(context.Context, *Call) Decision { return Decision{} },
	}
	for _, f := range adjust {
		f(&config)
	}
	decide := config.Service
	config.Service = func(ctx context.Context, c *Call) Decision {
		s.open.Add(1)
		s.calls <- c
		decision := decide(ctx, c)
		decision.Observer = counted{open: &s.open}
		return decision
	}
	var err error
	if s.Agent, err = Start(config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		defer s.Shutdown(t.Context())
		if !t.Failed() {
			astest.Eventually(t, "the calls are forgotten", func() bool { return s.size(false) == 0 && s.open.Load() == 0 })
		}
	})
	return s
}

func (s *scene) size(transactions bool) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	size := len(s.Agent.calls) + len(s.tags) + s.awaited
	if transactions {
		size += len(s.incoming) + len(s.outgoing)
	}
	return size
}

func (s *scene) dial(more ...string) *phone.Message {
	return s.alice.Dial(s.Address(), aliceURI, bobURI, more...)
}

func (s *scene) call(more ...string) *astest.Call {
	s.t.Helper()
	s.dial(more...)
	return astest.Answer(s.alice, s.bob)
}

// cancelled plays the callee's part in a CANCEL.
func (s *scene) cancelled(invite *phone.Message, texts ...string) {
	s.t.Helper()
	s.bob.Respond(s.bob.Expect("CANCEL", append(texts, invite.Get("Via"))...), "200 OK")
	s.bob.Respond(invite, "487 Request Terminated")
	s.bob.Expect("ACK", invite.Get("Via"))
}
