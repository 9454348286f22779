package interop

import (
	"encoding/base64"
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile/identity"
)

// Test set 1 of TS 35.207, with the AUTS that follows from it.
const (
	cardK, cardOPc         = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"
	failedRAND, cardsAUTS  = "23553cbe9637a89d218ae64dae47bf35", "ba853f3c123ccf44e93596e355c6"
	password               = "a rather long password"
	private, public, scscf = "alice@ims.example", "sip:alice@ims.example", "sip:scscf.ims.example"
)

func unhex(text string) cx.Secret {
	b, _ := hex.DecodeString(text)
	return b
}

// allOfCx has a CSCF send each request and be sent each, and returns the keys that have passed.
func allOfCx(t *testing.T, address string, shush func(stdin string, args ...string) string) (keys []cx.Secret) {
	pushed := make(chan struct{}, 10)
	c, err := cx.Dial(t.Context(), address, cx.ClientConfig{
		Host: "scscf.ims.example", Realm: "ims.example",
		OnPushProfile: func(cx.PPR) error { pushed <- struct{}{}; return nil },
		OnTerminate: func(cx.RTR) (cx.RTA, error) {
			pushed <- struct{}{}
			return cx.RTA{Associated: []identity.Private{private}, Emergency: []cx.User{{Private: private, Public: public}}}, nil
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	succeeds := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	succeeds(c.Authorize(t.Context(), cx.UAR{Private: private, Public: public, VisitedNetwork: "ims.example", Emergency: true}))
	succeeds(c.Authorize(t.Context(), cx.UAR{Private: private, Public: public, VisitedNetwork: "ims.example"}))
	keys = []cx.Secret{unhex(cardK), unhex(cardOPc), unhex(cardsAUTS), cx.Secret(password)}
	for _, request := range []cx.MAR{
		{Scheme: cx.SIPDigest}, {Scheme: cx.AKA}, {Scheme: cx.AKA, RAND: unhex(failedRAND), AUTS: unhex(cardsAUTS)},
	} {
		request.Private, request.Public, request.ServerName, request.Items = private, public, scscf, 2
		answer, err := c.Authenticate(t.Context(), request)
		succeeds(answer, err)
		for _, item := range answer.Items {
			keys = append(keys, item.HA1, item.AUTN, item.XRES, item.CK, item.IK)
		}
	}
	for _, auts := range []cx.Secret{unhex(cardsAUTS + "00"), unhex(cardsAUTS)} { // too long, and for another RAND
		request := cx.MAR{Private: private, Public: public, ServerName: scscf, Scheme: cx.AKA, RAND: make(cx.Secret, 16), AUTS: auts}
		if _, err := c.Authenticate(t.Context(), request); err == nil {
			t.Fatal("a bad AUTS was taken")
		}
	}
	succeeds(c.Assign(t.Context(), cx.SAR{Private: private, Public: []identity.Public{public}, ServerName: scscf, Type: cx.Registration}))
	succeeds(c.Locate(t.Context(), cx.LIR{Public: public, Originating: true}))
	_, _ = c.Locate(t.Context(), cx.LIR{Public: "sip:nobody@ims.example"})
	shush("", "network", "set", "--barring-as", "sip:as.ims.example")
	<-pushed
	shush("", "subscriber", "deregister", number)
	<-pushed
	return slices.DeleteFunc(keys, func(key cx.Secret) bool { return len(key) == 0 })
}

func TestCxIsDecodedByTsharkAndShowsNoKey(t *testing.T) {
	t.Parallel()
	tshark, binary, data := testenv.Program(t, "tshark"), testenv.Shush(t), t.TempDir()
	address, capture := testenv.FreeAddress(t), filepath.Join(t.TempDir(), "cx.pcap")
	shush := func(stdin string, args ...string) string {
		cmd := exec.Command(binary, append(args, "--data", data)...)
		cmd.Stdin = strings.NewReader(stdin)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("shush %s: %v\n%s", args, err, out)
		}
		return string(out)
	}
	server := start(t, binary, "serve", "--lab", "--ephemeral", "--listen", address, "--log-level", "debug", "--data", data)
	server.await("serving")
	shush("", "subscriber", "add", number, "--identity", public)
	shush(password+"\n", "auth", "password", number, "--private-identity", private)
	shush(cardK+" "+cardOPc+"\n", "auth", "aka", number)
	trace, asJSON := start(t, binary, "trace", "--pcap", capture, "--data", data), start(t, binary, "trace", "--json", "--data", data)
	trace.await("tracing")
	asJSON.await("tracing")

	keys := allOfCx(t, address, shush)
	trace.await("DPA")
	asJSON.await("DPA")
	server.await("Diameter link down")
	pcap, err := os.ReadFile(capture)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ output, shows string }{
		"the log":           {server.read.String(), "Diameter request refused"},
		"the trace":         {trace.read.String(), "Integrity-Key: ****************"},
		"the trace as JSON": {asJSON.read.String(), "Digest-HA1"},
		"the pcap":          {string(pcap), "Digest-AKAv1-MD5"},
		"the journal":       {shush("", "lab", "requests", "--full") + shush("", "lab", "requests", "--json"), "SIP-Authorization: ****"},
		"the history":       {shush("", "history", number, "--json"), "auth aka"},
	} {
		if !strings.Contains(c.output, c.shows) {
			t.Errorf("%s lacks %q", name, c.shows)
		}
		for _, key := range keys {
			for i := range 3 { // at each alignment of base64
				part := []byte(key[i : i+6])
				for _, form := range []string{string(part), hex.EncodeToString(part), base64.StdEncoding.EncodeToString(part)} {
					if strings.Contains(c.output, form) {
						t.Errorf("%s has %q", name, form)
					}
				}
			}
		}
	}

	decode := tsharkOn(t, tshark, capture)
	expectBothMessages(t, decode, 257, 300, 301, 302, 303, 304, 305)
	if faults := decode("-V", "-Y", tsharksComplaints); faults != "" {
		t.Errorf("tshark finds fault with\n%s", faults)
	}
}
