package diameter

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/dictionaries"
)

// The scripted peer writes its messages by hand, with the codes of the specifications,
// and reads ours with go-diameter's strict decoder.

const (
	shID     = 16777217
	udr, pnr = 306, 309
	patience = 5 * time.Minute // of fake time; a real test that waits this long has hung
)

var (
	shApplication = NewApplication(dictionaries.Sh(), "Sh")
	userData      = shApplication.Attribute("User-Data")
)

func onlySh() []Service { return fastSh(nil) }

func fastSh(path map[uint32]func(*Scan)) []Service {
	return []Service{{Application: shApplication, FastPath: path}}
}

func u32(n uint32) string { return string(binary.BigEndian.AppendUint32(nil, n)) }

// rawAVP has the V flag if it has a vendor.
func rawAVP(code, vendor, flags uint32, data ...string) string {
	body := strings.Join(data, "")
	if vendor != 0 {
		flags, body = flags|0x80, u32(vendor)+body
	}
	return u32(code) + u32(flags<<24|uint32(8+len(body))) + body + "\x00\x00\x00"[:-len(body)&3]
}

func ietf(code uint32, data ...string) string { return rawAVP(code, 0, 0x40, data...) }
func tgpp(code uint32, data ...string) string { return rawAVP(code, 10415, 0x40, data...) }

type message struct {
	version, flags, command, application, id uint32
	avps                                     []string
}

func (m message) String() string {
	body := strings.Join(m.avps, "")
	return u32(m.version<<24|uint32(20+len(body))) + u32(m.flags<<24|m.command) + u32(m.application) + u32(m.id) + u32(m.id) + body
}

func (m message) with(avps ...string) message {
	m.avps = slices.Concat(m.avps, avps)
	return m
}

func (m message) without(code uint32) message {
	m.avps = slices.DeleteFunc(slices.Clone(m.avps), func(a string) bool { return strings.HasPrefix(a, u32(code)) })
	return m
}

func (m message) replacing(a string) message {
	return m.without(binary.BigEndian.Uint32([]byte(a))).with(a)
}

func (m message) header(flags, command, application uint32) message {
	m.flags, m.command, m.application = flags, command, application
	return m
}

var shIdentifier = ietf(260, ietf(266, u32(10415)), ietf(258, u32(shID)))

func baseRequest(command uint32) message {
	return message{1, 0x80, command, 0, 1, []string{ietf(264, "as.example"), ietf(296, "example")}}
}

func cer() message {
	return baseRequest(257).with(ietf(257, "\x00\x01\x7f\x00\x00\x01"), ietf(266, u32(0)), rawAVP(269, 0, 0, "script"), shIdentifier)
}

func dpr() message { return baseRequest(282).with(ietf(273, u32(1))) }

func pull(id uint32) message {
	return message{1, 0xc0, udr, shID, id, []string{
		ietf(263, "as.example;1;1"), shIdentifier, ietf(277, u32(1)), ietf(264, "as.example"), ietf(296, "example"),
		ietf(283, "example"), tgpp(700, tgpp(601, "tel:+15551234567")), tgpp(703, u32(17)),
	}}
}

func answerTo(request *diam.Message, result uint32) message {
	h := request.Header
	return message{
		1, 0, h.CommandCode, h.ApplicationID, h.HopByHopID, []string{ietf(268, u32(result)), ietf(264, "as.example"), ietf(296, "example")},
	}
}

// bench is a node under test, and the way to connect to it.
type bench struct {
	*Node
	t       *testing.T
	address string
	open    func() (net.Conn, error)
}

func serve(t *testing.T, listener net.Listener, config Config, handler Handler) *bench {
	if handler == nil {
		handler = func(_ context.Context, r *Request) { r.Answer() }
	}
	config.Host, config.Realm = "hss.example", "example"
	if config.Services == nil {
		config.Services = onlySh()
	}
	config.Services[0].Handlers = map[uint32]Handler{udr: handler}
	b := &bench{Node: NewNode(config), t: t, address: listener.Addr().String()}
	served := make(chan error, 1)
	go func() { served <- b.Serve(listener) }()
	t.Cleanup(func() {
		_ = b.Shutdown(t.Context()) // which has ended, so that links are cut
		if err := <-served; err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
	return b
}

func overTCP(t *testing.T, config Config, handler Handler) *bench {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	b := serve(t, listener, config, handler)
	b.open = func() (net.Conn, error) { return net.Dial("tcp", b.address) }
	return b
}

// overPipes is for synctest, whose clock stands still while a real socket is read.
// A pipe holds nothing, so a peer that does not read blocks the writer at once.
func overPipes(t *testing.T, config Config, handler Handler) *bench {
	listener := make(pipeListener)
	b := serve(t, listener, config, handler)
	b.open = func() (net.Conn, error) {
		ours, theirs := net.Pipe()
		listener <- theirs
		return ours, nil
	}
	return b
}

type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if socket, ok := <-l; ok {
		return socket, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error {
	close(l)
	return nil
}

func (pipeListener) Addr() net.Addr { return &net.UnixAddr{} }

type peer struct {
	net.Conn
	t *testing.T
}

func (b *bench) connect() peer {
	b.t.Helper()
	socket, err := b.open()
	if err != nil {
		b.t.Fatal(err)
	}
	b.t.Cleanup(func() { socket.Close() })
	return peer{socket, b.t}
}

// link connects a peer and exchanges capabilities.
func (b *bench) link(host string) peer {
	b.t.Helper()
	p := b.connect()
	p.roundTrip(cer().replacing(ietf(264, host)), 2001)
	return p
}

// push queues a request to as.example.
func (b *bench) push() func(context.Context) (Answer, error) {
	b.t.Helper()
	wait, err := b.Send(b.t.Context(), "as.example", shApplication, pnr)
	if err != nil {
		b.t.Fatal(err)
	}
	return wait
}

func (p peer) write(bytes string) {
	p.t.Helper()
	if _, err := io.WriteString(p, bytes); err != nil {
		p.t.Fatal(err)
	}
}

func (p peer) send(m message) { p.t.Helper(); p.write(m.String()) }

func (p peer) receive() *diam.Message {
	p.t.Helper()
	_ = p.SetReadDeadline(time.Now().Add(patience))
	m, err := diam.ReadMessage(p.Conn, dictionaries.Sh())
	if err != nil {
		p.t.Fatalf("expected a message: %v", err)
	}
	return m
}

// request reads the next message, which must be that request.
func (p peer) request(command uint32) *diam.Message {
	p.t.Helper()
	m := p.receive()
	if m.Header.CommandCode != command || m.Header.CommandFlags&0x80 == 0 {
		p.t.Fatalf("expected request %d, got %v", command, m)
	}
	return m
}

// answer reads the next message, which must answer that request.
func (p peer) answer(to message, result uint32) *diam.Message {
	p.t.Helper()
	m := p.receive()
	flags := to.flags & 0x40
	if result/1000 == 3 {
		flags |= 0x20
	}
	want := diam.Header{Version: 1, MessageLength: m.Header.MessageLength, CommandFlags: uint8(flags),
		CommandCode: to.command, ApplicationID: to.application, HopByHopID: to.id, EndToEndID: to.id}
	if *m.Header != want || !slices.Equal(wire(m, 268), []string{ietf(268, u32(result))}) {
		p.t.Fatalf("expected %d in %v, got %v", result, &want, m)
	}
	return m
}

func (p peer) roundTrip(m message, result uint32) *diam.Message {
	p.t.Helper()
	p.send(m)
	return p.answer(m, result)
}

func (p peer) expectClosed() {
	p.t.Helper()
	_ = p.SetReadDeadline(time.Now().Add(patience))
	var rest bytes.Buffer
	_, err := rest.ReadFrom(p)
	if e, ok := errors.AsType[net.Error](err); rest.Len() > 0 || ok && e.Timeout() {
		p.t.Fatalf("expected the connection to close, got %q and %v", rest.Bytes(), err)
	}
	p.Close()
}

// wire returns the bytes of each top-level AVP with that code.
func wire(m *diam.Message, code uint32) (found []string) {
	for _, a := range m.AVP {
		if b, _ := a.Serialize(); a.Code == code {
			found = append(found, string(b))
		}
	}
	return found
}

func expectAVPs(t *testing.T, m *diam.Message, code uint32, want ...string) {
	t.Helper()
	if got := wire(m, code); !slices.Equal(got, want) {
		t.Errorf("AVP %d is %x, want %x", code, got, want)
	}
}

func expectExplanation(t *testing.T, m *diam.Message, want string) {
	t.Helper()
	if got := wire(m, 281); len(got) != 1 || !strings.Contains(got[0], want) {
		t.Errorf("Error-Message is %q, want one with %q", got, want)
	}
}

// gate is a handler that answers when it is let go, or gives up with its link.
type gate struct{ entered, release chan struct{} }

func newGate() gate { return gate{make(chan struct{}, 1000), make(chan struct{})} }

func (g gate) handle(ctx context.Context, r *Request) {
	select {
	case g.entered <- struct{}{}:
	default:
	}
	select {
	case <-g.release:
	case <-ctx.Done():
	}
	r.Answer()
}
