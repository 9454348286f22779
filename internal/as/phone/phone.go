// Package phone is just enough of a SIP phone, on loopback UDP, to play a call step by
// step: for the demo, and for the tests of the AS. It sends each message once, and what
// it sends is written out as text, so that a test can say exactly what is on the wire.
package phone

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// Audio is a session description with one stream, to which nothing is ever sent.
const Audio = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 49170 RTP/AVP 0\r\n"

// Phone is one UDP socket. Its methods are for one goroutine.
type Phone struct {
	conn  *net.UDPConn
	inbox chan *Message
	seen  map[string]bool
}

// Message is a request or a response, received or sent.
type Message struct {
	message.Message
	Kind   string // the method, or the status code
	Line   string // the first
	At     time.Time
	Repeat bool // it is a retransmission
	Text   string

	peer netip.AddrPort
}

// Get returns the first header of that name, or "".
func (m *Message) Get(name string) string { return message.Get(m, name) }

// URI returns the Request-URI.
func (m *Message) URI() string { return strings.Fields(m.Line)[1] }

// New returns a phone on a free port of 127.0.0.1.
func New() (*Phone, error) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	p := &Phone{conn: conn, inbox: make(chan *Message, 1024), seen: map[string]bool{}}
	go p.read()
	return p, nil
}

// Address returns where the phone listens.
func (p *Phone) Address() netip.AddrPort { return p.conn.LocalAddr().(*net.UDPAddr).AddrPort() }

// Close closes the socket.
func (p *Phone) Close() { p.conn.Close() }

func (p *Phone) read() {
	for buffer := make([]byte, 1<<16); ; {
		n, from, err := p.conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if m := parse(string(buffer[:n]), from); m != nil {
			select {
			case p.inbox <- m:
			default: // as a socket drops what nobody reads
			}
		}
	}
}

var parser = message.NewParser()

func parse(text string, peer netip.AddrPort) *Message {
	m := &Message{At: time.Now(), Text: text, peer: peer}
	m.Line, _, _ = strings.Cut(text, "\r\n")
	parsed, err := parser.ParseSIP([]byte(text))
	if err != nil {
		return nil
	}
	switch parsed := parsed.(type) {
	case *sip.Request:
		m.Message, m.Kind = parsed, string(parsed.Method)
	case *sip.Response:
		m.Message, m.Kind = parsed, strconv.Itoa(parsed.StatusCode)
	}
	return m
}

// Next returns the next message, whatever it is.
func (p *Phone) Next(ctx context.Context) (*Message, error) {
	select {
	case m := <-p.inbox:
		m.Repeat, p.seen[m.Text] = p.seen[m.Text], true
		return m, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Expect returns the next message that is neither a 100 nor a retransmission. It fails
// unless that is of the kind given, such as "BYE" or "603".
func (p *Phone) Expect(ctx context.Context, kind string) (*Message, error) {
	for {
		switch m, err := p.Next(ctx); {
		case err != nil:
			return nil, fmt.Errorf("wait for %s: %w", kind, err)
		case m.Repeat, m.Kind == "100" && kind != "100":
		case m.Kind != kind:
			return nil, fmt.Errorf("expected %s, and got:\n%s", kind, m.Text)
		default:
			return m, nil
		}
	}
}

// Send sends text as it is, and returns it as a message if it is one. A datagram that
// cannot be sent is one that is lost.
func (p *Phone) Send(to netip.AddrPort, text string) *Message {
	m := parse(text, to)
	_, _ = p.conn.WriteToUDPAddrPort([]byte(text), to)
	return m
}

// Resend retransmits a message.
func (p *Phone) Resend(m *Message) { p.Send(m.peer, m.Text) }

// compose puts a message together. Each of more is a header line, or, after an empty
// one, the body. A header there replaces the one of its name in headers.
func compose(line string, headers, more []string) string {
	var body string
	for i, h := range more {
		if h == "" {
			body, more = strings.Join(more[i+1:], ""), more[:i]
			break
		}
	}
	text, given := line+"\r\n", "\n"+strings.Join(more, "\n")
	for _, h := range headers {
		if name, _, _ := strings.Cut(h, ":"); !strings.Contains(given, "\n"+name+":") {
			text += h + "\r\n"
		}
	}
	for _, h := range more {
		text += h + "\r\n"
	}
	if body != "" && !strings.Contains(given, "\nContent-Type:") {
		text += "Content-Type: " + message.SDP + "\r\n"
	}
	return fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", text, len(body), body)
}

func (p *Phone) via() string {
	return fmt.Sprintf("Via: SIP/2.0/UDP %s;branch=z9hG4bK%s", p.Address(), rand.Text())
}

func (p *Phone) contact() string { return fmt.Sprintf("Contact: <sip:phone@%s>", p.Address()) }
