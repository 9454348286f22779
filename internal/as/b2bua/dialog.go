package b2bua

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// dialog is our end of one dialog (RFC 3261 §12). It is paired with one on the other side.
type dialog struct {
	call *Call
	side Side
	far  *dialog

	callID    sip.CallIDHeader
	local     sip.FromHeader
	remote    sip.ToHeader
	contact   string // the peer's
	focus     bool   // the peer has said that it is a conference (RFC 4579)
	routes    []string
	transport string
	flow      string
	cseq      uint32 // the highest that we sent

	ended   bool               // a BYE has passed, or is due
	answers map[uint32]*answer // the 2xx that we sent and that await their ACK, by CSeq
	owesBye []sip.Header       // not nil if a BYE with these headers waits for that ACK
}

func tagOf(params sip.HeaderParams) string { return params.GetOr("tag", "") }

func withTag(params sip.HeaderParams, tag string) sip.HeaderParams {
	params = params.Clone()
	return params.Add("tag", tag)
}

// callerDialog makes a dialog with the sender of the call's request.
func (c *Call) callerDialog(tag string) *dialog {
	r := c.Initial
	d := &dialog{
		call: c, side: Caller, callID: *r.CallID(), local: r.To().AsFrom(), remote: r.From().AsTo(),
		contact: message.Get(r, "Contact"), routes: message.List(r, "Record-Route"), transport: r.Transport(),
	}
	d.local.Params = withTag(d.local.Params, tag)
	// A phone on TCP often cannot be reached at its Contact, but its connection is open.
	if d.transport == tcp && d.routes == nil && len(r.GetHeaders("Via")) == 1 {
		d.flow = r.Source()
	}
	d.focus = message.Has(d.contact, "isfocus")
	if d.contact == "" {
		d.contact = "<sip:" + r.Source() + ">"
	}
	c.dialogs = append(c.dialogs, d)
	c.register(tag)
	return d
}

// fork returns the dialog with one callee, and makes it and its pair if it is new.
func (c *Call) fork(tag string) *dialog {
	if d := c.dialog(c.tag, tag); d != nil {
		return d
	}
	sent := c.onward.request
	d := &dialog{
		call: c, side: Callee, callID: *sent.CallID(), local: *sent.From(), remote: *sent.To(),
		contact: "<sip:" + sent.Destination() + ">", transport: sent.Transport(), cseq: sent.CSeq().SeqNo,
	}
	d.remote.Params = withTag(d.remote.Params, tag)
	c.dialogs = append(c.dialogs, d)
	d.far = c.callerDialog(newTag())
	d.far.far = d
	return d
}

func (c *Call) dialog(localTag, remoteTag string) *dialog {
	for _, d := range c.dialogs {
		if tagOf(d.local.Params) == localTag && tagOf(d.remote.Params) == remoteTag {
			return d
		}
	}
	return nil
}

// learn takes the route set and the target from a response that makes or confirms the dialog.
func (d *dialog) learn(response *sip.Response) {
	d.routes = message.List(response, "Record-Route")
	slices.Reverse(d.routes)
	d.refresh(response)
}

// refresh takes a new remote target (RFC 3261 §12.2).
func (d *dialog) refresh(m message.Message) {
	if contact := message.Get(m, "Contact"); contact != "" {
		d.contact = contact
	}
	d.focus = d.focus || message.Has(d.contact, "isfocus")
	d.call.publish(d)
}

// request builds a request in the dialog.
func (d *dialog) request(method sip.RequestMethod, cseq uint32, maxForwards int) *sip.Request {
	d.cseq = max(d.cseq, cseq)
	request := d.call.agent.newRequest(method, parseURI(message.URI(d.contact)), d.routes, maxForwards)
	request.AppendHeader(sip.HeaderClone(&d.local))
	request.AppendHeader(sip.HeaderClone(&d.remote))
	request.AppendHeader(&d.callID)
	request.AppendHeader(&sip.CSeqHeader{SeqNo: cseq, MethodName: method})
	request.SetBody(nil)
	return request
}

func (d *dialog) hop() hop {
	next := d.contact
	if d.routes != nil {
		next = d.routes[0]
	}
	return hop{uri: parseURI(message.URI(next)), transport: d.transport, flow: d.flow}
}

// hangUp sends a BYE, unless one has passed. Towards a peer that has not acknowledged
// our 2xx, it must wait (RFC 3261 §15).
func (d *dialog) hangUp(headers ...sip.Header) {
	if d.ended {
		return
	}
	d.ended = true
	if d.side == Caller && d.answers[d.call.Initial.CSeq().SeqNo] != nil {
		d.owesBye = append([]sip.Header{}, headers...)
		return
	}
	d.bye(headers)
}

func (d *dialog) bye(headers []sip.Header) {
	bye := d.request(sip.BYE, d.cseq+1, defaultMaxForwards)
	for _, h := range headers {
		bye.AppendHeader(h)
	}
	d.sendBye(bye)
}

func (d *dialog) sendBye(bye *sip.Request) {
	if d.far != nil {
		for _, a := range d.far.answers {
			a.acceptance.acknowledge(nil)
		}
	}
	d.call.send(d.side, bye, d.hop(), func(*sip.Response) {})
}
