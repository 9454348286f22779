package server_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func TestAnRTRAndAPPRGoBackThroughARelay(t *testing.T) {
	c := newCore(t, node.Config{})
	got := make(chan string, 10)
	relay := func(host identity.Host, isRelay bool) *diameter.Node {
		must(c.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, change.Peer{Host: host, Cx: true, Relay: isRelay}))
		service := diameter.Service{Application: cx.Application, Handlers: map[uint32]diameter.Handler{}}
		for _, name := range []string{"Registration-Termination", "Push-Profile"} {
			service.Handlers[cx.Application.Command(name)] = func(_ context.Context, r *diameter.Request) {
				got <- fmt.Sprintf("%s for %s by %s", name, diameter.Text(r.AVPs.First(cx.Application.Attribute("Destination-Host"))), host)
				r.AnswerWith(diameter.Success)
			}
		}
		n := diameter.NewNode(diameter.Config{Host: host, Realm: homeNetwork, Services: []diameter.Service{service}, AnyDestination: true})
		t.Cleanup(func() { _ = n.Shutdown(t.Context()) })
		must(n.Dial(t.Context(), c.Server.Server().Diameter))
		return n
	}
	want := func(name, by string) {
		t.Helper()
		if got, want := receive(t, got), name+" for "+scscfOne+" by "+by; got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		c.drained()
	}
	relay("another-cscf", false)
	relay("dra1", true)
	used := relay("dra2", true)
	origin := cx.Origin{Host: scscfOne, Realm: homeNetwork, Route: []identity.Host{scscfOne}, Link: diameter.Link{
		Host: "dra2", Address: netip.MustParseAddrPort("127.0.0.1:1"),
	}}
	must(c.HSS.Cx.Assign(t.Context(), origin, cx.SAR{
		Private: aliceIMPI, Public: []identity.Public{aliceSIP}, ServerName: "sip:" + scscfOne, Type: cx.Registration,
	}))
	c.set(alice, provision.Settings{AddIdentities: []identity.Public{"sip:ally@ims.example"}})
	want("Push-Profile", "dra2")

	check(t, used.Shutdown(t.Context()))
	must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice))
	c.until("the RTR has gone out", func() bool { c.pass(3 * time.Minute); return len(got) > 0 })
	want("Registration-Termination", "dra1")
}

func TestAnIdentityOfARegisteredRangeIsNotTakenForUnregistered(t *testing.T) {
	c := newCore(t, node.Config{})
	const desks, desk = "sip:desk!.*!@ims.example", "sip:desk7@ims.example"
	c.set(alice, provision.Settings{ProfileSettings: provision.ProfileSettings{
		AddTyped: []shprofile.TypedIdentity{{Identity: desks, Type: shprofile.WildcardedIMPU}},
	}})
	s := c.cscf(scscfOne)
	s.register(homeNetwork)
	err := failure(s.sar(cx.UnregisteredUser, "", desk))
	wantCx(t, err, cx.InAssignmentType, "registered")
	if refusal, _ := errors.AsType[*cx.Error](err); refusal.Wildcard != desks {
		t.Fatalf("the refusal names %q", refusal.Wildcard)
	}
	c.wantAlice(shprofile.Registered, s.name, "")

	must(s.Assign(t.Context(), cx.SAR{Public: []identity.Public{desk}, Wildcard: desks, ServerName: s.name, Type: cx.UnregisteredUser}))
	c.wantAlice(shprofile.RegisteredUnregServices, s.name, "")
}
