package diameter

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func admitListed(link Link) error {
	if link.Host != "as.example" {
		return errors.New(string(link.Host) + " is not listed")
	}
	return nil
}

func TestCapabilitiesExchange(t *testing.T) {
	bare := cer().without(260)
	for _, c := range []requestCase{
		{name: "Sh in its group", request: cer(), result: 2001},
		{name: "Sh at the top level", request: bare.with(ietf(258, u32(shID))), result: 2001},
		{name: "Sh after another", request: bare.with(ietf(260, ietf(266, u32(10415)), ietf(258, u32(16777216))), shIdentifier), result: 2001},
		{
			name:    "several vendors in the group",
			request: bare.with(ietf(260, ietf(266, u32(13019)), ietf(266, u32(10415)), ietf(258, u32(shID)))), result: 2001,
		},
		{name: "a relay", request: bare.with(ietf(258, u32(0xffffffff))), result: 2001},
		{name: "an accounting relay", request: bare.with(ietf(259, u32(0xffffffff))), result: 2001},
		{name: "an empty Product-Name", request: cer().replacing(rawAVP(269, 0, 0)), result: 2001},
		{name: "a name in capitals", request: cer().replacing(ietf(264, "AS.Example")), result: 2001},
		{name: "a mapped IPv6 address", request: cer().with(ietf(257, "\x00\x02", u32(0), u32(0), u32(0xffff), u32(0x7f000001))), result: 2001},
		{name: "TLS or none", request: cer().with(ietf(299, u32(1)), ietf(299, u32(0))), result: 2001},
		{name: "an unlisted peer", request: cer().replacing(ietf(264, "b.example")), result: 3010, says: "b.example is not listed"},
		{name: "an empty Origin-Host", request: cer().replacing(ietf(264)), result: 5004, says: "Origin-Host"},
		{name: "no Origin-Host", request: cer().without(264), result: 5005, says: "Origin-Host"},
		{name: "no address, as from Kamailio", request: cer().without(257), result: 2001},
		{name: "no application", request: bare, result: 5010, says: "16777217"},
		{name: "only S6a", request: bare.with(ietf(258, u32(16777251))), result: 5010, says: "16777217"},
		{name: "only in-band TLS", request: cer().with(ietf(299, u32(1))), result: 5017, says: "Inband-Security-Id 0"},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := overTCP(t, Config{Admit: admitListed}, nil)
			p := b.connect()
			p.write(c.request.String() + pull(2).String()) // an eager peer does not wait for the CEA
			cea := p.answer(c.request, c.result)
			expectAVPs(t, cea, 257, ietf(257, "\x00\x01\x7f\x00\x00\x01"))
			expectAVPs(t, cea, 260, shIdentifier)
			expectAVPs(t, cea, 265, ietf(265, u32(10415)), ietf(265, u32(13019)))
			if got := b.Connected("as.example", shApplication); got != (c.result == 2001) {
				t.Errorf("Connected is %t", got)
			}
			if c.result != 2001 {
				expectExplanation(t, cea, c.says)
				p.expectClosed()
				return
			}
			p.answer(pull(2), 2001)
			links := b.Links()
			if len(links) != 1 || links[0].Address.String() != p.LocalAddr().String() || links[0].Relay != strings.Contains(c.name, "relay") {
				t.Errorf("the links are %+v", links)
			}
		})
	}
}

func TestClosedBeforeCapabilities(t *testing.T) {
	for name, c := range map[string]struct {
		bytes string
		after time.Duration
	}{
		"a request":  {pull(1).String(), 0},
		"a DWR":      {baseRequest(280).String(), 0},
		"a CEA":      {cer().header(0, 257, 0).String(), 0},
		"a huge CER": {u32(1<<24|1<<20) + cer().String()[4:], startTimeout},
		"half a CER": {cer().String()[:30], DefaultCERTimeout},
		"silence":    {"", DefaultCERTimeout},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p, start := overPipes(t, Config{}, nil).connect(), time.Now()
				p.write(c.bytes)
				p.expectClosed()
				if time.Since(start) != c.after {
					t.Errorf("closed after %s, want %s", time.Since(start), c.after)
				}
			})
		})
	}
}

func TestOnUpCanSendAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b *bench
		answered := make(chan error)
		b = overPipes(t, Config{OnUp: func(Link) {
			_, err := b.push()(t.Context())
			answered <- err
		}}, nil)
		p := b.link("as.example")
		p.send(answerTo(p.request(pnr), 2001))
		if err := <-answered; err != nil {
			t.Error(err)
		}
	})
}

func TestDial(t *testing.T) {
	b := overTCP(t, Config{Admit: admitListed}, nil)
	dial := func(ctx context.Context, config Config, address string) (Link, error) {
		config.Realm, config.Services = "example", onlySh()
		n := NewNode(config)
		defer func() { _ = n.Shutdown(context.Background()) }()
		return n.Dial(ctx, address)
	}
	if link, err := dial(t.Context(), Config{Host: "as.example"}, b.address); err != nil ||
		link.Host != "hss.example" || link.Product != "Shush" {
		t.Errorf("a listed peer got %+v, %v", link, err)
	}
	_, err := dial(t.Context(), Config{Host: "b.example"}, b.address)
	if e, ok := errors.AsType[*Error](err); !ok || e.Result != UnknownPeer || e.Message != "b.example is not listed" {
		t.Errorf("an unlisted peer got %v", err)
	}

	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	if _, err := dial(t.Context(), Config{Host: "as.example", CERTimeout: time.Millisecond}, silent.Addr().String()); err == nil ||
		!strings.Contains(err.Error(), "limit of 1ms") {
		t.Errorf("with a silent peer: %v", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := dial(ctx, Config{Host: "as.example"}, silent.Addr().String()); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("with a silent peer and a deadline: %v", err)
	}
}
