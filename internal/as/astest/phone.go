// Package astest has the fixtures for tests of the AS: phones that fail the test when
// they hear the wrong thing, and an HSS of another make.
package astest

import (
	"context"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/phone"
)

// Patience is how long a test waits for what should come at once.
const Patience = 30 * time.Second

// Eventually waits for a state that no event announces.
func Eventually(t testing.TB, what string, reached func() bool) {
	t.Helper()
	deadline := time.After(Patience)
	for poll := time.Tick(5 * time.Millisecond); !reached(); {
		select {
		case <-poll:
		case <-deadline:
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Phone is closed when the test ends.
type Phone struct {
	*phone.Phone
	t testing.TB
}

// NewPhone returns a phone on a free port.
func NewPhone(t testing.TB) *Phone {
	t.Helper()
	p, err := phone.New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return &Phone{p, t}
}

// URI returns the phone's address as a next hop.
func (p *Phone) URI() *sip.Uri { return &sip.Uri{Host: "127.0.0.1", Port: int(p.Address().Port())} }

// Expect returns the next new message, which must be of that kind and hold each of the texts.
// One that begins with ! must be absent.
func (p *Phone) Expect(kind string, texts ...string) *phone.Message {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	m, err := p.Phone.Expect(ctx, kind)
	if err != nil {
		p.t.Fatal(err)
	}
	for _, text := range texts {
		if unwanted, negated := strings.CutPrefix(text, "!"); strings.Contains(m.Text, unwanted) == negated {
			p.t.Errorf("expected %q in:\n%s", text, m.Text)
		}
	}
	return m
}

// ExpectAgain waits for the retransmission of a message.
func (p *Phone) ExpectAgain(earlier *phone.Message) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	for {
		switch m, err := p.Next(ctx); {
		case err != nil:
			p.t.Fatalf("%s did not come again", earlier.Line)
		case m.Text == earlier.Text:
			return
		case !m.Repeat && m.Kind != "100":
			p.t.Fatalf("expected %s again, and got:\n%s", earlier.Line, m.Text)
		}
	}
}

// Refused expects a failure response to an INVITE, and acknowledges it.
func (p *Phone) Refused(invite *phone.Message, status string, texts ...string) *phone.Message {
	p.t.Helper()
	response := p.Expect(status, texts...)
	p.AckFailure(invite, response)
	return response
}

// Call is a call that is up, with both its ends.
type Call struct {
	Caller, Callee *Phone
	Near, Far      *phone.Dialog  // the caller's and the callee's
	Invite         *phone.Message // as the callee got it
}

// Answer takes the next INVITE at the callee through to the ACK. more is for the 200.
func Answer(caller, callee *Phone, more ...string) *Call {
	caller.t.Helper()
	c := &Call{Caller: caller, Callee: callee, Invite: callee.Expect("INVITE")}
	c.Far = callee.Called(c.Invite, callee.Respond(c.Invite, "200 OK", append(more, "", phone.Audio)...))
	c.Near = caller.Calling(caller.Expect("200"))
	c.Near.Send("ACK")
	callee.Expect("ACK")
	return c
}

// Dial sends an INVITE with an audio offer, unless more has a body.
func (p *Phone) Dial(proxy netip.AddrPort, from, to string, more ...string) *phone.Message {
	for _, line := range more {
		if line == "" {
			return p.Request(proxy, "INVITE", from, to, more...)
		}
	}
	return p.Request(proxy, "INVITE", from, to, append(more, "", phone.Audio)...)
}

// IsUp fails the test unless a request still crosses the call, with nothing ahead of it.
func (c *Call) IsUp() {
	c.Caller.t.Helper()
	c.Near.Send("INFO")
	c.Callee.Respond(c.Callee.Expect("INFO"), "200 OK")
	c.Caller.Expect("200")
}

// IsReleased expects a BYE at both ends.
func (c *Call) IsReleased(texts ...string) {
	c.Caller.t.Helper()
	for p, d := range map[*Phone]*phone.Dialog{c.Caller: c.Near, c.Callee: c.Far} {
		p.Respond(p.Expect("BYE", append(texts, "Call-ID: "+d.CallID)...), "200 OK")
	}
}

// HangUp ends the call from the caller's end.
func (c *Call) HangUp() {
	c.Caller.t.Helper()
	c.Near.Send("BYE")
	c.Caller.Expect("200")
	c.Callee.Respond(c.Callee.Expect("BYE"), "200 OK")
}
