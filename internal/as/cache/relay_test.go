package cache_test

import (
	"bytes"
	"io"
	"net"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// relayTo carries one link, and shows each end another Product-Name, as a relay does.
func relayTo(t *testing.T, hss string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	carry := func(to, from net.Conn) {
		defer to.Close()
		capabilities := make([]byte, 4096)
		n, _ := from.Read(capabilities)
		_, _ = to.Write(bytes.ReplaceAll(capabilities[:n], []byte("Shush"), []byte("Relay")))
		_, _ = io.Copy(to, from)
	}
	go func() {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		if far, err := net.Dial("tcp", hss); err == nil {
			go carry(far, near)
			carry(near, far)
		}
	}()
	return listener.Addr().String()
}

func TestBehindARelayLostSubscriptionsAreNoticed(t *testing.T) {
	t.Parallel()
	const bob identity.Public = "tel:+4940654321"
	must := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	hss := nodetest.Start(t, node.Config{Listen: testenv.FreeAddress(t), HSS: change.Config{Lab: true}})
	fill := func() {
		hss.Add(provision.Settings{Number: string(alice)})
		hss.Add(provision.Settings{Number: string(bob)})
	}
	barBob := func(categories odb.Set) {
		must(hss.HSS.Provision.Bar(t.Context(), nodetest.Now, change.Who(bob), provision.BarRequest{Categories: categories, Reason: odb.Manual}))
	}
	fill()
	barBob(outgoing)
	c := cache.Start(cache.Config{HSS: relayTo(t, hss.Config.Listen), Client: astest.Client, Recheck: 20 * time.Millisecond})
	defer c.Close()
	bobHas := func(want odb.Set) {
		t.Helper()
		astest.Eventually(t, "Bob's bars are "+want.String(), func() bool {
			h, _ := c.Hold(t.Context(), bob)
			defer h.Release()
			return h.Data().Profile != nil && h.Data().Profile.ODB() == want
		})
	}
	must(c.Hold(t.Context(), alice)) // so the sample is not Bob
	bobHas(outgoing)

	for range 2 {
		must(hss.Lab().Reset(t.Context()))
		fill()
		bobHas(0)
		barBob(outgoing)
		bobHas(outgoing)
	}
	must(hss.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"country": "FR"}))
	astest.Eventually(t, "the network's settings arrive", func() bool { return c.Network().Country == "FR" })

	peer := shserver.NewPeer(astest.Client.Host)
	peer.SubscribeItems = []shprofile.ServiceIndication{shprofile.ContextItem, shprofile.NetworkItem}
	must(hss.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, peer))
	barBob(incoming)
	bobHas(incoming | outgoing)

	must(hss.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, change.Peer{Host: peer.Host}))
	astest.Eventually(t, "Bob is forgotten", func() bool { return c.Peek(bob).Profile == nil })
}
