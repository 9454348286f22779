package server_test

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/notify"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func amendPeer(t testing.TB, s *nodetest.Server, host identity.Host, amend func(*change.Peer)) {
	must(s.HSS.Sh.AmendPeer(t.Context(), nodetest.Now.Actor, host, amend))
}

func dialWith(t *testing.T, s *nodetest.Server, config sh.ClientConfig) *sh.Client {
	config.Realm = "ims.example"
	client := must(sh.Dial(t.Context(), s.Server().Diameter, config))
	t.Cleanup(func() { client.Close() })
	return client
}

func TestOnlyTheASThatItsCriteriaTriggerUpdatesADSAI(t *testing.T) {
	s := fullLab(t)
	assign(t, s, alice, "DSAI=unbound:active")
	one, two := s.AS(asOne), s.AS(asTwo)
	update := func(as *nodetest.AS, dsai string) error {
		return as.Update(t.Context(), sh.UpdateRequest{
			User: public(aliceTel), References: []shprofile.DataReference{19}, UserData: valueDocument("DSAI=" + dsai).XML()})
	}
	check(t, update(two, "barring:active")) // nobody has claimed it
	amendPeer(t, s, asOne, func(p *change.Peer) { p.ServerNames = []identity.Public{server} })
	wantResult(t, update(two, "barring:inactive"), sh.UserDataCannotBeModified, "--server-name "+server)
	wantPull(t, one, about(public(aliceTel), 19), "DSAI DSAI-Tag=barring DSAI-Value=active")
	check(t, update(two, "unbound:inactive"))
	check(t, update(one, "barring:inactive"))
	amendPeer(t, s, asOne, func(p *change.Peer) { p.ServerNames = []identity.Public{"sip:other.ims.example"} })
	wantResult(t, update(one, "barring:active"), sh.UserDataCannotBeModified, "belongs to "+server)
}

func TestAFailedPURNamesTheReferenceOfTheEarliestStep(t *testing.T) {
	s := fullLab(t)
	amendPeer(t, s, asOne, func(p *change.Peer) { p.Update, p.UpdateItems = shprofile.ReferencesOf(0, 18, 19, 27), itemNames{"a"} })
	client := dialWith(t, s, sh.ClientConfig{Host: asOne, Features: sh.AllFeatures})
	for _, c := range []struct {
		references []shprofile.DataReference
		item       shprofile.ServiceIndication
		want       string
	}{
		{[]shprofile.DataReference{27, 24}, "a", "5103 24"},
		{[]shprofile.DataReference{27, 0}, "b", "5103 0"},
		{[]shprofile.DataReference{27, 18}, "a", "5101 18"},
		{[]shprofile.DataReference{0, 19}, "a", "5108 19"},
	} {
		data := valueDocument("STN-SR=7", "DSAI=other:1")
		data.RepositoryData = []shprofile.Item{item(c.item, 5, "<a/>")}
		err := client.Update(t.Context(), sh.UpdateRequest{User: public(aliceTel), References: c.references, UserData: data.XML()})
		r, _ := errors.AsType[*sh.Error](err)
		if r == nil || r.FailedReference == nil || fmt.Sprintf("%d %d", r.Result.Code, *r.FailedReference) != c.want {
			t.Errorf("%d gives %+v, want %s", c.references, r, c.want)
		}
	}
}

func TestAnASThatReloadsIsAskedTo(t *testing.T) {
	for name, servers := range map[string]func(*testing.T) (a, b *nodetest.Server){
		"on its own server": func(t *testing.T) (a, b *nodetest.Server) {
			s := nodetest.Lab(t)
			return s, s
		},
		"on another": func(t *testing.T) (a, b *nodetest.Server) {
			config := node.Config{Store: pgtest.Database(t), HSS: change.Config{Lab: true}}
			return nodetest.Start(t, config), nodetest.Start(t, config)
		},
	} {
		t.Run(name, func(t *testing.T) {
			a, b := servers(t)
			other := b.AS(asTwo)
			reset := func() { must(a.Lab().Reset(t.Context())) }
			narrow := func() {
				for _, host := range []identity.Host{asOne, asTwo} {
					amendPeer(t, a, host, func(p *change.Peer) { p.Subscribe = 0 })
				}
			}
			for i, change := range []func(){reset, narrow, reset} {
				client := dialWith(t, b, sh.ClientConfig{Host: asOne, Reloads: true})
				testenv.Eventually(t, func() error {
					if p, _ := a.HSS.Sh.Peer(t.Context(), asOne); len(p.Links) == 0 {
						return errors.New("the link is not shown")
					}
					return nil
				})
				change()
				select {
				case <-client.Done():
				case <-time.After(nodetest.Patience):
					t.Fatalf("the link outlived change %d", i)
				}
				other.Read(shprofile.NetworkIdentity, shprofile.NetworkItem)
			}
		})
	}
}

// `shush sh` and `shush as` have the same name by default.
func TestAToolUnderTheNameOfAnASTakesNothingFromIt(t *testing.T) {
	s := nodetest.Lab(t, alice)
	var pushed atomic.Int32
	as := dialWith(t, s, sh.ClientConfig{Host: asOne, Reloads: true, OnNotify: func(sh.Notification) error {
		pushed.Add(1)
		return nil
	}})
	bars := nodetest.Items(aliceTel, odbItem)
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: bars}))

	tool := dialWith(t, s, sh.ClientConfig{Host: asOne, OnNotify: func(sh.Notification) error { return nil }})
	must(tool.Pull(t.Context(), sh.PullRequest{Selection: bars}))
	for _, unsubscribe := range []bool{false, true} {
		_, err := tool.Subscribe(t.Context(), sh.SubscribeRequest{Selection: bars, Unsubscribe: unsubscribe})
		wantResult(t, err, sh.UserDataCannotBeNotified, "--origin-host")
	}
	writer := s.AS(asOne)
	wantResult(t, writer.Write(aliceTel, item("mine", 0, "<a/>")), sh.UserDataCannotBeModified, "--origin-host")
	wantReceipt(t, (<-barAndWait(t, s, odb.Outgoing)).Outcome, notify.Confirmed)
	if pushed.Load() != 1 {
		t.Errorf("the AS got %d PNRs", pushed.Load())
	}

	check(t, as.Close())
	testenv.Eventually(t, func() error { return writer.Write(aliceTel, item("mine", 0, "<a/>")) })
}

func TestALabListsAndDropsAnASThatIsAway(t *testing.T) {
	s := nodetest.Lab(t, alice)
	s.AS(asOne).Watch(aliceTel, odbItem, mmtel).Leave()
	s.AS(asTwo).Watch(aliceTel, mmtel)
	barAlice(t, s, odb.Outgoing)
	var rows []string
	for _, p := range must(s.HSS.Sh.Peers(t.Context())) {
		rows = append(rows, fmt.Sprint(p.Host, " pending ", p.Unconfirmed, " relay ", p.Relay))
	}
	if want := []string{asOne + " pending 1 relay false", asTwo + " pending 0 relay false"}; !slices.Equal(rows, want) {
		t.Errorf("the peers are %q", rows)
	}
	modify := must(s.HSS.Sh.RevokePeer(t.Context(), nodetest.Now.Actor, asOne))
	if left := subscriptions(t, s); modify.Unsubscribed != 2 || modify.Revision == 0 || len(left) != 1 || len(outbox(t, s)) != 0 {
		t.Errorf("after %+v there are %+v", modify, left)
	}
	if _, err := s.HSS.Sh.RevokePeer(t.Context(), nodetest.Now.Actor, asOne); refusal.CauseOf(err) != refusal.NotFound {
		t.Errorf("with nothing to drop: %v", err)
	}
}

func TestStatusLeavesOutWhatHasExpired(t *testing.T) {
	var ahead atomic.Int64
	now := func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	s := nodetest.Start(t, node.Config{HSS: change.Config{Lab: true, Now: now}})
	s.Add(provision.Settings{Number: alice})
	as := s.AS(asOne).Watch(aliceTel, mmtel)
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(aliceTel, odbItem), Expiry: time.Now().Add(time.Hour)}))
	as.Leave()
	barAlice(t, s, odb.Outgoing)
	for _, want := range []string{"2 1", "1 0"} {
		if status := must(s.HSS.Sh.Status(t.Context())); fmt.Sprint(status.Subscriptions, status.Marks) != want {
			t.Errorf("got %+v, want the subscriptions and pushes %s", status.Totals, want)
		}
		ahead.Add(int64(2 * time.Hour))
	}
}

func TestAStateChangeIsPushedWithoutTheHistory(t *testing.T) {
	s := nodetest.Start(t, node.Config{HSS: change.Config{Lab: true, Retention: time.Millisecond}})
	s.Add(provision.Settings{Number: alice})
	assign(t, s, alice, "IMSUserState=registered")
	as := s.AS(asOne)
	watch(t, as, about(public(aliceTel), 11))
	assign(t, s, alice, "IMSUserState=authentication-pending")
	testenv.Eventually(t, func() error {
		if len(changesOf(t, s, alice)) > 0 {
			return errors.New("the history is not pruned")
		}
		return nil
	})
	assign(t, s, alice, "IMSUserState=not-registered")
	wantPNR(t, as, public(aliceTel), "IMSUserState not-registered")
}
