package diameter

import (
	"context"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
)

func nested(depth int) string {
	a := ""
	for range depth {
		a = rawAVP(621, 0, 0, a)
	}
	return a
}

type requestCase struct {
	name    string
	request message
	result  uint32
	failed  string // the content of Failed-AVP
	says    string
}

func requestCases() []requestCase {
	ok := pull(7)
	stranger := rawAVP(9999, 4242, 0x40, "?")
	newer := ok
	newer.version = 2
	return []requestCase{
		{"a plain request", ok, 2001, "", ""},
		{"identifiers of zero", pull(0), 2001, "", ""},
		{"Session-Id last", ok.replacing(ietf(263, "as.example;1;1")), 2001, "", ""},
		{"no P flag", ok.header(0x80, udr, shID), 2001, "", ""},
		{"T and reserved flags", ok.header(0xdf, udr, shID), 2001, "", ""},
		{"a known AVP outside the grammar", ok.with(ietf(258, u32(shID)), ietf(278, u32(1))), 2001, "", ""},
		{"an unknown AVP without M", ok.with(rawAVP(9999, 4242, 0, "?")), 2001, "", ""},
		{"M against the table", ok.with(tgpp(708, u32(0))).replacing(rawAVP(703, 10415, 0, u32(17))), 2001, "", ""},
		{"a group without its last padding", ok.replacing(tgpp(700, strings.TrimRight(tgpp(601, "tel:+1555"), "\x00"))), 2001, "", ""},
		{"our names in capitals", ok.replacing(ietf(283, "EXAMPLE")).with(ietf(293, "HSS.Example")), 2001, "", ""},
		{"our host in another realm", ok.replacing(ietf(283, "other")).with(ietf(293, "hss.example")), 2001, "", ""},
		{"groups as deep as the limit", ok.with(nested(16)), 2001, "", ""},
		{"a second CER", cer(), 2001, "", ""},

		{"unknown command", ok.header(0xc0, 999, shID), 3001, "", "command 999"},
		{"a command of the other side", ok.header(0xc0, pnr, shID), 3001, "", "command 309"},
		{"a command without its application", ok.header(0xc0, udr, 0), 3001, "", "application 0"},
		{"another host", ok.with(ietf(293, "other.example")), 3002, "", "this node is hss.example"},
		{"another realm", ok.replacing(ietf(283, "other")), 3003, "", "the realm example"},
		{"a loop", ok.with(ietf(282, "dra.example"), ietf(282, "HSS.example")), 3005, "", "Route-Record"},
		{"unknown application", ok.header(0xc0, 316, 16777251), 3007, "", "Sh (16777217)"},
		{"the E flag", ok.header(0xe0, udr, shID), 3008, "", "E flag"},
		{"an unknown AVP with M", ok.with(stranger), 5001, stranger, "AVP 9999 of vendor 4242"},
		{"the same in a group", ok.replacing(tgpp(700, tgpp(601, "tel:+1"), stranger)), 5001, tgpp(700, stranger), "AVP 9999"},
		{"a known code of the wrong vendor", ok.replacing(ietf(703, u32(0))), 5001, ietf(703, u32(0)), "AVP 703 of vendor 0"},
		{"an undefined value", ok.replacing(tgpp(703, u32(20))), 5004, tgpp(703, u32(20)), "Data-Reference (703) is 20"},
		{"invalid UTF-8", ok.with(ietf(1, "a\xff")), 5004, ietf(1, "a\xff"), "UTF-8"},
		{"an Origin-Host that is no name", ok.replacing(ietf(264, "a\nb")), 5004, ietf(264, "a\nb"), "Origin-Host"},
		{"no AVPs", message{1, 0xc0, udr, shID, 7, nil}, 5005, ietf(263), "Session-Id"},
		{"a missing AVP", ok.without(703), 5005, tgpp(703, u32(0)), "Data-Reference"},
		{"an AVP that is only in a group", ok.without(703).with(rawAVP(621, 0, 0, tgpp(703, u32(0)))), 5005, tgpp(703, u32(0)), "Data-Reference"},
		{"a missing member", ok.with(tgpp(720, tgpp(721, "1"))), 5005, tgpp(720, rawAVP(722, 10415, 0)), "AS-Number"},
		{"a DWR without Origin-Realm", baseRequest(280).without(296), 5005, ietf(296), "Origin-Realm"},
		{"a DPR without a cause", baseRequest(282), 5005, ietf(273, u32(0)), "Disconnect-Cause"},
		{"a repeated AVP", ok.with(ietf(264, "b.example")), 5009, ietf(264, "b.example"), "at most 1 of Origin-Host"},
		{"version 2", newer, 5011, "", "version 2"},
		{"a second CER under another name", cer().replacing(ietf(264, "b.example")), 5012, "", "belongs to as.example"},
		{"groups too deep", ok.with(nested(17)), 5012, "", "limit of 16"},
		{"too many AVPs", ok.with(strings.Repeat(rawAVP(9999, 0, 0), 5000)), 5012, "", "limit of 4096"},
		{"too long", ok.with(tgpp(702, strings.Repeat("x", 1<<20))), 5012, "", "limit for a Diameter message is 1048576"},
		{"a length below the header's", ok.with(u32(1) + u32(0x40000004)), 5014, ietf(1), "User-Name (1) has the length 4"},
		{"a length past the end", ok.with(u32(1) + u32(0x40000400)), 5014, ietf(1), "length 1024"},
		{"a length that omits the vendor", ok.with(u32(704) + u32(0xc0000008) + u32(10415)), 5014, tgpp(704), "Service-Indication"},
		{"half an AVP header", ok.with(u32(1)), 5014, rawAVP(1, 0, 0), "User-Name"},
		{"a length wrong for the type", ok.replacing(tgpp(703, "\x00\x00")), 5014, tgpp(703, u32(0)), "2 bytes"},
		{"a bad length in a group", ok.replacing(tgpp(700, u32(601)+u32(0xc0000400)+u32(10415))), 5014, tgpp(700, tgpp(601)), "Public-Identity"},
		{"a short address", ok.with(ietf(257, "\x00\x01\x7f")), 5014, ietf(257, "\x00\x01"+u32(0)), "Host-IP-Address"},
		{"a message without its padding", ok.with(strings.TrimRight(ietf(1, "a"), "\x00")), 5015, "", "multiple of 4"},
	}
}

func TestAnsweredWithTheLinkUp(t *testing.T) {
	b := overTCP(t, Config{}, nil)
	proxies := []string{ietf(284, ietf(280, "b.example"), ietf(33, "\x00\xff")), ietf(284, ietf(33, "1"), ietf(280, "a.example"))}
	for _, c := range requestCases() {
		t.Run(c.name, func(t *testing.T) {
			b.t = t
			p := b.link("as.example")
			defer func() { p.roundTrip(dpr(), 2001); p.expectClosed() }() // or the next link would probe it
			request := c.request
			request.avps = slices.Concat(proxies, request.avps)
			m := p.roundTrip(request, c.result)

			expectAVPs(t, m, 284, proxies...)
			expectAVPs(t, m, 264, ietf(264, "hss.example"))
			expectAVPs(t, m, 296, ietf(296, "example"))
			if c.result != 2001 {
				expectExplanation(t, m, c.says)
			}
			if c.failed == "" {
				expectAVPs(t, m, 279)
			} else {
				expectAVPs(t, m, 279, ietf(279, c.failed))
			}
			if c.result/1000 == 3 {
				expectAVPs(t, m, 260)
				expectAVPs(t, m, 277)
			} else if request.application == shID {
				expectAVPs(t, m, 260, shIdentifier)
				expectAVPs(t, m, 277, ietf(277, u32(1)))
			}
			if session := ietf(263, "as.example;1;1"); slices.Contains(request.avps, session) {
				expectAVPs(t, m, 263, session)
				if m.AVP[0].Code != 263 {
					t.Errorf("the first AVP is %d, not Session-Id", m.AVP[0].Code)
				}
			}
			p.roundTrip(pull(8), 2001)
		})
	}
}

func TestAnsweredWhateverTheHandlerDoes(t *testing.T) {
	for name, handler := range map[string]Handler{
		"panics":           func(context.Context, *Request) { panic("broken") },
		"does not answer":  func(context.Context, *Request) {},
		"answers too much": func(_ context.Context, r *Request) { r.Answer(userData.Text(strings.Repeat("x", 1<<24))) },
		"answers twice":    func(_ context.Context, r *Request) { r.Refuse(&Error{Result: UnableToComply}); r.Answer() },
	} {
		t.Run(name, func(t *testing.T) {
			p := overTCP(t, Config{}, handler).link("as.example")
			expectExplanation(t, p.roundTrip(pull(1), 5012), " ")
			p.roundTrip(pull(2), 5012)
		})
	}
}

func TestAnsweredAfterThePeerClosedItsHalf(t *testing.T) {
	g := newGate()
	b := overTCP(t, Config{}, g.handle)
	p := b.link("as.example")
	wait := b.push()
	p.request(pnr)
	p.send(pull(1))
	if err := p.Conn.(*net.TCPConn).CloseWrite(); err != nil {
		t.Fatal(err)
	}
	_, _ = wait(t.Context()) // returns when the node has seen the end
	close(g.release)
	p.answer(pull(1), 2001)
	p.expectClosed()
}

func TestAnyDestination(t *testing.T) {
	p := overTCP(t, Config{AnyDestination: true}, nil).link("as.example")
	p.roundTrip(pull(1).replacing(ietf(283, "other")).with(ietf(293, "hss.other")), 2001)
}

func TestAStreamThatCannotBeFramedIsClosed(t *testing.T) {
	for name, noise := range map[string]string{
		"a length below 20": u32(1<<24|12) + strings.Repeat("\x00", 16),
		"another protocol":  "GET / HTTP/1.1\r\nHost: hss.example\r\n\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			p := overTCP(t, Config{}, nil).link("as.example")
			p.write(pull(1).String() + noise)
			p.answer(pull(1), 2001)
			p.expectClosed()
		})
	}
}

func TestAnnouncedLengthsTakeNoMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		stalling, flooding := b.link("a.example"), b.link("b.example")
		announce := func(length uint32) string { return u32(1<<24|length) + pull(1).String()[4:20] }
		chunk := make([]byte, 1<<16)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)

		stalling.write(announce(1 << 20))
		flooding.write(announce(20 + 128<<16))
		flooding.answer(pull(1), 5012) // before any of the body
		for range 128 {
			_, _ = flooding.Write(chunk)
		}
		flooding.roundTrip(pull(2), 2001)

		runtime.ReadMemStats(&after)
		if grown := after.TotalAlloc - before.TotalAlloc; grown > 256<<10 {
			t.Errorf("9 MiB announced took %d bytes", grown)
		}
	})
}

func TestResultNames(t *testing.T) {
	for result, want := range map[Result]string{
		Success:        "2001 DIAMETER_SUCCESS",
		AVPUnsupported: "5001 DIAMETER_AVP_UNSUPPORTED",
		{10415, 5001}:  "5001 DIAMETER_ERROR_USER_UNKNOWN",
		{13019, 5001}:  "5001 of vendor 13019",
		{0, 5105}:      "5105",
	} {
		if got := result.String(); got != want {
			t.Errorf("%d of vendor %d is %q, want %q", result.Code, result.Vendor, got, want)
		}
	}
}

// FuzzStream feeds an open link any bytes. Each whole request among them must be
// answered, by a message that our own decoder accepts.
func FuzzStream(f *testing.F) {
	for _, c := range requestCases() {
		if text := c.request.String(); len(text) < 2000 {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		synctest.Test(t, func(t *testing.T) {
			b := overPipes(t, Config{MaxMessage: 1000}, nil)
			p := b.link("as.example")
			go func() { _, _ = p.Write(stream) }()
			answers := 0
			for in := newFramer(p, new(writer), newPartials(maxLength)); ; {
				got, err := in.next(maxLength)
				if err != nil || got.isRequest() { // closed, or the watchdog after the silence
					break
				}
				if _, err := b.answer(got); err != nil && !strings.Contains(err.Error(), "limit") {
					t.Fatalf("%v in %x", err, got.body)
				}
				answers++
			}
			whole := len(stream) >= 20 && string(stream[:4]) == u32(1<<24|uint32(len(stream)))
			if whole && stream[4]&0x80 != 0 && answers != 1 {
				t.Fatalf("one request got %d answers", answers)
			}
		})
	})
}

// FuzzCodec holds that what is decoded without a fault is encoded to the same AVPs.
func FuzzCodec(f *testing.F) {
	f.Add([]byte(cer().String()[20:]))
	f.Add([]byte(pull(1).with(nested(3)).String()[20:]))
	n := NewNode(Config{Services: onlySh()})
	f.Fuzz(func(t *testing.T, body []byte) {
		in := frame{body: body}
		in.header.Version = version
		avps, fault := n.decode(in)
		if fault != nil {
			return
		}
		first, _ := encode(in.header, avps)
		in.body = first[20:]
		again, fault := n.decode(in)
		if second, _ := encode(in.header, again); fault != nil || len(again) != len(avps) || !slices.Equal(first, second) {
			t.Fatalf("%x became %x, then %x (%v)", body, first, second, fault)
		}
	})
}
