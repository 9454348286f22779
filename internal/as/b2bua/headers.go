package b2bua

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

const defaultMaxForwards = 70

// Causes of ITU-T Q.850, for the Reason header (RFC 3326). A release never gives the
// SIP cause 603, which an AS further on would take for its user's wish to bar the caller.
const (
	causeNormal   = 16
	causeRejected = 21
	causeFailure  = 41
	causeTimer    = 102
)

func reason(cause int, text string) sip.Header {
	return sip.NewHeader("Reason", fmt.Sprintf("Q.850;cause=%d;text=%s", cause, message.Quote(text)))
}

// cross copies the body, and every header that does not belong to one side alone.
func cross(from, to message.Message) {
	for _, h := range from.Headers() {
		switch message.Name(h) {
		case "via", "route", "record-route", "from", "to", "call-id", "cseq", "contact", "max-forwards", "content-length":
		case "p-served-user": // it is for one hop (RFC 5502 §7.2), and would show a withheld number
		default:
			to.AppendHeader(h)
		}
	}
	to.SetBody(from.Body())
}

func (a *Agent) newRequest(method sip.RequestMethod, target sip.Uri, routes []string, maxForwards int) *sip.Request {
	request := sip.NewRequest(method, target)
	request.AppendHeader(&sip.ViaHeader{
		ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: udp, Host: a.host, Port: int(a.Address().Port()),
		Params: sip.HeaderParams{{K: "branch", V: sip.RFC3261BranchMagicCookie + newTag()}, {K: "rport"}},
	})
	for _, route := range routes {
		request.AppendHeader(sip.NewHeader("Route", route))
	}
	request.AppendHeader(new(sip.MaxForwardsHeader(maxForwards)))
	return request
}

// contact returns ours in place of a peer's, whose feature tags it keeps. Its user part
// is our tag, so that a request which is later sent to it can find that peer.
func (a *Agent) contact(tag, transport, theirs string) sip.Header {
	uri := sip.Uri{User: tag, Host: a.host, Port: int(a.Address().Port())}
	value := "<" + uri.String() + ">" + message.Params(theirs)
	if transport == tcp {
		value = overTCP(value)
	}
	return sip.NewHeader("Contact", value)
}

func overTCP(contact string) string { return strings.Replace(contact, ">", ";transport=tcp>", 1) }

// hopsLeft returns the Max-Forwards of the request that is sent on; below 0, it must not be.
func hopsLeft(request *sip.Request) int {
	if hops, ok := number(message.Get(request, "Max-Forwards")); ok {
		return min(hops, 255) - 1
	}
	return defaultMaxForwards
}

func number(text string) (int, bool) {
	n, err := strconv.ParseUint(text, 10, 31)
	return int(n), err == nil
}

// parseURI returns a URI without a host for text that it cannot read; no request can be sent there.
func parseURI(text string) (uri sip.Uri) {
	if sip.ParseUri(text, &uri) != nil {
		return sip.Uri{}
	}
	return uri
}
