package sh

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"example.com/shush/diameter"
	"example.com/shush/dictionaries"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile"
)

// go-diameter's client plays a relay, so the request's origin is not the peer.
func TestWithGoDiametersClient(t *testing.T) {
	f := start(t, diameter.Config{})
	f.hss.will(SubscribeAnswer{Data: items("a")}, nil)
	received := make(chan *diam.Message, 1)
	machine := sm.New(&sm.Settings{OriginHost: "dra.example", OriginRealm: "example", ProductName: "go-diameter"})
	machine.HandleFunc("ALL", func(_ diam.Conn, m *diam.Message) { received <- m })
	sh := &diam.GroupedAVP{AVP: []*diam.AVP{
		diam.NewAVP(266, 0x40, 0, datatype.Unsigned32(10415)), diam.NewAVP(258, 0x40, 0, datatype.Unsigned32(16777217))}}
	client := &sm.Client{Dict: dictionaries.Sh(), Handler: machine, RetransmitInterval: time.Minute,
		VendorSpecificApplicationID: []*diam.AVP{diam.NewAVP(260, 0x40, 0, sh)}}
	conn, err := client.Dial(f.tap.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	send := func(m *diam.Message, avps ...*diam.AVP) {
		for _, a := range append(avps, diam.NewAVP(260, 0x40, 0, sh), diam.NewAVP(277, 0x40, 0, datatype.Enumerated(1)),
			diam.NewAVP(264, 0x40, 0, datatype.DiameterIdentity("as.far")), diam.NewAVP(296, 0x40, 0, datatype.DiameterIdentity("far"))) {
			m.AddAVP(a)
		}
		if _, err := m.WriteTo(conn); err != nil {
			t.Fatal(err)
		}
	}
	type content struct {
		Result   uint32 `avp:"Result-Code"`
		To       string `avp:"Destination-Host"`
		UserData string `avp:"User-Data"`
	}
	receive := func(want content) *diam.Message {
		m, got := <-received, content{}
		expectEqual(t, "the error of Unmarshal", m.Unmarshal(&got), nil)
		expectEqual(t, "the message", got, want)
		return m
	}

	request := diam.NewRequest(306, 16777217, dictionaries.Sh())
	send(request, diam.NewAVP(263, 0x40, 0, datatype.UTF8String("as.far;1")),
		diam.NewAVP(283, 0x40, 0, datatype.DiameterIdentity("example")),
		diam.NewAVP(700, 0xc0, 10415, &diam.GroupedAVP{AVP: []*diam.AVP{diam.NewAVP(601, 0xc0, 10415, datatype.UTF8String(alice.Public))}}),
		diam.NewAVP(703, 0xc0, 10415, datatype.Enumerated(0)), diam.NewAVP(704, 0xc0, 10415, datatype.OctetString("a")))
	receive(content{Result: 2001, UserData: string(items("a").XML())})
	origin, asked := f.hss.last()
	expectEqual(t, "the UDR", asked, PullRequest{oneItem})
	expectEqual(t, "its origin", origin, Origin{Host: "as.far", Realm: "far", Peer: "dra.example", Address: origin.Address,
		EndToEnd: request.Header.EndToEndID, SessionID: "as.far;1"})

	wait, err := f.Notify(t.Context(), "dra.example", Notification{Host: "as.far", Realm: "far", User: alice, Data: items("b")})
	if err != nil {
		t.Fatal(err)
	}
	send(receive(content{To: "as.far", UserData: string(items("b").XML())}).Answer(2001))
	expectEqual(t, "the PNA", wait(t.Context()), nil)
}

// pcap writes the segments as IPv4 and TCP, with the HSS on port 3868.
func (t *tap) pcap() []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	words := func(b []byte, values ...uint32) []byte {
		for _, v := range values {
			b = binary.BigEndian.AppendUint32(b, v)
		}
		return b
	}
	const rawIP, loopback = 101, 0x7f000001
	file := words(nil, 0xa1b2c3d4, 2<<16|4, 0, 0, 1<<16, rawIP)
	sent := map[[2]uint32]uint32{}
	for i, s := range t.segments {
		from, to, length := uint32(s.conn), uint32(3868), uint32(40+len(s.bytes))
		if s.fromHSS {
			from, to = to, from
		}
		file = words(file, uint32(i), 0, length, length)
		file = words(file, 0x45<<24|length, 0, 0x4006<<16, loopback, loopback)
		file = words(file, from<<16|to, sent[[2]uint32{from, to}], sent[[2]uint32{to, from}], 0x5018ffff, 0)
		file = append(file, s.bytes...)
		sent[[2]uint32{from, to}] += uint32(len(s.bytes))
	}
	return file
}

func TestTsharkDecodesEveryKindOfMessage(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	f := start(t, diameter.Config{Admit: func(l diameter.Link) error {
		if l.Host != "as.example" {
			return errors.New("not listed")
		}
		return nil
	}})
	config := ClientConfig{Features: NotifEff | UpdateEff, OnNotify: func(Notification) error { return nil }}
	older := f.client(config)
	client := f.client(config) // makes the HSS probe the older link with a DWR
	ctx := t.Context()
	_, _ = Dial(ctx, f.tap.Addr().String(), ClientConfig{Host: "stranger.example", Realm: "example"})

	expiry := time.Date(2040, 1, 1, 0, 0, 0, 0, time.UTC)
	f.hss.will(SubscribeAnswer{Data: items("a", "b"), Expiry: expiry}, nil)
	update := UpdateRequest{User: User{Public: alice.Public, UserName: "a@example"}, References: repository, UserData: items("a").XML()}
	_, _ = older.Pull(ctx, PullRequest{twoItems}) // its answer is behind the DWR, so the DWA is on its way
	_, _ = client.Pull(ctx, PullRequest{Selection{User: User{MSISDN: "+15551234567"}, References: []shprofile.DataReference{17}}})
	_ = client.Update(ctx, update)
	_, _ = client.Subscribe(ctx, SubscribeRequest{Selection: twoItems, SendData: true, Expiry: expiry})
	_ = f.queue(notification(items("a", "b")))(ctx)
	_ = f.queue(Notification{Host: "b.example", Realm: "example", User: alice, Data: items("a")})(ctx)
	f.hss.will(SubscribeAnswer{}, &Error{Result: TransparentDataOutOfSync, Message: "stale", Failed: &items("a").RepositoryData[0]})
	_ = client.Update(ctx, update)
	exchange(t, client.link.Node, udr, alice.avps())
	exchange(t, client.link.Node, udr, append(alice.avps(), dataReference.Number(0)))
	exchange(t, client.link.Node, udr, twoItems.avps(shprofile.Pull))
	exchange(t, client.link.Node, udr, append(oneItem.avps(shprofile.Pull), Features(0x10).avps(true)...))
	_, _ = client.Pull(ctx, PullRequest{Selection{
		User: User{Public: alice.Public, WildcardedIMPU: "tel:+1555!.*!"}, References: []shprofile.DataReference{10, 14, 19},
		Keys: shprofile.Keys{IdentitySets: []shprofile.IdentitySet{1}, ServerName: "sip:as.example",
			DSAITags: []string{"a"}, Domain: 1, Nodes: 15,
			// One bit of UDR-Flags, because Wireshark takes that mask for an enumeration.
			Location: shprofile.OnlyServingNodes | shprofile.WithTimeZone | shprofile.WithEPSCell},
	}})
	expectEqual(t, "closing", errors.Join(older.Close(), f.Shutdown(ctx)), nil)

	path := filepath.Join(t.TempDir(), "sh.pcap")
	if err := os.WriteFile(path, f.tap.pcap(), 0o600); err != nil {
		t.Fatal(err)
	}
	output, err := exec.CommandContext(ctx, tshark, "-n", "-r", path, "-O", "diameter").Output()
	if err != nil {
		t.Fatal(err)
	}
	seen, direction := map[string]bool{}, ""
	for line := range strings.Lines(string(output)) {
		line = strings.TrimSpace(line)
		name, value, _ := strings.Cut(line, ": ")
		switch lower := strings.ToLower(line); {
		case strings.Contains(lower, "malformed"), strings.Contains(line, "Unknown"),
			// The specimen of a missing string is empty, as RFC 6733 §7.5 has it.
			strings.Contains(line, "Expert Info") && !strings.Contains(line, "Data is empty"):
			t.Errorf("tshark says: %s", line)
		case strings.HasSuffix(name, "= Request"):
			direction = map[string]string{"Set": "request", "Not set": "answer"}[value]
		case name == "Command Code":
			seen[fmt.Sprint(digitsOf(value), " ", direction)] = true
		case name == "Result-Code" || name == "Experimental-Result-Code":
			seen[name+" "+digitsOf(value)] = true
		}
	}
	want := []string{"Experimental-Result-Code 5011", "Experimental-Result-Code 5105",
		"Result-Code 2001", "Result-Code 3002", "Result-Code 3010", "Result-Code 5005", "Result-Code 5009"}
	for _, command := range []string{"257", "280", "282", "306", "307", "308", "309"} {
		want = append(want, command+" request", command+" answer")
	}
	expectEqual(t, "what tshark saw", slices.Sorted(maps.Keys(seen)), slices.Sorted(slices.Values(want)))
}

// digitsOf finds the code in "User-Data (306)" and in "306 User-Data".
func digitsOf(value string) string {
	if _, code, ok := strings.Cut(value, "("); ok {
		return strings.TrimSuffix(code, ")")
	}
	code, _, _ := strings.Cut(value, " ")
	return code
}
