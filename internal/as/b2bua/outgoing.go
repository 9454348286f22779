package b2bua

import (
	"errors"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// ringLimit is timer C (RFC 3261 §16.6 step 11): a little over three minutes since the
// last provisional response.
func ringLimit() time.Duration { return 380 * sip.T1 }

// transactionLimit is how long a peer may go on retransmitting.
func transactionLimit() time.Duration { return 64 * sip.T1 }

// outgoing is a client transaction.
type outgoing struct {
	call    *Call
	side    Side
	request *sip.Request
	// handle gets the responses but 100: exactly one final one, if need be made up here,
	// and after that any 2xx to an INVITE.
	handle func(*sip.Response)

	key        string
	tx         *sip.ClientTx
	proceeding bool
	final      bool
	cancelling *sip.Request // waits for a provisional response (RFC 3261 §9.1)
	cancelled  bool
	timer      alarm
}

// send starts a transaction.
func (c *Call) send(side Side, request *sip.Request, to hop, handle func(*sip.Response)) *outgoing {
	out := &outgoing{call: c, side: side, request: request, handle: handle}
	c.agent.update(func() { c.agent.awaited++ })
	c.connect(side, request, to, out.start)
	return out
}

// lane keeps the requests to one side in order, while some of them wait for DNS or TCP.
type lane struct {
	queue
	pending int // those that the call's queue has not got back yet
}

// connect finds the connection. If that may take time, it does so away from the call's queue, so that a side which
// is slow to reach does not hold up the other.
func (c *Call) connect(side Side, request *sip.Request, to hop, then func(sip.Connection, error)) {
	lane := &c.lanes[side]
	if lane.pending == 0 {
		if conn := c.agent.transport.connectAtOnce(c.agent.ctx, request, to); conn != nil {
			then(conn, nil)
			return
		}
	}
	lane.pending++
	lane.post(func() {
		conn, err := c.agent.transport.connect(c.agent.ctx, request, to)
		c.queue.post(func() {
			lane.pending--
			then(conn, err)
		})
	})
}

func (out *outgoing) start(conn sip.Connection, err error) {
	a := out.call.agent
	if err == nil && out.cancelled {
		_, _ = conn.TryClose()
		out.fail(sip.StatusRequestTerminated)
		return
	}
	if err == nil {
		if contact := message.Get(out.request, "Contact"); contact != "" && out.request.Transport() == tcp {
			message.Set(out.request, "Contact", overTCP(contact))
		}
		out.key, _ = sip.ClientTxKeyMake(out.request) // we made its Via and CSeq
		out.tx = sip.NewClientTx(out.key, out.request, conn, a.sipLog)
		a.update(func() { a.outgoing[out.key] = out })
		err = out.tx.Init()
	}
	if err != nil {
		if errors.Is(err, sip.ErrTransactionTransport) {
			err = sip.ErrTransactionTransport // the rest quotes the Request-URI
		}
		a.transport.log.Warn().Err(err).Stringer("method", out.request.Method).Str("to", out.request.MessageData.Destination()).Msg(
			"SIP request not sent")
		out.call.queue.post(func() { out.fail(sip.StatusServiceUnavailable) }) // once send has returned
		return
	}
	spawn(out.watch)
}

// watch reports a transaction that ends without a final response. It also takes the
// responses that sipgo hands up, which receive has in hand already.
func (out *outgoing) watch() {
	for {
		select {
		case <-out.tx.Responses():
		case <-out.tx.Done():
			if !errors.Is(out.tx.Err(), sip.ErrTransactionCanceled) { // by finish
				out.call.queue.post(func() { out.fail(sip.StatusRequestTimeout) })
			}
			return
		}
	}
}

func (out *outgoing) receive(response *sip.Response) {
	invite := out.request.IsInvite()
	switch {
	case out.final && invite && response.IsSuccess():
		out.handle(response)
	case out.final && invite && !response.IsProvisional():
		// Our ACK was lost. sipgo would wait four seconds before repeating it.
		ack := out.sibling(sip.ACK, response.To())
		out.call.sendACK(out.side, ack, out.hop())
	case out.final:
	case response.IsProvisional():
		out.tx.Receive(response)
		out.proceed()
		if response.StatusCode != sip.StatusTrying {
			out.handle(response)
		}
	default:
		out.tx.Receive(response)
		out.finish(response)
	}
}

func (out *outgoing) proceed() {
	out.proceeding = true
	switch {
	case out.cancelling != nil:
		out.sendCancel()
	case out.request.IsInvite() && !out.cancelled:
		out.timer.set(&out.call.queue, ringLimit(), func() { out.cancel() })
	}
}

// cancel asks for the end of an INVITE that has no final response.
func (out *outgoing) cancel(headers ...sip.Header) {
	if out.final || out.cancelled || !out.request.IsInvite() {
		return
	}
	out.cancelled = true
	if out.tx == nil {
		return
	}
	out.cancelling = out.sibling(sip.CANCEL, out.request.To(), headers...)
	if out.proceeding {
		out.sendCancel()
	}
}

func (out *outgoing) sendCancel() {
	out.call.send(out.side, out.cancelling, out.hop(), func(*sip.Response) {})
	out.cancelling = nil
	out.timer.set(&out.call.queue, transactionLimit(), func() { out.fail(sip.StatusRequestTerminated) })
}

// sibling builds a request in the INVITE's own transaction (RFC 3261 §9.1, §17.1.1.3).
func (out *outgoing) sibling(method sip.RequestMethod, to *sip.ToHeader, headers ...sip.Header) *sip.Request {
	request := sip.NewRequest(method, out.request.Recipient)
	for _, name := range []string{"Via", "Route", "Max-Forwards", "From", "Call-ID"} {
		sip.CopyHeaders(name, out.request, request)
	}
	request.AppendHeader(sip.HeaderClone(to))
	request.AppendHeader(&sip.CSeqHeader{SeqNo: out.request.CSeq().SeqNo, MethodName: method})
	for _, h := range headers {
		request.AppendHeader(h)
	}
	request.SetBody(nil)
	return request
}

// hop returns the address, port and transport by which the request went (RFC 3261 §9.1, §17.1.1.2).
func (out *outgoing) hop() hop {
	host, port, _ := sip.ParseAddr(out.request.Destination())
	return hopAt(out.request.Transport(), host, port)
}

func (out *outgoing) fail(status int) {
	if !out.final {
		out.finish(sip.NewResponseFromRequest(out.request, status, Phrase(status), nil))
	}
}

func (out *outgoing) finish(response *sip.Response) {
	a := out.call.agent
	out.final = true
	out.timer.stop()
	out.handle(response)
	a.update(func() { a.awaited-- })
	if out.tx == nil {
		return
	}
	out.tx.Terminate()
	forget := func() { a.update(func() { delete(a.outgoing, out.key) }) }
	if out.request.IsInvite() { // its final response may come again, or from another fork
		out.timer.set(&out.call.queue, transactionLimit(), forget)
	} else {
		forget()
	}
}

// sendACK sends a request that has no transaction.
func (c *Call) sendACK(side Side, ack *sip.Request, to hop) {
	ack = ack.Clone() // it may be sent again while this one is being addressed
	c.connect(side, ack, to, func(conn sip.Connection, err error) {
		if err == nil {
			_ = conn.WriteMsg(ack) // the peer repeats its response until one arrives
			_, _ = conn.TryClose()
		}
	})
}
