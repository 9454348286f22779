package b2bua

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/rs/zerolog"
)

// DefaultMaxSilence is how long a call without a session timer may go without signalling.
const DefaultMaxSilence = 12 * time.Hour

// Config describes an Agent. Listen, Trusted and Service are required.
type Config struct {
	Listen    string // host:port, for both UDP and TCP
	Advertise string // the host in Via and Contact; by default the address listened on
	Trusted   []netip.Prefix
	// NextHop takes the requests that have no Route left. Without it they follow their
	// Request-URI. If it names no transport, a request leaves as it came.
	NextHop    *sip.Uri
	Resolver   *net.Resolver // by default the system's
	MaxSilence time.Duration
	Service    Service
	Log        zerolog.Logger
}

// Agent is a running B2BUA.
type Agent struct {
	config    Config
	transport *transport
	host      string
	salt      string // of the Call-IDs that it makes
	sipLog    *slog.Logger
	ctx       context.Context
	stop      context.CancelFunc

	mu       sync.Mutex
	closing  bool
	calls    map[*Call]struct{}
	tags     map[string]*Call // by each tag of ours
	incoming map[string]*incoming
	outgoing map[string]*outgoing
	awaited  int           // requests of ours that have no final response yet
	changed  chan struct{} // signalled when a call ends or awaited falls
}

// Start listens and serves.
func Start(config Config) (*Agent, error) {
	t, err := listen(config)
	if err != nil {
		return nil, err
	}
	config.MaxSilence = cmp.Or(config.MaxSilence, DefaultMaxSilence)
	a := &Agent{
		config: config, transport: t, salt: rand.Text(), sipLog: slog.New(sipgoLog{t.log}),
		host:  strings.Trim(cmp.Or(config.Advertise, t.local.Addr().Unmap().String()), "[]"),
		calls: map[*Call]struct{}{}, tags: map[string]*Call{},
		incoming: map[string]*incoming{}, outgoing: map[string]*outgoing{},
		changed: make(chan struct{}, 1),
	}
	a.ctx, a.stop = context.WithCancel(context.Background())
	t.serve(a.receive)
	return a, nil
}

// Address returns the address listened on.
func (a *Agent) Address() netip.AddrPort { return a.transport.local }

// Calls returns how many calls and other exchanges are in progress.
func (a *Agent) Calls() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.calls)
}

// Shutdown hangs up every call but emergency calls, since nobody could afterwards. It
// waits for the answers until the context ends, and closes the sockets.
func (a *Agent) Shutdown(ctx context.Context) {
	a.mu.Lock()
	a.closing = true
	for c := range a.calls {
		c.queue.post(c.shutDown)
	}
	a.mu.Unlock()
	for !a.settled() && ctx.Err() == nil {
		select {
		case <-a.changed:
		case <-ctx.Done():
		}
	}
	a.stop()
	a.transport.close()
}

func (a *Agent) settled() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.calls) == 0 && a.awaited == 0
}

// update changes the agent's tables.
func (a *Agent) update(change func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	change()
	if a.closing {
		select {
		case a.changed <- struct{}{}:
		default:
		}
	}
}

// receive runs on the goroutine that reads a socket, and only finds the right queue.
func (a *Agent) receive(m sip.Message) {
	if m.Via() == nil {
		return
	}
	request, isRequest := m.(*sip.Request)
	key, err := sip.ServerTxKeyMake(m)
	if err != nil || m.From() == nil || m.To() == nil || m.CallID() == nil || isRequest && m.CSeq().MethodName != request.Method {
		if isRequest {
			a.refuse(request, Reply{Status: sip.StatusBadRequest, Text: "a request needs From, To, Call-ID, and a CSeq with its own method"})
		}
		return
	}
	if isRequest {
		a.receiveRequest(request, key)
		return
	}
	key, _ = sip.ClientTxKeyMake(m) // no request of ours has the empty key
	a.mu.Lock()
	defer a.mu.Unlock()
	if out := a.outgoing[key]; out != nil {
		out.call.queue.post(func() { out.receive(m.(*sip.Response)) })
	}
}

func (a *Agent) receiveRequest(request *sip.Request, key string) {
	if refusal := a.dispatch(request, key); refusal != 0 {
		a.refuse(request, Reply{Status: refusal})
	}
}

// dispatch returns a status if the request belongs nowhere.
func (a *Agent) dispatch(request *sip.Request, key string) (refusal int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	tag, inDialog := request.To().Params.Get("tag")
	in, c := a.incoming[key], a.tags[tag]
	if request.IsCancel() {
		in = a.incoming[inviteKey(request)]
	}
	switch {
	case in != nil:
		in.call.queue.post(func() { in.receive(request) })
	case request.IsCancel(), c == nil && (inDialog || request.IsAck()):
		return sip.StatusCallTransactionDoesNotExists
	case request.IsAck():
		c.queue.post(func() { c.acknowledged(request) })
	case inDialog:
		in = a.accept(c, request, key)
		if in != nil {
			c.queue.post(func() { c.relay(in) })
		}
	case request.Method == sip.BYE, request.Method == sip.PRACK, request.Method == sip.UPDATE, request.Method == sip.INFO:
		return sip.StatusCallTransactionDoesNotExists
	case a.closing:
		return sip.StatusServiceUnavailable
	default:
		c = &Call{agent: a, Initial: request, tag: newTag(), observer: unobserved{}}
		c.initial = a.accept(c, request, key)
		if c.initial != nil {
			a.calls[c], a.tags[c.tag] = struct{}{}, c
			c.queue.post(c.begin)
		}
	}
	return 0
}

// inviteKey returns the key of the transaction that a CANCEL is for (RFC 3261 §9.2).
func inviteKey(cancel *sip.Request) string {
	invite := cancel.Clone()
	invite.CSeq().MethodName = sip.INVITE
	key, _ := sip.ServerTxKeyMake(invite) // the CANCEL itself had one
	return key
}

// refuse answers without keeping any state.
func (a *Agent) refuse(request *sip.Request, reply Reply) {
	if !request.IsAck() {
		response := responseTo(request, reply.Status, Phrase(reply.Status), "")
		reply.writeTo(response)
		a.sendResponse(request, response)
	}
}

func (a *Agent) sendResponse(request *sip.Request, response *sip.Response) {
	if conn, err := a.transport.layer.GetConnection(request.Transport(), request.Source()); err == nil {
		_ = conn.WriteMsg(response) // the peer will repeat its request, or is gone
		_, _ = conn.TryClose()
	}
}

// newTag is hard to guess, since a tag is all that it takes to act on a call.
func newTag() string { return strings.ToLower(rand.Text()[:20]) }
