package as

import (
	"context"
	"sync"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
)

// drain counts what an AS that is to stop waits for: each call, from its request to the end of its session or announcement.
type drain struct {
	mu    sync.Mutex
	calls int
	empty chan struct{} // nil until the drain begins; signalled when calls falls to 0
}

// enter counts a new call, and reports whether the drain has begun.
func (d *drain) enter() (begun bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.calls++
	return d.empty != nil
}

func (d *drain) leave() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.calls--
	d.signalIfEmpty()
}

func (d *drain) begin() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.empty = make(chan struct{}, 1)
	d.signalIfEmpty()
	return d.empty
}

func (d *drain) hasBegun() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.empty != nil
}

func (d *drain) signalIfEmpty() {
	if d.calls == 0 {
		select {
		case d.empty <- struct{}{}:
		default:
		}
	}
}

// Drain turns away the new calls that another AS could carry, and returns once those in progress have ended, or the context has.
// Stop must follow.
func (s *Server) Drain(ctx context.Context) {
	select {
	case <-s.drain.begin():
	case <-ctx.Done():
	}
}

// drainingReply has no Retry-After, which would have a proxy hold back emergency calls
// and the BYEs of calls that are up (RFC 3261 §21.5.4).
var drainingReply = &b2bua.Reply{Status: sip.StatusServiceUnavailable, Text: "this AS is stopping"}

// staysInDrain reports a request that is sent on even by an AS that drains. A barred call's diversion is its refusal,
// and after a 503 an S-CSCF may let it through.
func (c *call) staysInDrain() bool { return c.emergency || c.divertedTo != nil || c.NamesACall() }
