package phone

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"strings"

	"example.com/shush/internal/as/message"
)

// Request sends a request outside any dialog. Each of more is a header line, or, after
// an empty string, the body; so it is in the other methods too.
func (p *Phone) Request(proxy netip.AddrPort, method, from, to string, more ...string) *Message {
	return p.Send(proxy, compose(method+" "+to+" SIP/2.0", []string{
		p.via(), "Max-Forwards: 70", "From: <" + from + ">;tag=" + rand.Text()[:8], "To: <" + to + ">",
		"Call-ID: " + rand.Text(), "CSeq: 1 " + method, p.contact(),
	}, more))
}

// Cancel cancels an INVITE that the phone sent.
func (p *Phone) Cancel(invite *Message, more ...string) *Message {
	return p.sibling("CANCEL", invite, invite, more)
}

// AckFailure acknowledges a final response other than 2xx.
func (p *Phone) AckFailure(invite, response *Message) { p.sibling("ACK", invite, response, nil) }

func (p *Phone) sibling(method string, invite, to *Message, more []string) *Message {
	cseq, _, _ := strings.Cut(invite.Get("CSeq"), " ")
	headers := append(lines(invite, "Via", "Route", "Max-Forwards", "From", "Call-ID"), "To: "+to.Get("To"), "CSeq: "+cseq+" "+method)
	return p.Send(invite.peer, compose(method+" "+invite.URI()+" SIP/2.0", headers, more))
}

func lines(m *Message, names ...string) (lines []string) {
	for _, name := range names {
		for _, value := range message.List(m, name) {
			lines = append(lines, name+": "+value)
		}
	}
	return lines
}

// Respond answers a request, with a status such as "180 Ringing", under the tag "phone".
func (p *Phone) Respond(request *Message, status string, more ...string) *Message {
	return p.RespondAs("phone", request, status, more...)
}

// RespondAs is Respond as one of several forks.
func (p *Phone) RespondAs(tag string, request *Message, status string, more ...string) *Message {
	to := request.Get("To")
	if !message.Has(to, "tag") {
		to += ";tag=" + tag
	}
	headers := append(lines(request, "Via", "Record-Route", "From", "Call-ID", "CSeq"), "To: "+to)
	if status < "3" {
		headers = append(headers, p.contact())
	}
	return p.Send(request.peer, compose("SIP/2.0 "+status, headers, more))
}

// Dialog is the phone's end of a dialog. Its requests go to the address that the
// other end's message came from.
type Dialog struct {
	phone                     *Phone
	peer                      netip.AddrPort
	CallID, From, To, Contact string
	cseq, invite              int
}

// Calling returns the dialog that a response to the phone's own request makes.
func (p *Phone) Calling(response *Message) *Dialog {
	return &Dialog{
		p, response.peer, response.Get("Call-ID"), response.Get("From"), response.Get("To"), message.URI(response.Get("Contact")), 1, 1,
	}
}

// Called returns the dialog that the phone made by answering a request.
func (p *Phone) Called(request, response *Message) *Dialog {
	return &Dialog{p, request.peer, request.Get("Call-ID"), response.Get("To"), request.Get("From"), message.URI(request.Get("Contact")), 0, 0}
}

// Send sends a request in the dialog. An ACK is for the last INVITE.
func (d *Dialog) Send(method string, more ...string) *Message {
	cseq := d.invite
	if method != "ACK" {
		d.cseq++
		cseq = d.cseq
	}
	if method == "INVITE" {
		d.invite = cseq
	}
	return d.phone.Send(d.peer, compose(method+" "+d.Contact+" SIP/2.0", []string{
		d.phone.via(), "Max-Forwards: 70", "From: " + d.From, "To: " + d.To,
		"Call-ID: " + d.CallID, fmt.Sprintf("CSeq: %d %s", cseq, method), d.phone.contact(),
	}, more))
}
