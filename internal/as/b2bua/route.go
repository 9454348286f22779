package b2bua

import (
	"cmp"
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

func addressOf(uri sip.Uri) (netip.Addr, bool) {
	address, err := netip.ParseAddr(strings.Trim(uri.Host, "[]"))
	return address, err == nil
}

// isOwn reports whether a URI leads to the agent.
func (a *Agent) isOwn(uri sip.Uri) bool {
	address, _ := addressOf(uri)
	local := a.Address().Addr().Unmap()
	return cmp.Or(uri.Port, sip.DefaultUdpPort) == int(a.Address().Port()) &&
		(strings.EqualFold(strings.Trim(uri.Host, "[]"), a.host) || address == local || local.IsUnspecified() && address.IsLoopback())
}

// popRoute takes our own entry off a Route set. A name there is taken to be ours, since
// the request followed it here and only DNS knows all that we are called.
func (a *Agent) popRoute(routes []string) (own string, rest []string) {
	if len(routes) == 0 {
		return "", nil
	}
	own = message.URI(routes[0])
	uri := parseURI(own)
	if _, literal := addressOf(uri); literal && !a.isOwn(uri) {
		return "", routes
	}
	return own, routes[1:]
}

// IsForAgent reports whether the request is addressed to the agent itself, as a ping is.
func (c *Call) IsForAgent() bool {
	return c.Initial.Recipient.User == "" && c.Initial.Recipient.Host != "" && len(c.routes) == 0
}

// IsAtAgent reports whether the Request-URI has the agent's host and port, so that only its user part says where it goes.
func (c *Call) IsAtAgent() bool { return c.agent.isOwn(c.Initial.Recipient) }

// destination says where the call's request goes.
func (c *Call) destination(divert *sip.Uri) (target sip.Uri, routes []string, next hop, ok bool) {
	a := c.agent
	target, routes, next = c.Initial.Recipient, c.routes, hop{transport: c.Initial.Transport()}
	direct := false
	if divert != nil {
		_, literal := addressOf(*divert)
		target, direct = *divert, literal || divert.Port != 0
		if direct {
			routes = nil
		}
	} else if peer := a.behindContact(target); peer != nil {
		target, direct = parseURI(message.URI(peer.contact)), true
		if len(routes) == 0 {
			routes = peer.routes
		}
	}
	switch {
	case len(routes) > 0:
		next.uri = parseURI(message.URI(routes[0]))
	case direct:
		next.uri = target
	case a.config.NextHop != nil:
		next.uri = *a.config.NextHop
	case target.Host == "" || a.isOwn(target):
		return target, nil, next, false
	default:
		next.uri = target
	}
	return target, routes, next, true
}
