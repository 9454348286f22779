package b2bua

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// Audio is a sound that is ready to be played to the offer of an INVITE.
type Audio interface {
	// Answer returns the session description that answers the offer.
	Answer() []byte
	// Play returns when the sound is over, or has been closed.
	Play()
	// Close is called once, whether or not Play was.
	Close()
}

// prackLimit allows for four transmissions. RFC 3262 §3 has six more, but this caller is only waiting to be refused.
func prackLimit() time.Duration { return 10 * sip.T1 }

// MayPlay reports whether the INVITE requires nothing that the agent lacks, as it does preconditions (RFC 3312 §11).
func (c *Call) MayPlay() bool {
	lacks := func(tag string) bool {
		return !slices.Contains([]string{"100rel", "timer", "sec-agree"}, strings.ToLower(tag))
	}
	return c.Initial.IsInvite() && !slices.ContainsFunc(message.List(c.Initial, "Require"), lacks)
}

// playback is the agent's own dialog with a caller who hears something, and then gets the reply.
type playback struct {
	*dialog
	reply  Reply
	rack   string // of the PRACK that is awaited, or ""
	repeat alarm
}

// play sends a refusal after early media (TS 24.628 §4.2.4). A success is sent first, and hung up on after the sound.
func (c *Call) play(reply Reply) {
	in, p := c.initial, &playback{dialog: c.callerDialog(c.initial.tag), reply: reply}
	c.playback = p
	if reply.Status == sip.StatusOK {
		response := p.describe(in.response(sip.StatusOK, "OK"))
		reply.writeTo(response)
		p.answer(in, response, nil)
		return
	}
	progress := p.describe(in.response(sip.StatusSessionInProgress, "Session Progress"))
	progress.AppendHeader(sip.NewHeader("P-Early-Media", "sendonly")) // RFC 5009 §8
	tags := slices.Concat(message.List(c.Initial, "Require"), message.List(c.Initial, "Supported"))
	if !slices.ContainsFunc(tags, func(tag string) bool { return strings.EqualFold(tag, "100rel") }) {
		in.respond(progress)
		p.start()
		return
	}
	rseq := 1 + rand.IntN(1<<30)
	p.rack = fmt.Sprintf("%d %d INVITE", rseq, c.Initial.CSeq().SeqNo)
	progress.AppendHeader(sip.NewHeader("Require", "100rel"))
	progress.AppendHeader(sip.NewHeader("RSeq", strconv.Itoa(rseq)))
	in.respond(progress)
	p.repeat.repeat(&c.queue, prackLimit(), func() { in.respond(progress) }, p.finish)
}

// describe adds our Contact and the answer.
func (p *playback) describe(response *sip.Response) *sip.Response {
	response.AppendHeader(p.call.agent.contact(p.call.initial.tag, p.transport, ""))
	message.NewBody(message.SDP, p.reply.Audio.Answer()).PutIn(response)
	return response
}

// start is called once the caller has acknowledged the answer, where it must.
func (p *playback) start() {
	go func() {
		p.reply.Audio.Play()
		p.call.queue.post(p.finish)
	}()
}

// finish gives the reply, unless that has gone, and ends the call.
func (p *playback) finish() {
	if !p.call.ended {
		p.call.refuse(p.reply)
	}
}

// stop is for the end of the call, however that comes.
func (p *playback) stop() {
	p.repeat.stop()
	p.reply.Audio.Close()
	if p.reply.Status == sip.StatusOK {
		p.hangUp(reason(causeNormal, p.reply.Text))
	}
}

// receive takes a request inside the dialog, other than BYE.
func (p *playback) receive(in *incoming) {
	r := in.request
	switch {
	case r.Method == sip.PRACK && p.rack != "" && strings.Join(strings.Fields(message.Get(r, "RAck")), " ") == p.rack:
		response := in.response(sip.StatusOK, "OK")
		if body, _ := message.ReadBody(r); body.Find(message.OfType(message.SDP)) != nil { // a new offer (RFC 3262 §5)
			p.describe(response)
		}
		in.respond(response)
		p.rack = ""
		p.repeat.stop()
		p.start()
	case r.Method == sip.PRACK:
		in.reply(Reply{Status: sip.StatusCallTransactionDoesNotExists})
	case r.Method == sip.UPDATE && len(r.Body()) == 0:
		in.reply(Reply{Status: sip.StatusOK})
	case r.Method == sip.UPDATE, r.IsInvite(): // the session stays as it is (RFC 3311 §5.2)
		in.reply(Reply{Status: sip.StatusNotAcceptableHere})
	default:
		in.reply(Reply{Status: sip.StatusNotImplemented})
	}
}
