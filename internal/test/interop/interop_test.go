package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	number  = "+15551234567"
	byURI   = `'Public-Identity' => ["tel:+15551234567"]`
	byTBCD  = `'MSISDN' => [<<16#51, 16#55, 16#21, 16#43, 16#65, 16#F7>>]`
	odbItem = `'Data-Reference' => [0], 'Service-Indication' => ["IMS-ODB-Information"]`
	success = `'Result-Code' => [2001]`
)

// startHSS starts a server that is no lab, with one subscriber, the AS and the relays.
func startHSS(t *testing.T, config node.Config, relays ...identity.Host) *nodetest.Server {
	t.Helper()
	s := nodetest.Start(t, config)
	s.Add(provision.Settings{Number: number})
	for _, host := range append(relays, "as.ims.example") {
		peer := shserver.NewPeer(host)
		peer.Relay = slices.Contains(relays, host)
		if _, err := s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, peer); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func bar(t *testing.T, s *nodetest.Server, order change.Order, category string) {
	t.Helper()
	c, err := odb.ParseCategory(category)
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := s.HSS.Provision.Bar(t.Context(), order, number, provision.BarRequest{Categories: odb.SetOf(c), Reason: "debt"})
	if err != nil || outcome.Confirmed() != (order.Wait > 0) {
		t.Fatalf("bar %s: %+v, %v", category, outcome.Receipts, err)
	}
}

// allProcedures has the AS pull, update and subscribe, be refused in each manner, and be told of a bar.
func allProcedures(t *testing.T, s *nodetest.Server, as erlangAS) {
	t.Helper()
	const create = `'Data-Reference' => [0], 'User-Data' => "<Sh-Data><RepositoryData><ServiceIndication>mine</ServiceIndication>` +
		`<SequenceNumber>0</SequenceNumber><ServiceData><a  b='c'/></ServiceData></RepositoryData></Sh-Data>"`
	as.send("PUR", byURI, create)
	as.expect("PUA", success)
	as.send("PUR", byURI, create)
	as.expect("PUA", "'Experimental-Result-Code' => 5105", "'Error-Message'")
	as.send("UDR", byURI, `'Data-Reference' => [0], 'Service-Indication' => ["mine"], `+
		`'Proxy-Info' => [#{'Proxy-Host' => "p.example", 'Proxy-State' => "state"}]`)
	as.expect("UDA", success, "<ServiceData><a  b='c'/></ServiceData>", `'Proxy-State' => <<"state">>`)
	as.send("UDR", byTBCD, `'Data-Reference' => [10, 17]`)
	as.expect("UDA", success, "<IMSPublicIdentity>tel:+15551234567<", "<MSISDN>15551234567<")
	as.send("UDR", `'Public-Identity' => ["sip:nobody@ims.example"]`, odbItem)
	as.expect("UDA", "'Experimental-Result-Code' => 5001")
	as.send("UDR", byURI, `'Data-Reference' => [0]`)
	as.expect("UDA", "'Result-Code' => [5005]", "'Failed-AVP'")
	as.send("SNR", byURI, odbItem+`, 'Subs-Req-Type' => 0, 'Send-Data-Indication' => [1], 'Expiry-Time' => [{{2040,1,1},{0,0,0}}]`)
	as.expect("SNA", success, "'Expiry-Time' => [{{2040,1,1},{0,0,0}}]", "<SequenceNumber>0<")
	bar(t, s, nodetest.Wait, "outgoing")
	as.expect("PNR", "tel:+15551234567", "<SequenceNumber>1<", "<OutgoingBarring>0<")
}

// tsharksComplaints leaves out the specimen of a missing string, which is empty as RFC 6733 §7.5 has it.
const tsharksComplaints = "!diameter || _ws.malformed || diameter.avp.unknown || _ws.expert && !diameter.avp.no_data"

// tsharkOn returns a function that runs tshark on a pcap.
func tsharkOn(t *testing.T, tshark, capture string) func(args ...string) string {
	return func(args ...string) string {
		cmd := exec.Command(tshark, append([]string{"-n", "-r", capture, "-o", "tcp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE"},
			args...)...)
		cmd.Env = append(os.Environ(), "HOME="+t.TempDir())
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		return string(out)
	}
}

func expectBothMessages(t *testing.T, decode func(...string) string, commands ...int) {
	t.Helper()
	fields := decode("-T", "fields", "-e", "diameter.cmd.code", "-e", "diameter.flags.request")
	kinds := strings.Split(strings.NewReplacer("True", "1", "False", "0").Replace(fields), "\n")
	for _, command := range commands {
		if !slices.Contains(kinds, fmt.Sprint(command, "\t1")) || !slices.Contains(kinds, fmt.Sprint(command, "\t0")) {
			t.Errorf("tshark did not see both messages of command %d in %q", command, kinds)
		}
	}
}

func TestErlangDirectly(t *testing.T) {
	t.Parallel()
	tshark := testenv.Program(t, "tshark")
	s := startHSS(t, node.Config{})
	capture := filepath.Join(t.TempDir(), "sh.pcap")
	trace := start(t, testenv.Shush(t), "trace", "--brief", "--pcap", capture, "--data", string(s.Config.Data))
	trace.await("tracing")

	as := startErlang(t, s.Server().Diameter)
	as.await("up hss.ims.example")
	allProcedures(t, s, as)
	as.send("UDR", byURI, odbItem+`, 'Destination-Realm' => "elsewhere.example"`)
	as.expect("answer-message", "'Result-Code' => 3003")
	trace.await("3003")
	trace.await("DWA")
	as.stdin.Close()
	trace.await("DPA")

	t.Run("and tshark reads the trace", func(t *testing.T) {
		decode := tsharkOn(t, tshark, capture)
		expectBothMessages(t, decode, 257, 280, 282, 306, 307, 308, 309)
		if faults := decode("-V", "-Y", tsharksComplaints); faults != "" {
			t.Errorf("tshark finds fault with\n%s", faults)
		}
	})
}

func TestErlangThroughFreeDiameter(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ hssDials, relayDials bool }{
		"that the HSS dials":            {hssDials: true},
		"that dials the HSS":            {relayDials: true},
		"when each one dials the other": {true, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config, more := node.Config{Listen: testenv.FreeAddress(t)}, ""
			if c.relayDials {
				more = fmt.Sprintf(`ConnectPeer = "hss.ims.example" { ConnectTo = "127.0.0.1"; Port = %s; No_TLS; };`, portOf(config.Listen))
			}
			dra := newRelay(t, "dra.ims.example", more)
			if c.hssDials {
				config.Connect = []string{dra.address}
			}
			s := startHSS(t, config, "dra.ims.example")
			dra.start()
			dra.awaitPeer("hss.ims.example")
			as := startErlang(t, dra.address)
			as.await("up dra.ims.example")
			allProcedures(t, s, as)
			if status, err := s.HSS.Sh.Status(t.Context()); err != nil || len(status.Links) != 1 || !status.Links[0].Relay {
				t.Errorf("the links are %+v, %v", status.Links, err)
			}

			dra.kill()
			as.await("down dra.ims.example")
			bar(t, s, nodetest.Now, "incoming")
			dra.start()
			as.expect("PNR", "<SequenceNumber>2<", "<IncomingBarring>0<")
		})
	}
}

func TestAPushFailsOverBetweenTwoFreeDiameters(t *testing.T) {
	t.Parallel()
	first, second := newRelay(t, "dra1.ims.example", ""), newRelay(t, "dra2.ims.example", "")
	s := startHSS(t, node.Config{Connect: []string{first.address, second.address}}, "dra1.ims.example", "dra2.ims.example")
	first.start()
	first.awaitPeer("hss.ims.example")
	as := startErlang(t, first.address, second.address)
	as.await("up dra1.ims.example")
	as.send("SNR", byURI, odbItem+`, 'Subs-Req-Type' => 0`)
	as.expect("SNA", success)

	second.start()
	as.await("up dra2.ims.example")
	first.kill()
	bar(t, s, nodetest.Wait, "outgoing")
	as.expect("PNR", "<OutgoingBarring>0<")
}
