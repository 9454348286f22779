package b2bua

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// acceptance is a 2xx to an INVITE of ours. Its ACK comes from the other side, since
// it may carry the answer to an offer.
type acceptance struct {
	dialog   *dialog
	invite   *sip.Request
	response *sip.Response
	ack      *sip.Request // once sent
}

// acknowledge sends the other side's ACK on, or, given nil, one of our own.
func (a *acceptance) acknowledge(theirs *sip.Request) {
	if a == nil || a.ack != nil {
		return
	}
	a.ack = a.dialog.request(sip.ACK, a.invite.CSeq().SeqNo, defaultMaxForwards)
	if theirs != nil {
		cross(theirs, a.ack)
	} else if sent, _ := message.ReadBody(a.invite); sent.Find(message.OfType(message.SDP)) == nil {
		// RFC 3261 §13.2.2.4: an offer needs an answer even if a BYE follows.
		if offer, _ := message.ReadBody(a.response); offer != nil {
			offer.Declined().PutIn(a.ack)
		}
	}
	a.repeat()
}

// repeat answers a retransmitted 2xx.
func (a *acceptance) repeat() {
	if a.ack != nil {
		a.dialog.call.sendACK(a.dialog.side, a.ack, a.dialog.hop())
	}
}

// answer is a 2xx that we gave to an INVITE. It is repeated until the ACK, on any
// transport (RFC 3261 §13.3.1.4).
type answer struct {
	acceptance *acceptance // what it stands for; nil if we answered ourselves
	timer      alarm
}

func (d *dialog) answer(in *incoming, response *sip.Response, of *acceptance) {
	c, cseq, a := d.call, in.request.CSeq().SeqNo, &answer{acceptance: of}
	if d.answers == nil {
		d.answers = map[uint32]*answer{}
	}
	d.answers[cseq] = a
	in.respond(response)
	resend := func() { _ = in.back.WriteMsg(response) } // there is a next time
	a.timer.repeat(&c.queue, transactionLimit(), resend, func() {
		d.settle(cseq, nil)
		c.release(sip.StatusRequestTimeout, reason(causeTimer, "no ACK"))
	})
}

// repeat calls resend at intervals that double from T1 to T2, until the alarm is stopped or the limit is reached.
func (a *alarm) repeat(q *queue, limit time.Duration, resend, giveUp func()) {
	var wait func(interval, left time.Duration)
	wait = func(interval, left time.Duration) {
		a.set(q, min(interval, left), func() {
			if left <= interval {
				giveUp()
				return
			}
			resend()
			wait(min(2*interval, sip.T2), left-interval)
		})
	}
	wait(sip.T1, limit)
}

// acknowledged takes the ACK for a 2xx.
func (c *Call) acknowledged(ack *sip.Request) {
	if d := c.dialog(tagOf(ack.To().Params), tagOf(ack.From().Params)); d != nil {
		d.settle(ack.CSeq().SeqNo, ack)
	}
}

// settle stops repeating an answer, with its ACK or without.
func (d *dialog) settle(cseq uint32, ack *sip.Request) {
	a := d.answers[cseq]
	if a == nil {
		return
	}
	a.timer.stop()
	delete(d.answers, cseq)
	a.acceptance.acknowledge(ack)
	if p := d.call.playback; p != nil && ack != nil {
		p.start()
	}
	if d.owesBye != nil {
		d.bye(d.owesBye)
		d.owesBye = nil
	}
	d.call.tidy()
}
