package cx

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
)

// The scripted peer writes and reads bytes, with the codes and flags of TS 29.229 table 6.3.1.

func u32(n uint32) string { return string(binary.BigEndian.AppendUint32(nil, n)) }

func rawAVP(code, flags uint32, data ...string) string {
	body := strings.Join(data, "")
	return u32(code) + u32(flags<<24|uint32(8+len(body))) + body + "\x00\x00\x00"[:-len(body)&3]
}

func ietf(code uint32, data ...string) string { return rawAVP(code, 0x40, data...) }
func vm(code uint32, data ...string) string {
	return rawAVP(code, 0xc0, u32(10415), strings.Join(data, ""))
}
func v(code uint32, data ...string) string {
	return rawAVP(code, 0x80, u32(10415), strings.Join(data, ""))
}

func rawMessage(flags, command, application uint32, avps ...string) string {
	body := strings.Join(avps, "")
	return u32(1<<24|uint32(20+len(body))) + u32(flags<<24|command) + u32(application) + u32(7) + u32(7) + body
}

var (
	cxIdentifier = ietf(260, ietf(266, u32(10415)), ietf(258, u32(16777216)))
	cscfOrigin   = ietf(264, "cscf.example") + ietf(296, "example")
	hssOrigin    = ietf(264, "hss.example") + ietf(296, "example")
	stateless    = ietf(277, u32(1))
	session      = ietf(263, "cscf.example;1;1")
	success      = ietf(268, u32(2001))
	impi, impu   = ietf(1, "alice@example"), vm(601, "sip:alice@example")
	scscf        = vm(602, "sip:scscf.example")
)

func experimental(code uint32) string { return ietf(297, ietf(266, u32(10415)), ietf(298, u32(code))) }

func rawRequest(command uint32, avps ...string) string {
	return rawMessage(0xc0, command, 16777216, session, cxIdentifier, stateless, cscfOrigin, ietf(283, "example"), strings.Join(avps, ""))
}

func rawAnswer(command uint32, result string, avps ...string) string {
	return rawMessage(0x40, command, 16777216, session, cxIdentifier, result, stateless, hssOrigin, strings.Join(avps, ""))
}

// fixture is a node whose HSS gives what it is told to, and all that the node lets out.
type fixture struct {
	t       *testing.T
	node    *diameter.Node
	address string

	mu      sync.Mutex
	answer  any
	err     error
	origin  Origin
	request any
	tapped  []diameter.Message
	log     bytes.Buffer
}

func start(t *testing.T) *fixture {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	f := &fixture{t: t, address: listener.Addr().String()}
	f.node = diameter.NewNode(diameter.Config{
		Host: "hss.example", Realm: "example", AnyDestination: true, Log: zerolog.New(f),
		Services: []diameter.Service{NewService(f, nil, zerolog.New(f))},
		Tap: func(m diameter.Message) {
			f.mu.Lock()
			defer f.mu.Unlock()
			f.tapped = append(f.tapped, m.Clone())
		},
	})
	go func() { _ = f.node.Serve(listener) }()
	t.Cleanup(func() { _ = f.node.Shutdown(t.Context()) })
	return f
}

func (f *fixture) Write(line []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.log.Write(line)
}

func (f *fixture) will(answer any, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.answer, f.err, f.request = answer, err, nil
}

func (f *fixture) asked() (Origin, any) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.origin, f.request
}

func serve[A any](f *fixture, origin Origin, request any) (A, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.origin, f.request = origin, request
	answer, _ := f.answer.(A)
	return answer, f.err
}

func (f *fixture) Authorize(_ context.Context, o Origin, r UAR) (UAA, error) {
	return serve[UAA](f, o, r)
}
func (f *fixture) Authenticate(_ context.Context, o Origin, r MAR) (MAA, error) {
	return serve[MAA](f, o, r)
}
func (f *fixture) Assign(_ context.Context, o Origin, r SAR) (SAA, error) { return serve[SAA](f, o, r) }
func (f *fixture) Locate(_ context.Context, o Origin, r LIR) (LIA, error) { return serve[LIA](f, o, r) }

func (f *fixture) client(config ClientConfig) *Client {
	f.t.Helper()
	config.Host, config.Realm = "cscf.example", "example"
	c, err := Dial(f.t.Context(), f.address, config)
	if err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(func() { c.Close() })
	return c
}

type peer struct {
	net.Conn
	t *testing.T
}

func (f *fixture) connect(cer string) peer {
	f.t.Helper()
	socket, err := net.Dial("tcp", f.address)
	if err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(func() { socket.Close() })
	p := peer{socket, f.t}
	expectWithin(f.t, p.roundTrip(cer), success, cxIdentifier)
	return p
}

func (f *fixture) peer() peer {
	f.t.Helper()
	return f.connect(rawMessage(0x80, 257, 0, cscfOrigin, ietf(266, u32(0)), rawAVP(269, 0, "script"), cxIdentifier))
}

func (p peer) send(message string) {
	p.t.Helper()
	if _, err := io.WriteString(p, message); err != nil {
		p.t.Fatal(err)
	}
}

func (p peer) receive() string {
	p.t.Helper()
	_ = p.SetReadDeadline(time.Now().Add(time.Minute))
	message := make([]byte, 4)
	_, err := io.ReadFull(p, message)
	if err == nil {
		message = append(message, make([]byte, binary.BigEndian.Uint32(message)&0xffffff-4)...)
		_, err = io.ReadFull(p, message[4:])
	}
	if err != nil {
		p.t.Fatal(err)
	}
	return string(message)
}

func (p peer) roundTrip(request string) string {
	p.t.Helper()
	p.send(request)
	return p.receive()
}

// afterOrigin returns what a request of ours has after the AVPs that the node adds.
func afterOrigin(message, origin string) string {
	_, rest, _ := strings.Cut(message, cxIdentifier+stateless+origin)
	return rest
}

func expectEqual(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s is\n%#v, want\n%#v", what, got, want)
	}
}

func expectWithin(t *testing.T, message string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(message, part) {
			t.Errorf("%q lacks %q", message, part)
		}
	}
}
