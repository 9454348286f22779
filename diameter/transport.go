package diameter

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"
)

// Transport is what carries a link (RFC 6733 §2.1).
type Transport string

// An address is HOST:PORT for TCP, or has its transport in front, as in tls://HOST:PORT.
const (
	TCP  Transport = "tcp"
	TLS  Transport = "tls" // over TCP, from the first byte
	SCTP Transport = "sctp"
)

const dialTimeout = 10 * time.Second

// SplitAddress returns the transport of an address, and its HOST:PORT.
func SplitAddress(address string) (transport Transport, hostPort string, err error) {
	transport, hostPort = TCP, address
	if scheme, rest, found := strings.Cut(address, "://"); found {
		transport, hostPort = Transport(strings.ToLower(scheme)), rest
	}
	_, port, err := net.SplitHostPort(hostPort)
	if err == nil {
		_, err = net.LookupPort("tcp", port)
	}
	if err != nil || port == "" || transport != TCP && transport != TLS && transport != SCTP {
		return "", "", fmt.Errorf("%q is not an address; write HOST:PORT, as in 127.0.0.1:3868, after any tls:// or sctp://", address)
	}
	return transport, hostPort, nil
}

// split also refuses TLS on a node without credentials.
func (n *Node) split(address string) (Transport, string, error) {
	transport, hostPort, err := SplitAddress(address)
	if transport == TLS && n.config.Credentials == nil {
		err = fmt.Errorf("%s needs a certificate, its key and the authority that peers are trusted by", address)
	}
	return transport, hostPort, err
}

// Listen binds an address, for Serve.
func (n *Node) Listen(address string) (net.Listener, error) {
	transport, hostPort, err := n.split(address)
	if err != nil {
		return nil, err
	}
	if transport == SCTP {
		return listenSCTP(hostPort)
	}
	listener, err := net.Listen("tcp", hostPort)
	if err == nil && transport == TLS {
		listener = tls.NewListener(listener, n.serverTLS())
	}
	return listener, err
}

// open makes the connection. A TLS handshake follows with the first read or write.
func (n *Node) open(ctx context.Context, address string) (net.Conn, error) {
	transport, hostPort, err := n.split(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	if transport == SCTP {
		return dialSCTP(ctx, hostPort)
	}
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", hostPort)
	if err == nil && transport == TLS {
		socket = tls.Client(socket, n.clientTLS(hostPort))
	}
	return socket, err
}

func transportOf(socket net.Conn) Transport {
	switch socket.(type) {
	case *tls.Conn:
		return TLS
	case association:
		return SCTP
	default:
		return TCP
	}
}

// closeAtOnce skips the alert of TLS, which would wait for a peer that does not read.
func closeAtOnce(socket net.Conn) {
	if secured, ok := socket.(*tls.Conn); ok {
		socket = secured.NetConn()
	}
	socket.Close()
}

// addressOf returns the zero value for a transport without IP addresses, and the first
// of the addresses of an SCTP association.
func addressOf(address net.Addr) netip.AddrPort {
	if address == nil {
		return netip.AddrPort{}
	}
	text := address.String()
	if slash, colon := strings.Index(text, "/"), strings.LastIndex(text, ":"); 0 < slash && slash < colon {
		text = text[:slash] + text[colon:]
	}
	parsed, _ := netip.ParseAddrPort(text)
	return netip.AddrPortFrom(parsed.Addr().Unmap(), parsed.Port())
}
