package b2bua

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/rs/zerolog"

	"example.com/shush/internal/as/message"
)

const (
	udp = "UDP"
	tcp = "TCP"

	connectTimeout = 5 * time.Second
	writeTimeout   = 5 * time.Second
	receiveBuffer  = 4 << 20
)

func init() {
	// sipgo refuses to send a datagram over 1300 bytes, even a response, which has no
	// other way to go. IMS messages are often longer.
	sip.UDPMTUSize = 1 << 16
	sip.SetDefaultLogger(slog.New(slog.DiscardHandler))
}

// transport is the agent's two sockets, on one port.
type transport struct {
	layer    *sip.TransportLayer
	packets  *net.UDPConn
	listener net.Listener
	local    netip.AddrPort
	trusted  []netip.Prefix
	resolver *net.Resolver
	log      zerolog.Logger // sampled, since anyone can cause an entry
	serving  sync.WaitGroup
}

func listen(config Config) (*transport, error) {
	log := config.Log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second})
	t := &transport{trusted: config.Trusted, resolver: cmp.Or(config.Resolver, net.DefaultResolver), log: log}
	for attempt := 0; t.packets == nil; attempt++ {
		var err error
		if t.listener, err = net.Listen("tcp", config.Listen); err != nil {
			return nil, err
		}
		t.local = t.listener.Addr().(*net.TCPAddr).AddrPort()
		if t.packets, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(t.local)); err != nil {
			t.listener.Close()
			// A port that was free for TCP may be taken for UDP.
			if !strings.HasSuffix(config.Listen, ":0") || attempt == 20 {
				return nil, err
			}
		}
	}
	_ = t.packets.SetReadBuffer(receiveBuffer) // the system's limit may be lower
	t.layer = sip.NewTransportLayer(t.resolver, message.NewParser(), nil,
		sip.WithTransportLayerLogger(slog.New(sipgoLog{t.log})),
		sip.WithTransportLayerTransports(sip.TransportsConfig{TCP: &sip.TransportTCP{WriteTimeout: writeTimeout}}))
	return t, nil
}

// serve returns once the UDP socket can be used for sending.
func (t *transport) serve(receive sip.MessageHandler) {
	t.layer.OnMessage(receive)
	reading := make(chan struct{})
	packets := guardedPackets{t.packets, t, sync.OnceFunc(func() { close(reading) })}
	t.serving.Go(func() { _ = t.layer.ServeUDP(packets) })                        // until close
	t.serving.Go(func() { _ = t.layer.ServeTCP(guardedListener{t.listener, t}) }) // likewise
	<-reading
}

func (t *transport) close() {
	t.packets.Close()
	t.listener.Close()
	t.serving.Wait()
	t.layer.Close()
}

func (t *transport) admits(from netip.AddrPort) bool {
	address := from.Addr().Unmap().WithZone("")
	if slices.ContainsFunc(t.trusted, func(p netip.Prefix) bool { return p.Contains(address) }) {
		return true
	}
	t.log.Warn().Stringer("from", address).Msg("SIP from an address that is not trusted was dropped; admit it with --trust")
	return false
}

type guardedPackets struct {
	*net.UDPConn
	transport *transport
	reading   func()
}

func (g guardedPackets) ReadFrom(b []byte) (int, net.Addr, error) {
	g.reading()
	for {
		n, from, err := g.ReadFromUDP(b)
		if err != nil || g.transport.admits(from.AddrPort()) {
			return n, from, err
		}
	}
}

type guardedListener struct {
	net.Listener
	transport *transport
}

func (g guardedListener) Accept() (net.Conn, error) {
	for {
		switch conn, err := g.Listener.Accept(); {
		case errors.Is(err, net.ErrClosed):
			return nil, err
		case err != nil: // such as too many open files, at which sipgo would stop listening
			g.transport.log.Warn().Err(err).Msg("SIP connection not accepted")
			time.Sleep(100 * time.Millisecond)
		case g.transport.admits(conn.RemoteAddr().(*net.TCPAddr).AddrPort()):
			return conn, nil
		default:
			conn.Close()
		}
	}
}

// connectAtOnce is connect for an IP address that is reached over UDP, which needs no waiting. For any other hop it returns nil.
func (t *transport) connectAtOnce(ctx context.Context, request *sip.Request, to hop) sip.Connection {
	ip, literal := addressOf(to.uri)
	if !literal || to.flow != "" || ctx.Err() != nil {
		return nil
	}
	if protocols, err := to.protocols(); err != nil || protocols[0] != udp {
		return nil
	}
	conn, _ := t.open(ctx, request, udp, netip.AddrPortFrom(ip.Unmap(), uint16(cmp.Or(to.uri.Port, sip.DefaultUdpPort))))
	return conn
}

// connect addresses a request to a hop. It may wait for DNS or TCP. The caller must
// give the connection back with TryClose.
func (t *transport) connect(ctx context.Context, request *sip.Request, to hop) (sip.Connection, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if to.flow != "" {
		if conn, err := t.layer.GetConnection(tcp, to.flow); err == nil {
			address(request, tcp, to.flow)
			return conn, nil
		}
	}
	protocols, err := to.protocols()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	for _, s := range t.servers(ctx, to.uri, protocols) {
		var conn sip.Connection
		conn, err = t.connectTo(ctx, request, s)
		if err == nil || ctx.Err() != nil {
			return conn, err
		}
	}
	return nil, err
}

// connectTo leaves an IP address in the request, so that a CANCEL or an ACK can follow it there.
func (t *transport) connectTo(ctx context.Context, request *sip.Request, s server) (conn sip.Connection, err error) {
	ips, err := t.addresses(ctx, s.host)
	for _, ip := range ips {
		if conn, err = t.open(ctx, request, s.protocol, netip.AddrPortFrom(ip.Unmap(), s.port)); err == nil {
			break
		}
	}
	return conn, err
}

func (t *transport) open(ctx context.Context, request *sip.Request, protocol string, to netip.AddrPort) (sip.Connection, error) {
	address(request, protocol, to.String())
	request.Laddr = sip.Addr{}
	if protocol == udp {
		own := t.packets.LocalAddr().(*net.UDPAddr)
		request.Laddr = sip.Addr{IP: own.IP, Port: own.Port}
	}
	return t.layer.ClientRequestConnection(ctx, request)
}

func address(request *sip.Request, protocol, destination string) {
	request.SetTransport(protocol)
	request.SetDestination(destination)
	request.Via().Transport = protocol
}

// sipgoLog passes on sipgo's errors without their attributes, which quote messages and
// so could hold a dialled password.
type sipgoLog struct{ log zerolog.Logger }

func (s sipgoLog) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelError }
func (s sipgoLog) WithAttrs([]slog.Attr) slog.Handler               { return s }
func (s sipgoLog) WithGroup(string) slog.Handler                    { return s }

func (s sipgoLog) Handle(_ context.Context, record slog.Record) error {
	s.log.Warn().Msg("SIP: " + record.Message)
	return nil
}
