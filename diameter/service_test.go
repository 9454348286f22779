package diameter

import (
	"context"
	"errors"
	"net"
	"testing"

	"example.com/shush/dictionaries"
)

const (
	cxID     = 16777216
	lir, rtr = 302, 304
)

var (
	cxApplication = NewApplication(dictionaries.Cx(), "Cx")
	cxIdentifier  = ietf(260, ietf(266, u32(10415)), ietf(258, u32(cxID)))
)

// shAndCx offers Cx to cscf.example alone.
func shAndCx() []Service {
	return append(onlySh(), Service{
		Application: cxApplication,
		Handlers:    map[uint32]Handler{lir: func(_ context.Context, r *Request) { r.Answer() }},
		Offer: func(l Link) error {
			if l.Host != "cscf.example" {
				return errors.New(string(l.Host) + " is no CSCF")
			}
			return nil
		},
	})
}

func locate() message {
	return pull(3).header(0xc0, lir, cxID).replacing(cxIdentifier).without(700).without(703).with(tgpp(601, "tel:+15551234567"))
}

func TestALinkHasTheApplicationsThatAreAdvertisedAndOffered(t *testing.T) {
	relay := ietf(258, u32(relayApplication))
	for name, c := range map[string]struct {
		host       string
		advertised []string
		cea        []string
		sh, cx     uint32
		says       string
	}{
		"both":               {"cscf.example", []string{cxIdentifier, shIdentifier}, []string{shIdentifier, cxIdentifier}, 2001, 2001, ""},
		"a relay":            {"cscf.example", []string{relay}, []string{shIdentifier, cxIdentifier}, 2001, 2001, ""},
		"only Cx":            {"cscf.example", []string{cxIdentifier}, []string{cxIdentifier}, 3007, 2001, "this link has only Cx (16777216)"},
		"only Sh":            {"cscf.example", []string{shIdentifier}, []string{shIdentifier}, 2001, 3007, "this link has only Sh (16777217)"},
		"Cx withheld":        {"as.example", []string{cxIdentifier, shIdentifier}, []string{shIdentifier}, 2001, 3007, "as.example is no CSCF"},
		"a relay without Cx": {"as.example", []string{relay}, []string{shIdentifier}, 2001, 3007, "as.example is no CSCF"},
	} {
		t.Run(name, func(t *testing.T) {
			b := overTCP(t, Config{Services: shAndCx()}, nil)
			p := b.connect()
			cea := p.roundTrip(cer().replacing(ietf(264, c.host)).without(260).with(c.advertised...), 2001)
			expectAVPs(t, cea, 260, c.cea...)
			expectAVPs(t, cea, 265, ietf(265, u32(10415)), ietf(265, u32(13019)))
			for _, each := range []struct {
				application *Application
				identifier  string
				request     message
				push, want  uint32
			}{{shApplication, shIdentifier, pull(2), pnr, c.sh}, {cxApplication, cxIdentifier, locate(), rtr, c.cx}} {
				answer := p.roundTrip(each.request, each.want)
				link := b.Links()[0]
				_, err := b.Send(t.Context(), link.Host, each.application, each.push)
				if has := each.want == 2001; link.Has(each.application) != has || errors.Is(err, ErrNoRoute) == has {
					t.Fatalf("for %s, Has is %t and Send returns %v", each.application, link.Has(each.application), err)
				}
				if each.want != 2001 {
					expectExplanation(t, answer, c.says)
					continue
				}
				expectAVPs(t, answer, 260, each.identifier)
				if pushed := p.request(each.push); pushed.Header.ApplicationID != each.request.application {
					t.Errorf("the push is of application %d", pushed.Header.ApplicationID)
				}
			}
		})
	}
}

func TestAPeerIsToldWhyItsOnlyApplicationIsWithheld(t *testing.T) {
	p := overTCP(t, Config{Services: shAndCx()}, nil).connect()
	expectExplanation(t, p.roundTrip(cer().replacing(cxIdentifier), 5010), "as.example is no CSCF")
	p.expectClosed()
}

func TestARequestGoesOnTheLinkThatHasItsApplication(t *testing.T) {
	b := overTCP(t, Config{Services: shAndCx()}, nil)
	older := b.connect()
	older.roundTrip(cer().replacing(ietf(264, "cscf.example")).replacing(cxIdentifier), 2001)
	b.link("cscf.example")
	older.request(280) // as each link is probed when its peer opens another
	if _, err := b.Send(t.Context(), "cscf.example", cxApplication, rtr); err != nil {
		t.Fatal(err)
	}
	older.request(rtr)
}

// An agent would route an application to whoever advertises it.
func TestACERAdvertisesOnlyWhatThePeerIsOffered(t *testing.T) {
	for host, cers := range map[string][][]string{
		"as.example":   {{shIdentifier}},
		"cscf.example": {{shIdentifier}, {shIdentifier, cxIdentifier}},
	} {
		t.Run(host, func(t *testing.T) {
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			defer listener.Close()
			up := make(chan Link, 2)
			b := overTCP(t, Config{Services: shAndCx(), OnUp: func(l Link) { up <- l }}, nil)
			if err := b.Connect(listener.Addr().String()); err != nil {
				t.Fatal(err)
			}
			for i, want := range cers {
				socket, err := listener.Accept()
				if err != nil {
					t.Fatal(err)
				}
				defer socket.Close()
				p := peer{socket, t}
				request := p.request(257)
				expectAVPs(t, request, 260, want...)
				p.send(answerTo(request, 2001).replacing(ietf(264, host)).with(ietf(258, u32(relayApplication))))
				if i < len(cers)-1 {
					p.expectClosed()
				}
			}
			if link := <-up; link.Has(cxApplication) != (len(cers) == 2) {
				t.Errorf("Has is %t", link.Has(cxApplication))
			}
		})
	}
}
