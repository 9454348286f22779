package media

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"

	"example.com/shush/internal/wav"
)

const session = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n"

func offerOf(lines string) []byte { return []byte(session + strings.ReplaceAll(lines, "|", "\r\n")) }

func TestWhatIsTakenOfAnOffer(t *testing.T) {
	const audio, unmet = "m=audio 4000 RTP/AVP 0|", "a=curr:qos local none|"
	for lines, want := range map[string]string{
		"m=audio 4000 RTP/AVP 97 8 0 101|a=rtpmap:97 AMR-WB/16000":     "PCMA 8 192.0.2.1:4000",
		"m=audio 4000 RTP/AVPF 96|a=rtpmap:96 pcmu/8000/1":             "PCMU 96 192.0.2.1:4000",
		"m=audio 0 RTP/AVP 0|m=video 5000 RTP/AVP 0|" + audio:          "PCMU 0 192.0.2.1:4000",
		audio + "c=IN IP6 2001:db8::1":                                 "PCMU 0 [2001:db8::1]:4000",
		"a=inactive|" + audio + "a=recvonly":                           "PCMU 0 192.0.2.1:4000",
		audio + unmet + "a=des:qos optional local sendrecv":            "PCMU 0 192.0.2.1:4000",
		audio + "a=curr:qos e2e sendrecv|a=des:qos mandatory e2e send": "PCMU 0 192.0.2.1:4000",

		audio + unmet + "a=des:qos mandatory local sendrecv": "preconditions",
		"m=audio 4000 RTP/AVP 9 18":                          "G.711",
		"m=audio 4000 RTP/AVP 96|a=rtpmap:96 PCMU/16000":     "G.711",
		"m=audio 4000 RTP/SAVP 0":                            "G.711",
		audio + "a=sendonly":                                 "G.711",
		"a=inactive|" + audio:                                "G.711",
		audio + "c=IN IP4 phone.example":                     "G.711",
		"":                                                   "no offer",
		"m=audio":                                            "no offer",
	} {
		o, err := readOffer(offerOf(lines))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s %d %s", o.law, o.payloadType, o.target)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", lines, got, want)
		}
	}
}

func TestTheAnswerDeclinesEveryOtherStream(t *testing.T) {
	o, err := readOffer(offerOf("m=video 5000 RTP/AVP 31|m=audio 4000 RTP/AVP 8 0|a=recvonly|m=audio 4002 RTP/AVP 0"))
	if err != nil {
		t.Fatal(err)
	}
	_, got, _ := strings.Cut(strings.ReplaceAll(string(o.answer(netip.MustParseAddrPort("192.0.2.9:20000"))), "\r\n", "|"), "s=-|")
	const want = "c=IN IP4 192.0.2.9|t=0 0|m=video 0 RTP/AVP 31|" +
		"m=audio 20000 RTP/AVP 8|b=AS:88|b=RS:0|b=RR:0|a=rtpmap:8 PCMA/8000|a=ptime:20|a=sendonly|m=audio 0 RTP/AVP 0|"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func FuzzReadOffer(f *testing.F) {
	f.Add(offerOf("m=audio 4000/2 RTP/AVP 96 0|c=IN IP6 ::1|a=rtpmap:96 PCMA/8000|a=des:qos optional local send|m=video 1 RTP/AVP 31"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if o, err := readOffer(text); err == nil && !strings.Contains(string(o.answer(netip.MustParseAddrPort("192.0.2.9:2"))), "m=audio 2 ") {
			t.Error("the answer takes no stream")
		}
	})
}

func TestOnlyAPhonesAddressIsSentTo(t *testing.T) {
	local, remote := netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("192.0.2.5")
	for target, want := range map[string]bool{
		"192.0.2.1:4000": true, "10.0.0.1:1024": true, "[2001:db8::1]:4000": true,
		"192.0.2.1:53": false, "0.0.0.0:4000": false, "224.0.0.1:4000": false, "255.255.255.255:4000": false, "169.254.1.1:4000": false,
		"[ff02::1]:4000": false, "127.0.0.1:4000": false, "[::1]:4000": false,
	} {
		if mayBePhone(netip.MustParseAddrPort(target), remote) != want {
			t.Errorf("%s: want %t", target, want)
		}
	}
	if !mayBePhone(netip.MustParseAddrPort("127.0.0.1:4000"), local) {
		t.Error("a phone on this host hears nothing")
	}
}

func TestWhatCountsAsOneAddress(t *testing.T) {
	p := NewPlayer(Config{Gateways: []netip.Prefix{netip.MustParsePrefix("198.51.100.0/24")}})
	for pair, want := range map[[2]string]bool{
		{"192.0.2.1:4000", "192.0.2.1:4002"}: true, {"192.0.2.1:4000", "192.0.2.2:4000"}: false,
		{"[2001:db8::1]:4000", "[2001:db8::2]:4002"}: true, {"[2001:db8::1]:4000", "[2001:db8:0:1::1]:4000"}: false,
		{"198.51.100.1:4000", "198.51.100.1:4002"}: false, {"198.51.100.1:4000", "198.51.100.1:4000"}: true,
		{"127.0.0.1:4000", "127.0.0.1:4002"}: true,
	} {
		if same := p.countedAs(netip.MustParseAddrPort(pair[0])) == p.countedAs(netip.MustParseAddrPort(pair[1])); same != want {
			t.Errorf("%s: want %t", pair, want)
		}
	}
}

// listen opens a socket, and returns a request for a sound to be sent there.
func listen(t *testing.T, port int) Request {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	at := conn.LocalAddr().(*net.UDPAddr).AddrPort()
	offer := offerOf(fmt.Sprintf("m=audio %d RTP/AVP 0|c=IN IP4 127.0.0.1", at.Port()))
	return Request{Sound: NewSound(make(wav.Sound, 2)), Offer: offer, Source: at.Addr(), Local: at.Addr()}
}

func TestBounds(t *testing.T) {
	p := NewPlayer(Config{Ports: Ports{23900, 23949}, Max: 4, PerCaller: 2, PerAddress: 3})
	crowded := listen(t, 0)
	other := listen(t, 0)
	open := func(r Request, caller, want string) *Stream {
		t.Helper()
		r.Caller = caller
		s, err := p.Open(r)
		if err == nil {
			t.Cleanup(s.Close)
		}
		if (err == nil) != (want == "") || err != nil && (!errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), want)) {
			t.Fatalf("got %v, want %q", err, want)
		}
		return s
	}
	first := open(crowded, "anna", "")
	open(crowded, "anna", "")
	open(other, "anna", "2 to this caller")
	open(crowded, "ben", "")
	open(crowded, "cleo", "3 to 127.0.0.1")
	open(other, "cleo", "")
	open(other, "dan", "4 in all")
	first.Close()
	first.Close()
	open(crowded, "anna", "")
	open(other, "dan", "4 in all")
}

func TestPortsAreEvenAndWithinTheRange(t *testing.T) {
	for _, text := range []string{"", "20000", "20002-20000", "20001-20001", "80-90", "20000-70000", "65535-65535"} {
		if ports, err := ParsePorts(text); err == nil {
			t.Errorf("%q gives %v", text, ports)
		}
	}
	ports, err := ParsePorts("23951-23955")
	if err != nil {
		t.Fatal(err)
	}
	r := listen(t, 23952)
	r.Advertise = netip.MustParseAddr("192.0.2.9")
	p := NewPlayer(Config{Ports: ports})
	for range 2 {
		s, err := p.Open(r)
		if err != nil || !strings.Contains(string(s.Answer()), "c=IN IP4 192.0.2.9\r\nt=0 0\r\nm=audio 23954 ") {
			t.Fatalf("got %v, %v", s, err)
		}
		if _, err := p.Open(r); !errors.Is(err, ErrLimit) {
			t.Errorf("with no port left: %v", err)
		}
		s.Close()
	}
}
