package b2bua

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/test/testenv"
)

func TestRouteSetsAreFollowed(t *testing.T) {
	s := newScene(t)
	upstream, downstream := astest.NewPhone(t), astest.NewPhone(t)
	back := fmt.Sprintf("<sip:odi@%s;lr>", downstream.Address())
	recorded := fmt.Sprintf("Record-Route: <sip:%s;lr;did=1>", upstream.Address())
	s.dial(fmt.Sprintf("Route: <sip:%s;lr;orig>, %s", s.Address(), back), recorded, "Record-Route: <sip:pcscf.invalid;lr>")
	invite := downstream.Expect("INVITE", "Route: "+back, "!;orig", "!Record-Route")
	if own := (<-s.calls).OwnRoute; !strings.HasSuffix(own, ";lr;orig") {
		t.Errorf("our Route is %q", own)
	}
	far := downstream.Called(invite, downstream.Respond(invite, "200 OK", "Record-Route: <sip:far.invalid;lr>, "+back))
	s.alice.Calling(s.alice.Expect("200", recorded, "!far.invalid")).Send("ACK")
	downstream.Expect("ACK", "Route: "+back+"\r\nRoute: <sip:far.invalid;lr>")
	far.Send("BYE")
	upstream.Respond(upstream.Expect("BYE", ";did=1>\r\nRoute: <sip:pcscf.invalid;lr>"), "200 OK")
}

func TestRequestsThatCannotGoOn(t *testing.T) {
	s := newScene(t, func(c *Config) { c.NextHop = nil })
	bob := "sip:bob@" + s.bob.Address().String()
	for _, c := range []struct{ status, method, to, header string }{
		{"404", "MESSAGE", "tel:+4930123456", "Subject: no host to go to"},
		{"404", "MESSAGE", "sip:bob@" + s.Address().String(), "Subject: a loop"},
		{"483", "MESSAGE", bob, "Max-Forwards: 0"},
		{"400", "MESSAGE", bob, "CSeq: 1 INVITE"},
		{"481", "BYE", bob, "Subject: no dialog"},
		{"481", "CANCEL", bob, "Subject: no transaction"},
		{"481", "INVITE", bob, "To: <" + bob + ">;tag=unknown"},
		{"503", "MESSAGE", "sip:" + testenv.FreeAddress(t) + ";transport=tcp", "Subject: nobody listens"},
		{"503", "MESSAGE", bob + ";transport=tls", "Subject: no such transport"},
	} {
		s.alice.Request(s.Address(), c.method, aliceURI, c.to, c.header)
		s.alice.Expect(c.status)
	}
}

func TestACallerOnTCPIsReachedOverItsConnection(t *testing.T) {
	s := newScene(t)
	conn, err := net.Dial("tcp", s.Address().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(astest.Patience))
	lines := bufio.NewScanner(conn)
	await := func(prefix string) string {
		for lines.Scan() {
			if strings.HasPrefix(lines.Text(), prefix) {
				return lines.Text()
			}
		}
		t.Fatalf("no %s came: %v", prefix, lines.Err())
		return ""
	}
	send := func(method, to string) {
		fmt.Fprintf(conn, "%s %s SIP/2.0\r\nv: SIP/2.0/TCP a.invalid;branch=z9hG4bK%[1]s\r\nf: <%[3]s>;tag=1\r\n%s\r\ni: 1\r\nCSeq: 1 %[1]s\r\n"+
			"m: <sip:a.invalid;transport=tcp>\r\nl: 0\r\n\r\n", method, bobURI, aliceURI, to)
	}
	send("INVITE", "To: <"+bobURI+">")
	s.bob.Respond(s.bob.Expect("INVITE", "SIP/2.0/UDP", "!transport=tcp"), "200 OK")
	await("SIP/2.0 200")
	send("ACK", await("To:"))
	if contact := await("Contact:"); !strings.Contains(contact, ";transport=tcp>") {
		t.Errorf("the caller is given %s", contact)
	}
	s.bob.Expect("ACK")
	(<-s.calls).Release("barred")
	await("BYE sip:a.invalid")
	s.bob.Respond(s.bob.Expect("BYE"), "200 OK")
}

func TestAResponseFindsACallerWhoseConnectionHasClosed(t *testing.T) {
	s := newScene(t)
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	first, err := net.Dial("tcp", s.Address().String())
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprintf(first, "INVITE %s SIP/2.0\r\nv: SIP/2.0/TCP a.invalid:%d;branch=z9hG4bK1;rport\r\nf: <%s>;tag=1\r\nt: <%[1]s>\r\ni: 1\r\nCSeq: 1 INVITE\r\nl: 0\r\n\r\n",
		bobURI, listener.Addr().(*net.TCPAddr).Port, aliceURI)
	invite := s.bob.Expect("INVITE")
	s.bob.Respond(invite, "100 Trying")
	first.Close()
	astest.Eventually(t, "the agent sees the connection closed", func() bool {
		conn, err := s.transport.layer.GetConnection(tcp, first.LocalAddr().String())
		if err == nil {
			_, _ = conn.TryClose()
		}
		return err != nil
	})
	(<-s.calls).Release("barred")
	s.cancelled(invite)

	_ = listener.SetDeadline(time.Now().Add(astest.Patience))
	second, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer second.Close()
	_ = second.SetDeadline(time.Now().Add(astest.Patience))
	if line, err := bufio.NewReader(second).ReadString('\r'); line != "SIP/2.0 603 Decline\r" {
		t.Errorf("the new connection has %q, %v", line, err)
	}
}

type lineWriter chan string

func (w lineWriter) Write(line []byte) (int, error) {
	w <- string(bytes.Clone(line))
	return len(line), nil
}

func TestOnlyTrustedAddressesAreHeard(t *testing.T) {
	log := make(lineWriter, 10)
	s := newScene(t, func(c *Config) {
		c.Trusted, c.Log = []netip.Prefix{netip.MustParsePrefix("127.0.0.2/32")}, zerolog.New(log)
	})
	s.dial()
	if line := <-log; !strings.Contains(line, "not trusted") || !strings.Contains(line, "127.0.0.1") {
		t.Errorf("the log says %s", line)
	}
	conn, err := net.Dial("tcp", s.Address().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(astest.Patience))
	if got, err := io.ReadAll(conn); len(got) > 0 || err != nil || len(s.calls) > 0 {
		t.Errorf("a stranger read %q, %v, and made %d calls", got, err, len(s.calls))
	}
}

func TestAMalformedMessageIsNotQuotedInTheLog(t *testing.T) {
	log := make(lineWriter, 10)
	s := newScene(t, func(c *Config) { c.Log = zerolog.New(log) })
	s.alice.Send(s.Address(), "INVITE sip:*33*4711#@ims.example SIP/2.0\r\nno colon *33*4711#\r\n\r\n")
	if line := <-log; !strings.Contains(line, "parse") || strings.Contains(line, "4711") {
		t.Errorf("the log says %s", line)
	}
	s.call().HangUp()
}
