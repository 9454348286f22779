package b2bua

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// maxForks bounds the early dialogs that the callee's side can make.
const maxForks = 64

// Call is a request outside any dialog, and all that follows from it.
type Call struct {
	// Initial is the request that began it.
	Initial *sip.Request
	// OwnRoute is the URI of the Route by which the request came here, or "".
	OwnRoute string

	agent     *Agent
	queue     queue
	lanes     [2]lane // by Side
	published atomic.Pointer[snapshot]

	// The rest belongs to the queue.
	routes        []string // that are left to follow
	tag           string   // ours, on the callee's side
	tags          []string // ours, on the caller's
	initial       *incoming
	onward        *outgoing
	observer      Observer
	emergency     bool
	dialogs       []*dialog
	acceptances   map[*dialog]*acceptance
	playback      *playback
	confirmed     *dialog // with the callee who answered first
	subscriptions int     // granted or still unanswered, for each of which a NOTIFY may come
	ended         bool
	forgotten     bool
	expiry        alarm
}

func (c *Call) begin() {
	in := c.initial
	c.OwnRoute, c.routes = c.agent.popRoute(message.List(c.Initial, "Route"))
	if hopsLeft(c.Initial) < 0 {
		c.refuse(Reply{Status: sip.StatusTooManyHops})
		return
	}
	if c.Initial.IsInvite() {
		in.reply(Reply{Status: sip.StatusTrying})
		in.onCancel = func(cancel *sip.Request) {
			c.release(sip.StatusRequestTerminated, cancel.GetHeaders("Reason")...)
		}
	}
	spawn(func() {
		decision := c.agent.config.Service(c.agent.ctx, c)
		c.queue.post(func() { c.carryOut(decision) })
	})
}

func (c *Call) carryOut(decision Decision) {
	if decision.Observer != nil {
		c.observer = decision.Observer
	}
	c.emergency = decision.Emergency
	switch reply := decision.Reply; {
	case c.ended:
		if reply != nil && reply.Audio != nil {
			reply.Audio.Close()
		}
		c.dismissObserver()
	case reply == nil:
		c.forward(decision)
	case reply.Audio != nil:
		c.play(*reply)
	case reply.Status == sip.StatusOK && c.Initial.IsInvite():
		c.answerAndHangUp(*reply)
	default:
		c.refuse(*reply)
	}
}

func (c *Call) refuse(reply Reply) {
	c.initial.reply(reply)
	c.end()
}

// answerAndHangUp tells a caller that the service is done, where no tone can be played.
func (c *Call) answerAndHangUp(reply Reply) {
	d := c.callerDialog(c.initial.tag)
	response := c.initial.response(sip.StatusOK, "OK")
	reply.writeTo(response)
	response.AppendHeader(c.agent.contact(c.initial.tag, d.transport, ""))
	offer, _ := message.ReadBody(c.Initial)
	offer.Declined().PutIn(response)
	d.answer(c.initial, response, nil)
	d.hangUp(reason(causeNormal, reply.Text))
	c.end()
}

func (c *Call) forward(decision Decision) {
	a, r := c.agent, c.Initial
	target, routes, next, ok := c.destination(decision.Divert)
	if !ok {
		c.refuse(Reply{Status: sip.StatusNotFound, Text: "the request has no Route, and this AS has no next hop"})
		return
	}
	// RFC 3261 §26.2.2: sips asks for TLS on every hop. An emergency call is better sent in the clear than refused.
	if (r.Recipient.IsEncrypted() || next.uri.IsEncrypted()) && !decision.Emergency {
		c.refuse(Reply{Status: statusUnsupportedScheme, Text: "this AS has no TLS; use a sip or tel URI"})
		return
	}
	request := a.newRequest(r.Method, target, routes, hopsLeft(r))
	from := *r.From()
	from.Params = withTag(from.Params, c.tag)
	// The same Call-ID in gives the same out, which an answer to a challenge needs.
	sum := sha256.Sum256([]byte(a.salt + r.CallID().Value()))
	request.AppendHeader(&from)
	request.AppendHeader(sip.HeaderClone(r.To()))
	request.AppendHeader(new(sip.CallIDHeader(hex.EncodeToString(sum[:16]))))
	request.AppendHeader(sip.HeaderClone(r.CSeq()))
	if contact := message.Get(r, "Contact"); contact != "" || r.IsInvite() {
		request.AppendHeader(a.contact(c.tag, udp, contact))
	}
	cross(r, request)
	a.translate(request)
	if decision.Edit != nil {
		decision.Edit(request)
	}
	if r.Method == sip.SUBSCRIBE || r.Method == sip.REFER {
		c.subscriptions = 1
	}
	c.onward = c.send(Callee, request, next, c.responded)
}

// responded takes a response to the request that was sent on.
func (c *Call) responded(response *sip.Response) {
	in, tag := c.initial, tagOf(response.To().Params)
	known := c.dialog(c.tag, tag)
	switch {
	case response.IsSuccess() && c.Initial.IsInvite():
		c.accepted(c.fork(tag), response)
	case c.ended:
	case response.IsProvisional() && c.Initial.IsInvite() && tag != "":
		if known == nil && len(c.dialogs) >= 2*maxForks || known != nil && known.ended {
			return
		}
		d := c.fork(tag)
		if known == nil {
			d.learn(response)
		}
		in.respond(d.far.responseFrom(in, response))
	case response.IsProvisional():
		in.respond(in.crossed(response))
	case response.IsSuccess() && c.subscriptions > 0:
		d := c.fork(tag)
		if known == nil {
			d.learn(response)
		}
		c.observer.Response(Callee, response)
		in.respond(d.far.responseFrom(in, response))
		c.renew(response)
	default:
		if known != nil {
			in.tag = tagOf(known.far.local.Params)
		}
		c.subscriptions = 0
		c.observer.Response(Callee, response)
		in.respond(in.crossed(response))
		c.end()
	}
}

// accepted takes a 2xx to the first INVITE. Only one can win; a callee who answers too
// late is acknowledged and hung up on.
func (c *Call) accepted(d *dialog, response *sip.Response) {
	if a := c.acceptances[d]; a != nil {
		a.repeat()
		return
	}
	if c.acceptances == nil {
		c.acceptances = map[*dialog]*acceptance{}
	}
	a := &acceptance{dialog: d, invite: c.onward.request, response: response}
	c.acceptances[d] = a
	if c.initial.status != 0 || d.ended {
		d.learn(response)
		a.acknowledge(nil)
		d.ended, d.far.ended = true, true
		d.bye(nil)
		if c.confirmed == nil {
			c.release(sip.StatusRequestTerminated)
		}
		return
	}
	c.confirmed = d
	d.learn(response)
	c.observer.Response(Callee, response)
	d.far.answer(c.initial, d.far.responseFrom(c.initial, response), a)
	c.renew(response)
}

// renew sets the time at which the call counts as abandoned, from a message that
// refreshes its session (RFC 4028) or its subscription (RFC 6665).
func (c *Call) renew(m message.Message) {
	lifetime := c.agent.config.MaxSilence
	granted := message.Token(message.Get(m, "Session-Expires"))
	if !c.Initial.IsInvite() {
		granted, _ = message.Param(message.Get(m, "Subscription-State"), "expires")
		if granted == "" {
			granted = message.Get(m, "Expires")
		}
		lifetime = ringLimit()
	}
	if seconds, ok := number(granted); ok {
		lifetime = time.Duration(seconds)*time.Second + transactionLimit()
	}
	if !c.ended {
		c.expiry.set(&c.queue, lifetime, func() {
			c.subscriptions = 0
			c.release(sip.StatusRequestTimeout, reason(causeTimer, "session expired"))
		})
	}
}

// Release ends the call from the middle (TS 24.229 §5.7.5.3): with a BYE to both sides,
// or, before it is answered, with 603 to the caller and a CANCEL to the callee. It does
// not wait, and may be called at any time, even before the Service has returned.
func (c *Call) Release(why string) {
	c.queue.post(func() { c.release(sip.StatusGlobalDecline, reason(causeRejected, why)) })
}

func (c *Call) release(status int, headers ...sip.Header) {
	if c.ended {
		return
	}
	if d := c.confirmed; d != nil {
		d.far.hangUp(headers...)
		d.hangUp(headers...)
	}
	c.initial.reply(Reply{Status: status, Headers: headers})
	if c.onward != nil {
		c.onward.cancel(headers...)
	}
	c.end()
}

func (c *Call) shutDown() {
	c.subscriptions = 0
	if c.playback != nil {
		c.playback.finish()
	}
	if !c.emergency {
		c.release(sip.StatusServiceUnavailable, reason(causeFailure, "the AS is stopping"))
	}
	c.end()
	c.tidy()
}

func (c *Call) end() {
	if c.ended {
		return
	}
	c.ended = true
	c.published.Store(nil)
	if c.playback != nil {
		c.playback.stop()
		c.playback = nil
	}
	c.dismissObserver()
	// A user who transfers a call often hangs up before the last NOTIFY.
	c.expiry.set(&c.queue, transactionLimit(), func() {
		c.subscriptions = 0
		c.tidy()
	})
	c.tidy()
}

// dismissObserver lets go of it, since the transactions keep the call in memory for a while.
func (c *Call) dismissObserver() {
	c.observer.End()
	c.observer = unobserved{}
}

// tidy forgets a call that has ended, once no request of it is expected.
func (c *Call) tidy() {
	awaitsACK := func(d *dialog) bool { return len(d.answers) > 0 }
	if !c.ended || c.forgotten || c.subscriptions > 0 || slices.ContainsFunc(c.dialogs, awaitsACK) {
		return
	}
	c.forgotten = true
	c.expiry.stop()
	c.agent.update(func() {
		delete(c.agent.calls, c)
		delete(c.agent.tags, c.tag)
		for _, tag := range c.tags {
			delete(c.agent.tags, tag)
		}
	})
}

func (c *Call) register(tag string) {
	if !c.forgotten {
		c.tags = append(c.tags, tag)
		c.agent.update(func() { c.agent.tags[tag] = c })
	}
}
