package b2bua

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"golang.org/x/net/dns/dnsmessage"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/phone"
)

// zone is a name server on loopback.
type zone struct {
	conn    net.PacketConn
	records sync.Map // []dnsmessage.ResourceBody by name
}

func newZone(t *testing.T) *zone {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	z := &zone{conn: conn}
	z.set("host.test.", &dnsmessage.AResource{A: [4]byte{127, 0, 0, 1}})
	go z.serve()
	return z
}

func (z *zone) set(name string, records ...dnsmessage.ResourceBody) { z.records.Store(name, records) }

func srv(priority uint16, target string, port uint16) dnsmessage.ResourceBody {
	return &dnsmessage.SRVResource{Priority: priority, Target: dnsmessage.MustNewName(target), Port: port}
}

func (z *zone) serve() {
	for buffer := make([]byte, 1500); ; {
		n, from, err := z.conn.ReadFrom(buffer)
		var m dnsmessage.Message
		if err != nil || m.Unpack(buffer[:n]) != nil {
			return
		}
		m.Response, m.Authoritative, m.Additionals = true, true, nil
		question := m.Questions[0]
		if records, ok := z.records.Load(question.Name.String()); !ok {
			m.RCode = dnsmessage.RCodeNameError
		} else if question.Type != dnsmessage.TypeAAAA {
			for _, body := range records.([]dnsmessage.ResourceBody) {
				header := dnsmessage.ResourceHeader{Name: question.Name, Class: question.Class}
				m.Answers = append(m.Answers, dnsmessage.Resource{Header: header, Body: body})
			}
		}
		answer, _ := m.Pack()
		_, _ = z.conn.WriteTo(answer, from)
	}
}

// newNamedScene has the next hop core.test, which the zone does not know yet.
func newNamedScene(t *testing.T) (*scene, *zone) {
	z := newZone(t)
	return newScene(t, func(c *Config) {
		c.NextHop = &sip.Uri{Host: "core.test"}
		c.Resolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
			return net.Dial("udp", z.conn.LocalAddr().String())
		}}
	}), z
}

func TestANextHopIsFoundBySRVWhateverTheRequestURI(t *testing.T) {
	s, z := newNamedScene(t)
	s.alice.Request(s.Address(), "MESSAGE", aliceURI, bobURI)
	s.alice.Expect("503")

	elsewhere := astest.NewPhone(t).Address().Port()
	z.set("core.test.", &dnsmessage.AResource{A: [4]byte{127, 0, 0, 2}})
	z.set("_sip._udp.core.test.",
		srv(3, "host.test.", elsewhere), srv(1, "gone.test.", elsewhere), srv(2, "host.test.", s.bob.Address().Port()))
	for _, to := range []string{"tel:+4930123456", "urn:service:sos", bobURI} {
		s.alice.Request(s.Address(), "MESSAGE", aliceURI, to)
		s.bob.Respond(s.bob.Expect("MESSAGE", "MESSAGE "+to), "200 OK")
		s.alice.Expect("200")
	}
}

func TestANameWithAPortIsAHost(t *testing.T) {
	s, z := newNamedScene(t)
	z.set("_sip._udp.host.test.", srv(1, "host.test.", astest.NewPhone(t).Address().Port()))
	route := fmt.Sprintf("Route: <sip:as.test;lr>, <sip:host.test:%d;lr>", s.bob.Address().Port())
	s.alice.Request(s.Address(), "MESSAGE", aliceURI, bobURI, route)
	s.bob.Respond(s.bob.Expect("MESSAGE"), "200 OK")
	s.alice.Expect("200")
}

func TestACancelAndEveryAckGoWhereTheInviteWent(t *testing.T) {
	s, z := newNamedScene(t)
	z.set("_sip._udp.core.test.", srv(1, "host.test.", s.bob.Address().Port()))
	sent := s.dial()
	invite := s.bob.Expect("INVITE")
	z.set("_sip._udp.core.test.", srv(1, "host.test.", astest.NewPhone(t).Address().Port()))
	z.set("host.test.", &dnsmessage.AResource{A: [4]byte{127, 0, 0, 2}})
	s.bob.Respond(invite, "100 Trying")
	(<-s.calls).Release("barred")
	s.alice.Refused(sent, "603")
	s.bob.Respond(s.bob.Expect("CANCEL"), "200 OK")
	terminated := s.bob.Respond(invite, "487 Request Terminated")
	s.bob.Expect("ACK")
	s.bob.Resend(terminated)
	ctx, cancel := context.WithTimeout(t.Context(), astest.Patience)
	defer cancel()
	for m := new(phone.Message); m.Kind != "ACK"; {
		var err error
		if m, err = s.bob.Next(ctx); err != nil {
			t.Fatal("the repeated response got no ACK")
		}
	}
}

func TestANextHopThatOffersOnlyTCPGetsInviteAndCancelOnOneConnection(t *testing.T) {
	s, z := newNamedScene(t)
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	z.set("_sip._tcp.core.test.", srv(1, "host.test.", listener.Addr().(*net.TCPAddr).AddrPort().Port()))
	sent := s.alice.Dial(s.Address(), aliceURI, "tel:+4930123456")
	_ = listener.SetDeadline(time.Now().Add(astest.Patience))
	conn, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(astest.Patience))
	z.set("_sip._tcp.core.test.")
	lines := bufio.NewScanner(conn)
	headersOf := func(method string) (headers string) {
		for lines.Scan() {
			if strings.HasPrefix(lines.Text(), method+" tel:") {
				break
			}
		}
		for lines.Scan() && lines.Text() != "" {
			if !strings.HasPrefix(lines.Text(), "Content-") {
				headers += lines.Text() + "\r\n"
			}
		}
		if !strings.Contains(headers, "SIP/2.0/TCP") {
			t.Fatalf("no %s came: %v", method, lines.Err())
		}
		return headers + "Content-Length: 0\r\n\r\n"
	}
	invite := headersOf("INVITE")
	fmt.Fprint(conn, "SIP/2.0 100 Trying\r\n", invite)
	(<-s.calls).Release("barred")
	s.alice.Refused(sent, "603")
	fmt.Fprint(conn, "SIP/2.0 200 OK\r\n", headersOf("CANCEL"), "SIP/2.0 487 Request Terminated\r\n", invite)
	headersOf("ACK")
}

func TestSIPSGets416UnlessItIsAnEmergency(t *testing.T) {
	s := newScene(t, func(c *Config) {
		c.Service = func(_ context.Context, c *Call) Decision {
			return Decision{Emergency: c.Initial.Recipient.User == "112"}
		}
	})
	s.alice.Refused(s.alice.Dial(s.Address(), aliceURI, "sips:bob@ims.example"), "416", "Unsupported URI Scheme")
	s.alice.Request(s.Address(), "MESSAGE", aliceURI, "SIPS:bob@ims.example")
	s.alice.Expect("416")
	s.alice.Refused(s.dial(fmt.Sprintf("Route: <sips:%s;lr>", s.bob.Address())), "416")
	s.alice.Dial(s.Address(), aliceURI, "sips:112@ims.example")
	astest.Answer(s.alice, s.bob).HangUp()
}

func TestQuotedCommasCostNoAnswer(t *testing.T) {
	s := newScene(t)
	via := fmt.Sprintf(`Via: SIP/2.0/UDP %s;branch=z9hG4bK1;oc;oc-algo="loss,rate"`, s.alice.Address())
	from, features := `From: "Doe, A" <`+aliceURI+`>;x="a, b;c";tag=1`, `;methods="INVITE, BYE"`
	sent := s.dial(via, from, fmt.Sprintf(`Contact: "Doe, A" <sip:%s>%s`, s.alice.Address(), features))
	invite := s.bob.Expect("INVITE", `;x="a, b;c"`, features)
	// RFC 7339 §5.2: an overloaded server adds to our Via.
	s.bob.Respond(invite, "486 Busy Here", "Via: "+invite.Get("Via")+`;oc=20;oc-algo="loss,rate"`)
	s.bob.Expect("ACK")
	s.alice.Refused(sent, "486", via+"\r\n", from+"\r\n")
}
