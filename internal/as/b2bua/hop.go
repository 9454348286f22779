package b2bua

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// srvTimeout leaves time to look for the host's address, which the hosts file may have while DNS is silent.
const srvTimeout = 2 * time.Second

// hop is where a request goes next.
type hop struct {
	uri       sip.Uri
	transport string // unless the URI names one
	flow      string // the peer's address on a TCP connection to use while it is open
}

// hopAt returns the hop that is reached at this host and port, and by this protocol alone.
func hopAt(protocol, host string, port int) hop {
	return hop{uri: sip.Uri{Host: host, Port: port, UriParams: sip.HeaderParams{{K: "transport", V: protocol}}}}
}

// protocols returns those by which the hop may be reached, the better first.
func (h hop) protocols() ([]string, error) {
	var named string
	if len(h.uri.UriParams) > 0 {
		named, _ = message.URIParam(h.uri.String(), "transport")
	}
	switch protocol := cmp.Or(strings.ToUpper(named), h.transport); {
	case h.uri.Host == "" || h.uri.Port < 0 || h.uri.Port > math.MaxUint16 || protocol != udp && protocol != tcp:
		return nil, fmt.Errorf("the next hop is no SIP URI for UDP or TCP, but %s over %.10s", h.uri.Scheme, protocol)
	case named != "":
		return []string{protocol}, nil
	case protocol == tcp:
		return []string{tcp, udp}, nil
	}
	return []string{udp, tcp}, nil
}

// server is one place to try.
type server struct {
	protocol, host string
	port           uint16
}

// servers applies RFC 3263 §4.2: a name without a port stands for its SRV records, if it has any.
// sipgo would ask for them under the scheme of the Request-URI, as in _tel._udp.
func (t *transport) servers(ctx context.Context, uri sip.Uri, protocols []string) (servers []server) {
	if _, literal := addressOf(uri); !literal && uri.Port == 0 {
		ctx, cancel := context.WithTimeout(ctx, srvTimeout)
		defer cancel()
		for _, protocol := range protocols {
			// They come in the order of priority and weight. After an error the name is taken for a host's.
			_, records, _ := t.resolver.LookupSRV(ctx, "sip", strings.ToLower(protocol), uri.Host)
			for _, record := range records {
				servers = append(servers, server{protocol, record.Target, record.Port})
			}
		}
	}
	if servers != nil {
		return servers
	}
	for _, protocol := range protocols {
		servers = append(servers, server{protocol, strings.Trim(uri.Host, "[]"), uint16(cmp.Or(uri.Port, sip.DefaultUdpPort))})
	}
	return servers
}

// addresses returns those of a host, with IPv4 first unless the agent listens on one IPv6 address.
func (t *transport) addresses(ctx context.Context, host string) ([]netip.Addr, error) {
	ips, err := t.resolver.LookupNetIP(ctx, "ip", host)
	local := t.local.Addr().Unmap()
	first := slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() == (local.Is4() || local.IsUnspecified()) })
	if first > 0 {
		ips[0], ips[first] = ips[first], ips[0]
	}
	return ips, err
}
