package diameter

import (
	"context"
	"errors"
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/shprofile/identity"
)

var (
	// ErrNoRoute means that a request was not sent, for want of a healthy link on which the peer has its application.
	ErrNoRoute = errors.New("no open link to the peer")
	// ErrLinkLost means that the link closed before the answer came. The peer may have
	// acted on the request.
	ErrLinkLost = errors.New("the link to the peer was lost")
)

// Answer is a received answer.
type Answer struct {
	AVPs    AVPs
	Refusal *Error // nil for 2001
}

// pending is a request that awaits its answer.
type pending struct {
	command uint32
	answer  chan frame // has room for it
}

// Send queues a request on the newest healthy link on which an adjacent peer has the
// application, and puts a new Session-Id, the application, Auth-Session-State and our origin
// before the given AVPs. It returns once the request has its place in the write queue,
// for which it waits only while that is full.
//
// Call wait once, even with a context that has ended: it releases the request, and an
// answer that comes after that is discarded.
func (n *Node) Send(
	ctx context.Context, peer identity.Host, application *Application, command uint32, avps ...*diam.AVP,
) (wait func(context.Context) (Answer, error), err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c := n.route(peer, application)
	if c == nil {
		return nil, ErrNoRoute
	}
	// One counter serves for both identifiers, as a request is sent on one link only.
	id, session := n.identifier.Add(1), n.session.Add(1)
	all := AVPs{
		sessionID.Text(fmt.Sprintf("%s;%d;%d", n.config.Host, session>>32, uint32(session))),
		c.link.service(application.id).identifier, noStateMaintained,
	}
	message, err := encode(diam.Header{
		CommandFlags:  diam.RequestFlag | diam.ProxiableFlag,
		CommandCode:   command,
		ApplicationID: application.id,
		HopByHopID:    id,
		EndToEndID:    id,
	}, append(append(all, n.origin...), avps...))
	if err != nil {
		return nil, err
	}
	if err := c.requests.take(ctx, len(message)); err != nil {
		return nil, err
	}
	p := pending{command, make(chan frame, 1)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.state != open {
		c.requests.add(-len(message))
		return nil, ErrNoRoute
	}
	c.pending[id] = p
	c.queue(message, &c.requests)
	return func(ctx context.Context) (Answer, error) { return c.wait(ctx, id, p) }, nil
}

func (c *conn) wait(ctx context.Context, id uint32, p pending) (Answer, error) {
	var err error
	select {
	case f := <-p.answer:
		return c.node.answer(f)
	case <-c.down:
		err = ErrLinkLost
	case <-ctx.Done():
		err = ctx.Err()
	}
	c.mu.Lock()
	delete(c.pending, id)
	c.mu.Unlock()
	select {
	case f := <-p.answer: // it came in time after all
		return c.node.answer(f)
	default:
		return Answer{}, err
	}
}

// deliver hands an answer to the request with its hop-by-hop identifier, or discards
// it (RFC 6733 §3).
func (c *conn) deliver(f frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p, ok := c.pending[f.header.HopByHopID]; ok && p.command == f.header.CommandCode {
		delete(c.pending, f.header.HopByHopID)
		p.answer <- f
	}
}

// answer decodes an answer. It asks only for a result: an agent's error answer has
// little else, and refusing an answer would help nobody.
func (n *Node) answer(f frame) (Answer, error) {
	avps, fault := n.decode(f)
	if fault != nil {
		if _, harmless := n.decode(n.masked(f)); harmless != nil {
			return Answer{}, errors.New("the answer cannot be read: " + harmless.Message)
		}
		return Answer{}, errors.New("the answer cannot be read")
	}
	result := ResultOf(avps)
	switch {
	case result.Code == 0:
		return Answer{}, errors.New("the answer has neither Result-Code nor Experimental-Result")
	case result == Success:
		return Answer{AVPs: avps}, nil
	}
	return Answer{avps, &Error{Result: result, Message: shortText(Text(avps.First(errorMessage)))}}, nil
}
