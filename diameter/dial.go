package diameter

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"example.com/shush/shprofile/identity"
)

// The pause before dialling again doubles from the first to the last. Departure: RFC 6733
// §12 recommends 30 s for Tc, but bars wait for this link. That pause is kept for a peer
// that has asked to be left alone (§5.4.3).
const (
	firstRedial    = 250 * time.Millisecond
	lastRedial     = 4 * time.Second
	unwantedRedial = 30 * time.Second
)

var errElection = errors.New("both sides dialled, and the election kept the other link")

// Dial opens a link once. The context bounds only that. If the peer refuses the CER,
// the error wraps an *Error.
func (n *Node) Dial(ctx context.Context, address string) (Link, error) {
	c, err := n.dial(ctx, address, "")
	if err != nil {
		return Link{}, err
	}
	link, _ := c.snapshot()
	return link, nil
}

// dial may return a connection beside an error. expected is who answered there before.
func (n *Node) dial(ctx context.Context, address string, expected identity.Host) (*conn, error) {
	socket, err := n.open(ctx, address)
	if err != nil {
		return nil, err
	}
	c := newConn(n, socket)
	c.dialled, c.expected = true, expected
	outcome := make(chan error, 1)
	if !n.run(c, func() error {
		stop := context.AfterFunc(ctx, func() { c.abort(ctx.Err()) })
		err := c.initiate()
		if !stop() {
			err = ctx.Err()
		}
		outcome <- c.reason(err)
		return err
	}) {
		return nil, errShutdown
	}
	if err := <-outcome; err != nil {
		return c, fmt.Errorf("exchange capabilities with %s: %w", address, err)
	}
	return c, nil
}

// Connect keeps a link to an address until Shutdown: it dials, and dials again whenever
// the peer there has no healthy link to us. It returns at once, with an error only for
// an address that can never work.
func (n *Node) Connect(address string) error {
	transport, _, err := n.split(address)
	if err == nil && transport == SCTP {
		err = checkSCTP()
	}
	if err == nil && n.start(func() {}) {
		go func() {
			defer n.running.Done()
			n.keep(address)
		}()
	}
	return err
}

func (n *Node) keep(address string) {
	var (
		peer     identity.Host
		reported string
	)
	for pause := firstRedial; ; pause = min(2*pause, lastRedial) {
		if !n.hasDialledUs(peer) {
			c, err := n.dial(n.serving, address, peer)
			if c != nil {
				link, _ := c.snapshot()
				if link.Host != "" {
					peer = link.Host
				}
				if err == nil {
					<-c.down
					reported, pause = "", c.redialAfter(pause)
				}
			}
			if err != nil && !errors.Is(err, errIntroduced) && err.Error() != reported && n.serving.Err() == nil && !n.hasDialledUs(peer) {
				reported = err.Error()
				n.config.Log.Warn().Err(err).Str("address", address).Msg("cannot connect to a Diameter peer; trying again until it works")
			}
		}
		select {
		case <-time.After(pause + rand.N(pause/4)): // so that two who dial each other fall out of step
		case <-n.serving.Done():
			return
		}
	}
}

// redialAfter returns the pause that follows a link which has ended. One that ended at
// once counts as a failure, so a peer that accepts and hangs up is not hammered.
func (c *conn) redialAfter(pause time.Duration) time.Duration {
	switch {
	case c.unwanted:
		return unwantedRedial
	case time.Since(c.link.Since) < lastRedial:
		return pause
	default:
		return firstRedial
	}
}

// hasDialledUs reports whether a peer has a healthy link of its own making.
func (n *Node) hasDialledUs(peer identity.Host) bool {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return slices.ContainsFunc(n.routes[peer], func(c *conn) bool { return !c.dialled && c.healthy() })
}

// elect settles two links with one peer, one dialled by each side. The node with the
// greater name wins, and the link that it dialled is closed (RFC 6733 §5.6.4).
//
// Departure: the loser answers the CER at once, and closes that link when its own has
// opened, since an address does not tell who will answer there. The same link survives.
//
// c has just opened. The caller holds the Node's lock.
func (n *Node) elect(c *conn) {
	won := n.config.Host > c.link.Host
	if !c.dialled {
		for other := range n.conns {
			if won && other.expected == c.link.Host && other.is(opening) {
				other.abort(errElection)
			}
		}
		return
	}
	for _, other := range n.routes[c.link.Host] {
		switch {
		case other.dialled || !other.healthy():
		case won:
			c.leave(rebooting, errElection)
		default:
			other.leave(rebooting, errElection)
		}
	}
}
