package b2bua

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// relay takes a request inside a dialog.
func (c *Call) relay(in *incoming) {
	r := in.request
	d := c.dialogOf(r)
	switch {
	case d == nil:
		in.reply(Reply{Status: sip.StatusCallTransactionDoesNotExists})
	case r.Method == sip.BYE:
		c.relayBye(d, in)
	case c.playback != nil:
		c.playback.receive(in)
	case d.far == nil, !c.isOpen(d, r.Method):
		in.reply(Reply{Status: sip.StatusCallTransactionDoesNotExists})
	case hopsLeft(r) < 0:
		in.reply(Reply{Status: sip.StatusTooManyHops})
	default:
		if refusal := c.observer.Request(d.side, r); refusal != nil {
			in.reply(*refusal)
			return
		}
		c.relayRequest(d, in)
	}
}

func (c *Call) dialogOf(r *sip.Request) *dialog {
	ours, theirs := tagOf(r.To().Params), tagOf(r.From().Params)
	d := c.dialog(ours, theirs)
	// RFC 6665 §4.1.2.4: a NOTIFY may come before the 2xx, and then makes the dialog.
	if d == nil && r.Method == sip.NOTIFY && ours == c.tag && c.subscriptions > 0 && !c.Initial.IsInvite() &&
		c.onward.tx != nil && len(c.dialogs) < 2*maxForks {
		d = c.fork(theirs)
		d.routes = message.List(r, "Record-Route")
	}
	if d == nil || d.callID != *r.CallID() {
		return nil
	}
	return d
}

// isOpen reports whether the dialog still takes a request of that method.
func (c *Call) isOpen(d *dialog, method sip.RequestMethod) bool {
	if c.subscriptions > 0 && (method == sip.NOTIFY || method == sip.SUBSCRIBE) {
		return true
	}
	lost := c.confirmed != nil && c.confirmed != d && c.confirmed != d.far
	return !c.ended && !d.ended && !lost && (c.Initial.IsInvite() || method != sip.INVITE)
}

// relayBye answers at once, since the session is over whatever the other side says.
func (c *Call) relayBye(d *dialog, in *incoming) {
	open := d.far != nil && c.isOpen(d, sip.BYE)
	if open {
		c.observer.Request(d.side, in.request)
	}
	in.reply(Reply{Status: sip.StatusOK})
	d.ended, d.owesBye = true, nil
	for cseq := range d.answers {
		d.settle(cseq, nil)
	}
	if c.playback != nil {
		c.release(sip.StatusRequestTerminated)
	}
	if !open {
		return
	}
	if far := d.far; len(far.answers) > 0 {
		far.hangUp(in.request.GetHeaders("Reason")...)
	} else {
		far.ended = true
		bye := far.request(sip.BYE, max(in.request.CSeq().SeqNo, far.cseq+1), defaultMaxForwards)
		cross(in.request, bye)
		far.sendBye(bye)
	}
	// Before the answer, other forks may still be ringing.
	if c.confirmed != nil || !slices.ContainsFunc(c.dialogs, func(d *dialog) bool { return !d.ended }) {
		c.release(sip.StatusRequestTerminated)
	}
}

func (c *Call) relayRequest(d *dialog, in *incoming) {
	r, far := in.request, d.far
	request := far.request(r.Method, r.CSeq().SeqNo, hopsLeft(r))
	if contact := message.Get(r, "Contact"); contact != "" {
		request.AppendHeader(c.agent.contact(tagOf(far.local.Params), udp, contact))
	}
	cross(r, request)
	c.agent.translate(request)
	// Each REFER makes a subscription. A SUBSCRIBE is taken to refresh one, if there is any.
	subscribes := r.Method == sip.REFER || r.Method == sip.SUBSCRIBE && c.subscriptions == 0
	if subscribes {
		c.subscriptions++
	}
	switch r.Method {
	case sip.INVITE:
		in.reply(Reply{Status: sip.StatusTrying})
	case sip.NOTIFY:
		d.refresh(r)
		c.notified(r)
	}
	var accepted *acceptance
	out := c.send(far.side, request, far.hop(), func(response *sip.Response) {
		switch {
		case accepted != nil:
			accepted.repeat()
			return
		case response.IsSuccess() && r.IsInvite():
			accepted = &acceptance{dialog: far, invite: request, response: response}
		}
		c.relayResponse(d, in, response, accepted)
		if subscribes && grantsNoSubscription(response) {
			c.unsubscribe()
		}
	})
	in.onCancel = func(cancel *sip.Request) { out.cancel(cancel.GetHeaders("Reason")...) }
}

// grantsNoSubscription is true of a refusal (RFC 3515 §2.4.2), and of a 2xx that says so (RFC 4488 §4).
func grantsNoSubscription(response *sip.Response) bool {
	return response.StatusCode >= 300 || response.IsSuccess() && message.Token(message.Get(response, "Refer-Sub")) == "false"
}

func (c *Call) notified(notify *sip.Request) {
	terminated := message.Token(message.Get(notify, "Subscription-State")) == "terminated"
	switch {
	case terminated && (c.Initial.IsInvite() || c.initial.status != 0):
		c.unsubscribe()
	case !c.Initial.IsInvite():
		c.renew(notify)
	}
}

// unsubscribe ends one subscription, and with the last a call that has no session.
func (c *Call) unsubscribe() {
	c.subscriptions = max(c.subscriptions-1, 0)
	if c.subscriptions == 0 && !c.Initial.IsInvite() {
		c.end()
	}
	c.tidy()
}

// relayResponse answers a request that came in on d.
func (c *Call) relayResponse(d *dialog, in *incoming, response *sip.Response, accepted *acceptance) {
	method := in.request.Method
	if accepted != nil && (c.ended || in.status != 0) {
		accepted.acknowledge(nil)
		in.reply(Reply{Status: sip.StatusRequestTerminated})
		return
	}
	if !response.IsProvisional() && !c.ended {
		c.observer.Response(d.far.side, response)
	}
	refreshes := method == sip.INVITE || method == sip.UPDATE || method == sip.SUBSCRIBE && !c.Initial.IsInvite()
	if response.IsSuccess() && refreshes {
		d.refresh(in.request)
		d.far.refresh(response)
		if c.initial.status != 0 {
			c.renew(response)
		}
	}
	if accepted != nil {
		d.answer(in, d.responseFrom(in, response), accepted)
		return
	}
	in.respond(d.responseFrom(in, response))
	// RFC 3261 §12.2.1.2: the peer has lost the dialog, or is gone.
	gone := response.StatusCode == sip.StatusCallTransactionDoesNotExists || response.StatusCode == sip.StatusRequestTimeout
	if gone && refreshes && c.initial.status != 0 {
		c.release(response.StatusCode, reason(causeFailure, "the other party is gone"))
	}
}

// crossed returns the other side's response as one to this request.
func (in *incoming) crossed(theirs *sip.Response) *sip.Response {
	response := in.response(theirs.StatusCode, theirs.Reason)
	cross(theirs, response)
	if theirs.StatusCode >= 300 { // there, Contact names other places to try
		message.Set(response, "Contact", message.List(theirs, "Contact")...)
	}
	// RFC 3261 §21.5.4: coming from us, it would have the peer send this AS nothing for that long.
	if theirs.StatusCode == sip.StatusServiceUnavailable {
		message.Set(response, "Retry-After")
	}
	return response
}

// responseFrom is crossed for a response inside the dialog, or one that makes it.
func (d *dialog) responseFrom(in *incoming, theirs *sip.Response) *sip.Response {
	in.tag = tagOf(d.local.Params)
	response := in.crossed(theirs)
	if contact := message.Get(theirs, "Contact"); theirs.StatusCode < 300 && (contact != "" || in.request.IsInvite()) {
		response.AppendHeader(d.call.agent.contact(in.tag, d.transport, contact))
	}
	return response
}
