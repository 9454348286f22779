package diameter

import (
	"net"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/shprofile/identity"
)

// agent is a scripted peer that the node dials, and that may dial the node too.
type agent struct {
	t        *testing.T
	host     string
	listener *net.TCPListener
}

func connectedTo(b *bench, host string) agent {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err == nil {
		b.t.Cleanup(func() { listener.Close() })
		err = b.Connect(listener.Addr().String())
	}
	if err != nil {
		b.t.Fatal(err)
	}
	return agent{b.t, host, listener}
}

// accept returns the next connection with its CER, which is not yet answered.
func (a agent) accept() (peer, *diam.Message) {
	a.t.Helper()
	_ = a.listener.SetDeadline(time.Now().Add(patience))
	socket, err := a.listener.Accept()
	if err != nil {
		a.t.Fatal(err)
	}
	a.t.Cleanup(func() { socket.Close() })
	p := peer{socket, a.t}
	return p, p.request(257)
}

func (a agent) cea(cer *diam.Message, result uint32) message {
	return answerTo(cer, result).replacing(ietf(264, a.host)).with(ietf(258, u32(0xffffffff)))
}

// expectDPR answers it, and any probe before it.
func (p peer) expectDPR() {
	p.t.Helper()
	for {
		m := p.receive()
		p.send(answerTo(m, 2001))
		if m.Header.CommandCode == 282 {
			p.expectClosed()
			return
		}
	}
}

func TestConnectKeepsTheLinkUp(t *testing.T) {
	up := make(chan Link, 2)
	a := connectedTo(overTCP(t, Config{OnUp: func(l Link) { up <- l }}, nil), "dra.example")
	p, request := a.accept()
	p.send(a.cea(request, 3010))
	p.expectClosed()
	for range 2 {
		p, request = a.accept()
		p.send(a.cea(request, 2001))
		if link := <-up; link.Host != "dra.example" || !link.Relay {
			t.Errorf("the link is %+v", link)
		}
		p.roundTrip(pull(1), 2001)
		p.Close()
	}
}

func TestRedialPause(t *testing.T) {
	long := Link{Since: time.Now().Add(-time.Hour)}
	for want, c := range map[time.Duration]*conn{
		firstRedial:    {link: long},
		time.Second:    {link: Link{Since: time.Now().Add(time.Hour)}},
		unwantedRedial: {link: long, unwanted: true},
	} {
		if got := c.redialAfter(time.Second); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestElection(t *testing.T) {
	for host, won := range map[string]bool{"dra.example": true, "relay.example": false} { // against hss.example
		t.Run(host, func(t *testing.T) {
			b := overTCP(t, Config{}, nil)
			a := connectedTo(b, host)
			ours, request := a.accept()
			theirs := b.link(host)
			ours.send(a.cea(request, 2001))
			kept := identity.Host(host)
			if won {
				ours.expectDPR()
			} else {
				theirs.expectDPR()
			}
			survivor := map[bool]peer{true: theirs, false: ours}[won]
			if links := b.Links(); len(links) != 1 || links[0].Address.String() != survivor.LocalAddr().String() || b.hasDialledUs(kept) != won {
				t.Errorf("the links are %+v", links)
			}
		})
	}
}

func TestTheWinnerClosesItsOwnAttemptAtOnce(t *testing.T) {
	b := overTCP(t, Config{CERTimeout: time.Hour}, nil)
	a := connectedTo(b, "dra.example")
	first, request := a.accept()
	first.send(a.cea(request, 4003)) // from which the node learns who is there
	ours, _ := a.accept()
	theirs := b.link(a.host)
	ours.expectClosed()
	theirs.roundTrip(pull(1), 2001)

	theirs.Close()
	a.accept() // it dials again once the peer's link is gone
}

func TestTwoNodesThatDialEachOtherEndOnOneLink(t *testing.T) {
	for range 20 {
		changed := make(chan struct{}, 100)
		config := Config{OnUp: func(Link) { changed <- struct{}{} }, OnDown: func(Link, error) { changed <- struct{}{} }}
		b, other := overTCP(t, config, nil), dialling(t, config)
		listener, err := other.Listen("127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		go func() { _ = other.Serve(listener) }()
		_, _ = b.Connect(listener.Addr().String()), other.Connect(b.address)
		// The survivor is the link that the lesser name dialled.
		settled := func() bool {
			links := other.Links() // read once, since a link may close at any moment
			return len(b.Links()) == 1 && len(links) == 1 && links[0].Address.String() == b.address
		}
		for !settled() {
			select {
			case <-changed:
			case <-time.After(time.Minute):
				t.Fatalf("the links are %+v and %+v", b.Links(), other.Links())
			}
		}
	}
}
