package diameter

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/ishidawataru/sctp"

	"example.com/shush/internal/test/testenv"
)

func TestSplitAddress(t *testing.T) {
	for address, want := range map[string]Transport{
		"127.0.0.1:3868": TCP, ":0": TCP, "tcp://[::1]:3868": TCP, "TLS://dra.example:5658": TLS, "sctp://192.0.2.1/192.0.2.2:3868": SCTP,
		"dra.example": "", "dra.example:": "", "dra.example:99999": "", "udp://dra.example:3868": "", "3868": "",
	} {
		if got, _, err := SplitAddress(address); got != want || (err == nil) != (want != "") {
			t.Errorf("%s is %q, %v; want %q", address, got, err, want)
		}
	}
}

// listening serves on a free port of a transport.
func listening(t *testing.T, transport Transport, config Config) *bench {
	config.Services = onlySh()
	listener, err := NewNode(config).Listen(string(transport) + "://127.0.0.1:0")
	if errors.Is(err, errNoSCTP) {
		t.Skip("needs SCTP in the kernel")
	}
	if err != nil {
		t.Fatal(err)
	}
	return serve(t, listener, config, nil)
}

func dialling(t *testing.T, config Config) *Node {
	config.Host, config.Realm, config.Services = "as.example", "example", onlySh()
	n := NewNode(config)
	t.Cleanup(func() { _ = n.Shutdown(t.Context()) })
	return n
}

func credentials(own testenv.Issued, trusted *testenv.Authority) Credentials {
	return func() (tls.Certificate, *x509.CertPool) { return own.Certificate, trusted.Pool }
}

func TestTLSTiesTheClientToItsOriginHost(t *testing.T) {
	authority := testenv.NewAuthority(t)
	for name, c := range map[string]struct {
		shows  testenv.Issued
		result uint32 // 0: the handshake fails
	}{
		"its name":                       {authority.Issue("", "other.example", "AS.example"), 2001},
		"a wildcard":                     {authority.Issue("", "*.example"), 2001},
		"only a common name":             {authority.Issue("as.example"), 2001},
		"another's name":                 {authority.Issue("", "other.example"), 3010},
		"another's common name":          {authority.Issue("other.example"), 3010},
		"a common name beside DNS names": {authority.Issue("as.example", "other.example"), 3010},
		"another authority":              {testenv.NewAuthority(t).Issue("", "as.example"), 0},
		"no certificate":                 {},
	} {
		t.Run(name, func(t *testing.T) {
			b := listening(t, TLS, Config{Credentials: credentials(authority.Issue("", "hss.example"), authority)})
			b.open = func() (net.Conn, error) {
				return tls.Dial("tcp", b.address, &tls.Config{ServerName: "hss.example", RootCAs: authority.Pool,
					GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &c.shows.Certificate, nil }})
			}
			switch p := b.connect(); c.result {
			case 0:
				_, _ = io.WriteString(p, cer().String())
				p.expectClosed()
			case 3010:
				expectExplanation(t, p.roundTrip(cer(), 3010), `"other.example", but Origin-Host is as.example`)
				p.expectClosed()
			default:
				p.roundTrip(cer(), 2001)
				p.roundTrip(pull(1).with(tgpp(702, strings.Repeat("x", 1<<20))), 5012)
				p.roundTrip(pull(2), 2001)
				if b.Links()[0].Transport != TLS {
					t.Errorf("the links are %+v", b.Links())
				}
			}
		})
	}
}

func TestTLSTiesTheServerToItsOriginHost(t *testing.T) {
	authority := testenv.NewAuthority(t)
	for want, shows := range map[string]testenv.Issued{
		"":                               authority.Issue("", "hss.example"),
		"but Origin-Host is hss.example": authority.Issue("", "other.example"),
		"unknown authority":              testenv.NewAuthority(t).Issue("", "hss.example"),
	} {
		b := listening(t, TLS, Config{Credentials: credentials(shows, authority)})
		n := dialling(t, Config{Credentials: credentials(authority.Issue("", "as.example"), authority)})
		if _, err := n.Dial(t.Context(), "tls://"+b.address); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := dialling(t, Config{}).Connect("tls://127.0.0.1:0"); err == nil || !strings.Contains(err.Error(), "needs a certificate") {
		t.Errorf("without credentials: %v", err)
	}
}

func TestSCTP(t *testing.T) {
	b := listening(t, SCTP, Config{})
	n := dialling(t, Config{})
	link, err := n.Dial(t.Context(), "sctp://"+b.address)
	if err != nil || link.Transport != SCTP || !link.Address.Addr().IsLoopback() {
		t.Fatalf("got %+v, %v", link, err)
	}
	wait, err := n.Send(t.Context(), link.Host, shApplication, udr, userData.Text(strings.Repeat("x", 100<<10)))
	if err != nil {
		t.Fatal(err)
	}
	if answer, err := wait(t.Context()); err != nil || ResultOf(answer.AVPs) != MissingAVP {
		t.Errorf("got %v, %v", answer.Refusal, err)
	}
}

func TestAMultihomedPeerIsKnownByItsFirstAddress(t *testing.T) {
	address := &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: net.ParseIP("2001:db8::1")}, {IP: net.ParseIP("192.0.2.1")}}, Port: 3868}
	if got := addressOf(address); got != netip.MustParseAddrPort("[2001:db8::1]:3868") {
		t.Errorf("got %s", got)
	}
}

type recorder []string

func (r *recorder) Write(b []byte) (int, error) { *r = append(*r, string(b)); return len(b), nil }

func TestEachMessageIsOneRecordForSCTP(t *testing.T) {
	w, messages := writer{wake: make(chan struct{}, 1), records: true}, []string{"first", strings.Repeat("x", 3*bufferSize), "last"}
	for _, m := range messages {
		w.put([]byte(m), new(budget))
	}
	w.close()
	var got recorder
	if err := w.run(&got); err != nil || !slices.Equal(got, messages) {
		t.Errorf("%d writes, %v", len(got), err)
	}
}
