package server_test

import (
	"context"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/dictionaries"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// adjacentPeer answers every PNR with one result, as a relay would for the AS behind it.
func adjacentPeer(
	t *testing.T, s *nodetest.Server, host identity.Host, relay bool, result diameter.Result, got chan<- identity.Host,
) *diameter.Node {
	t.Helper()
	if _, err := s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, change.Peer{Host: host, Relay: relay}); err != nil {
		t.Fatal(err)
	}
	application := diameter.NewApplication(dictionaries.Sh(), "Sh")
	service := diameter.Service{Application: application,
		Handlers: map[uint32]diameter.Handler{application.Command("Push-Notification"): func(_ context.Context, r *diameter.Request) {
			got <- host
			if result.Code == 0 {
				r.Ignore()
			}
			r.Refuse(&diameter.Error{Result: result})
		}}}
	n := diameter.NewNode(diameter.Config{Host: host, Realm: "ims.example", Services: []diameter.Service{service}, AnyDestination: true})
	t.Cleanup(func() { _ = n.Shutdown(t.Context()) })
	if _, err := n.Dial(t.Context(), s.Server().Diameter); err != nil {
		t.Fatal(err)
	}
	return n
}

func TestAPNRFailsOverToAnotherRelay(t *testing.T) {
	for name, c := range map[string]struct {
		first   diameter.Result // how the relay of the SNR answers
		gone    bool
		timeout time.Duration
	}{
		"that is gone":             {gone: true},
		"that cannot reach the AS": {first: diameter.UnableToDeliver},
		"that is too busy":         {first: diameter.TooBusy},
		"that is silent":           {timeout: 2 * time.Second},
	} {
		t.Run("from one "+name, func(t *testing.T) {
			t.Parallel()
			const user, as = "tel:+15550001", "as.ims.example"
			s := nodetest.Start(t, node.Config{HSS: change.Config{PushTimeout: c.timeout}})
			s.Add(provision.Settings{Number: user})
			if _, err := s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, shserver.NewPeer(as)); err != nil {
				t.Fatal(err)
			}
			got := make(chan identity.Host, 1000)
			adjacentPeer(t, s, "no-relay.ims.example", false, diameter.Success, got)
			adjacentPeer(t, s, "dra2.ims.example", true, diameter.Success, got)
			first := adjacentPeer(t, s, "dra1.ims.example", true, c.first, got)
			origin := sh.Origin{Host: as, Realm: "ims.example", Peer: "dra1.ims.example"}
			if _, err := s.HSS.Sh.Procedures().Subscribe(t.Context(), origin, sh.SubscribeRequest{
				Selection: nodetest.Items(user, shprofile.ContextItem),
			}); err != nil {
				t.Fatal(err)
			}
			want := []identity.Host{"dra1.ims.example", "dra2.ims.example", "dra2.ims.example"}
			if c.gone {
				_, want = first.Shutdown(t.Context()), want[1:]
			}

			for _, country := range []identity.Country{"FR", "IT"} { // the second goes straight to the relay that works
				out, err := s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Wait, user, provision.Settings{RoamingIn: &country})
				if err != nil || !out.Confirmed() {
					t.Fatalf("got %+v, %v", out.Receipts, err)
				}
			}
			for i, host := range want {
				if took := <-got; took != host {
					t.Errorf("PNR %d went to %s, want %s", i+1, took, host)
				}
			}
		})
	}
}
