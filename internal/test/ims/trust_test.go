package ims

import (
	"crypto/rand"
	"fmt"
	"net"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
)

func (l *lab) headersLiftNoBar(t *testing.T) {
	caller, other, callee := l.registeredPhone(t), l.registeredPhone(t), l.registeredPhone(t)
	forged := part{From: other.uri(), Headers: []string{
		"P-Asserted-Identity: <" + other.uri() + ">",
		"p-preferred-identity: <" + other.uri() + ">",
		"P-Served-User: <" + other.uri() + ">;sescase=orig",
		fmt.Sprintf("Registered-Contact: sip:phone@%s", loopback(other.port)),
		fmt.Sprintf("Route: <sip:%s;lr>, <sip:iscmark@%s;lr;s=9;h=0;d=0;a=00>", l.address(home), l.address(scscf)),
	}}
	expect(t, caller.calls(callee, forged), "P-Asserted-Identity: <"+caller.uri()+">", "!dentity: <"+other.uri(), "!P-Served-User")

	l.shush(t, "bar", caller.number, "outgoing", "--wait", "--timeout", "30s")
	forged.To, forged.Status = callee.uri(), "603"
	caller.play("call.xml", forged).ends()
}

// No criterion names OPTIONS, so one reaches the callee, and both P-CSCFs learn its Call-ID.
func (l *lab) aMadeUpDialogIsRefused(t *testing.T) {
	caller, callee := l.registeredPhone(t), l.registeredPhone(t)
	near, far := caller.socket(), callee.socket()
	route := fmt.Sprintf("Route: <sip:%s;lr>, <sip:%s;lr>, <sip:%[1]s;lr>\r\n", l.address(home), l.address(scscf))
	send := func(method, target, toTag string) {
		_, _ = near.WriteToUDPAddrPort(fmt.Appendf(nil, "%s %s SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK%s\r\n"+
			"From: <%s>;tag=1\r\nTo: <%s>%s\r\nCall-ID: made-up\r\nCSeq: 1 %[1]s\r\n%[8]sContent-Length: 0\r\n\r\n",
			method, target, near.LocalAddr(), rand.Text(), caller.uri(), callee.uri(), toTag, route), l.address(home))
	}
	contact := fmt.Sprintf("sip:phone@%s", far.LocalAddr())
	send("MESSAGE", contact, ";tag=2")
	expect(t, read(t, near), "SIP/2.0 481")
	send("OPTIONS", callee.uri(), "")
	expect(t, read(t, far), "OPTIONS "+contact)
	send("MESSAGE", contact, ";tag=2")
	expect(t, read(t, near), "SIP/2.0 481")
}

// socket takes the phone's port, for what SIPp would not send.
func (p *phone) socket() *net.UDPConn {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback(p.port)))
	if err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { conn.Close() })
	return conn
}

func read(t *testing.T, conn *net.UDPConn) string {
	t.Helper()
	buffer := make([]byte, 1<<16)
	_ = conn.SetReadDeadline(time.Now().Add(astest.Patience))
	n, err := conn.Read(buffer)
	if err != nil {
		t.Fatal(err)
	}
	return string(buffer[:n])
}

func (l *lab) nothingGoesAround(t *testing.T) {
	caller, callee, stranger := l.registeredPhone(t), l.registeredPhone(t), astest.NewPhone(t)
	for _, node := range []int{home, abroad, icscf, scscf} {
		stranger.Request(l.address(node), "MESSAGE", caller.uri(), callee.uri(), "P-Asserted-Identity: <"+caller.uri()+">")
		stranger.Expect("403")
	}
	for _, node := range []int{icscf, scscf} {
		stranger.Request(l.address(node), "REGISTER", caller.uri(), caller.uri(), "P-Visited-Network-ID: ims.example")
		stranger.Expect("403")
	}
	caller.isRefused("404", fmt.Sprintf("sip:phone@%s", loopback(callee.port)))
}
