// Package media answers an SDP offer and plays a sound to it over RTP, in G.711. It knows nothing of SIP.
//
// The caller writes the address that the sound goes to, and so could aim it at somebody else. A Player
// therefore bounds its streams for each caller, for each address and in all.
package media

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// The defaults of Config.
const (
	DefaultMax        = 1000
	DefaultPerCaller  = 2
	DefaultPerAddress = 8
)

var (
	// ErrUnfit is returned for an offer to which nothing can be played.
	ErrUnfit = errors.New("nothing can be played")
	// ErrLimit is returned while a bound is reached, or no port is free.
	ErrLimit = errors.New("too much is being played")
)

// Ports is a range of UDP ports, both ends included. RTP leaves from the even ones (RFC 3550 §11).
type Ports struct{ First, Last uint16 }

const firstUserPort = 1024

// ParsePorts reads FIRST-LAST.
func ParsePorts(s string) (Ports, error) {
	from, to, _ := strings.Cut(s, "-")
	first, firstErr := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	last, lastErr := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	if firstErr != nil || lastErr != nil || first < firstUserPort || first+first%2 > last {
		return Ports{}, fmt.Errorf("%.40q is not a range with an even port from 1024 to 65535; write it as in 20000-21999", s)
	}
	return Ports{uint16(first + first%2), uint16(last)}, nil
}

// Config describes a Player. Without Ports it plays nothing.
type Config struct {
	Ports Ports
	// Bounds on the streams at one time. An IPv6 network of 64 bits is one address.
	Max, PerCaller, PerAddress int
	// Gateways carry the media of many callers, so each of their ports counts as an address. By default they are loopback.
	Gateways []netip.Prefix
}

// Player is safe for concurrent use.
type Player struct {
	config Config

	mu        sync.Mutex
	next      int // the port to try first; going round leaves one alone for as long as can be
	ports     map[int]bool
	byCaller  map[string]int
	byAddress map[netip.AddrPort]int
}

// NewPlayer opens no socket until there is something to play.
func NewPlayer(config Config) *Player {
	config.Max, config.PerCaller = cmp.Or(config.Max, DefaultMax), cmp.Or(config.PerCaller, DefaultPerCaller)
	config.PerAddress = cmp.Or(config.PerAddress, DefaultPerAddress)
	return &Player{
		config: config, next: int(config.Ports.First),
		ports: map[int]bool{}, byCaller: map[string]int{}, byAddress: map[netip.AddrPort]int{},
	}
}

// Request asks for a sound to be played.
type Request struct {
	Sound  *Sound
	Offer  []byte
	Caller string     // the same for all of one caller's calls
	Source netip.Addr // from which the call came
	// Local is the address to send from, and may be unspecified. Advertise, if valid, is what the answer gives in its place.
	Local, Advertise netip.Addr
}

// Open reserves a stream, which the caller closes.
func (p *Player) Open(r Request) (*Stream, error) {
	o, err := readOffer(r.Offer)
	switch {
	case err != nil:
		return nil, err
	case p.config.Ports == Ports{}:
		return nil, fmt.Errorf("%w: there are no ports for RTP", ErrUnfit)
	case !mayBePhone(o.target, r.Source):
		return nil, fmt.Errorf("%w: no phone receives at %s", ErrUnfit, o.target)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	address := p.countedAs(o.target)
	switch {
	case len(p.ports) >= p.config.Max:
		return nil, fmt.Errorf("%w: %d in all", ErrLimit, p.config.Max)
	case p.byCaller[r.Caller] >= p.config.PerCaller:
		return nil, fmt.Errorf("%w: %d to this caller", ErrLimit, p.config.PerCaller)
	case p.byAddress[address] >= p.config.PerAddress:
		return nil, fmt.Errorf("%w: %d to %s; if that is a media gateway, name it", ErrLimit, p.config.PerAddress, address.Addr())
	}
	conn, err := p.dial(r.Local, o.target)
	if err != nil {
		return nil, err
	}
	from := conn.LocalAddr().(*net.UDPAddr).AddrPort()
	p.ports[int(from.Port())] = true
	p.byCaller[r.Caller]++
	p.byAddress[address]++
	answered := from.Addr().Unmap().WithZone("")
	if r.Advertise.IsValid() && r.Advertise.Is4() == answered.Is4() {
		answered = r.Advertise
	}
	return newStream(conn, o, r.Sound, netip.AddrPortFrom(answered, from.Port()), func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.ports, int(from.Port()))
		uncount(p.byCaller, r.Caller)
		uncount(p.byAddress, address)
	}), nil
}

func uncount[K comparable](counts map[K]int, key K) {
	counts[key]--
	if counts[key] == 0 {
		delete(counts, key)
	}
}

// mayBePhone rules out groups of hosts, the ports of system services, and this host's loopback for a caller from elsewhere.
func mayBePhone(target netip.AddrPort, source netip.Addr) bool {
	return target.Port() >= firstUserPort && (target.Addr().IsGlobalUnicast() || target.Addr().IsLoopback() && source.IsLoopback())
}

// countedAs returns what a target counts against.
func (p *Player) countedAs(target netip.AddrPort) netip.AddrPort {
	address := target.Addr()
	isGateway := slices.ContainsFunc(p.config.Gateways, func(gateway netip.Prefix) bool { return gateway.Contains(address) })
	if isGateway || p.config.Gateways == nil && address.IsLoopback() {
		return target
	}
	network := netip.PrefixFrom(address, min(address.BitLen(), 64)).Masked()
	return netip.AddrPortFrom(network.Addr(), 0)
}

// dial passes over the ports that other programs have.
func (p *Player) dial(local netip.Addr, target netip.AddrPort) (*net.UDPConn, error) {
	from, ports := new(net.UDPAddr), p.config.Ports
	if !local.IsUnspecified() {
		from.IP = local.AsSlice()
	}
	for range (ports.Last-ports.First)/2 + 1 {
		from.Port, p.next = p.next, p.next+2
		if p.next > int(ports.Last) {
			p.next = int(ports.First)
		}
		if p.ports[from.Port] {
			continue
		}
		switch conn, err := net.DialUDP("udp", from, net.UDPAddrFromAddrPort(target)); {
		case err == nil:
			return conn, nil
		case !errors.Is(err, syscall.EADDRINUSE):
			return nil, fmt.Errorf("%w: %w", ErrUnfit, err)
		}
	}
	return nil, fmt.Errorf("%w: no port from %d to %d is free", ErrLimit, ports.First, ports.Last)
}
