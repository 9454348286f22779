package node_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/notify"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

const (
	someone    = "+15550001"
	someoneTel = "tel:" + someone
	sharedAS   = "as.ims.example"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func serverOn(t testing.TB, url string) *nodetest.Server {
	// No PNR times out, however slowly the test plays its part.
	return nodetest.Start(t, node.Config{Store: url, HSS: change.Config{PushTimeout: time.Hour}, HTTP: node.HTTPConfig{Listen: "127.0.0.1:0"}})
}

// provisioned starts a server with one subscriber and one peer.
func provisioned(t testing.TB, url string) *nodetest.Server {
	s := serverOn(t, url)
	s.Add(provision.Settings{Number: someone})
	noError(t, errorOf(s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, shserver.NewPeer(sharedAS))))
	return s
}

func twoServers(t *testing.T) (a, b *nodetest.Server) {
	url := pgtest.Database(t)
	return provisioned(t, url), serverOn(t, url)
}

// startBar bars in the background, and delivers the outcome.
func startBar(t *testing.T, s *nodetest.Server, order change.Order, category odb.Category) <-chan change.Outcome {
	outcome := make(chan change.Outcome, 1)
	go func() {
		edited, err := s.HSS.Provision.Bar(t.Context(), order, someone, provision.BarRequest{Categories: odb.SetOf(category), Reason: "debt"})
		if err != nil {
			t.Error(err)
		}
		outcome <- edited.Outcome
	}()
	return outcome
}

func wantReceipt(t *testing.T, outcome change.Outcome, status notify.Status, detail string) {
	t.Helper()
	if r := outcome.Receipts; len(r) != 1 || r[0].Status != status || !strings.Contains(r[0].Detail, detail) {
		t.Errorf("receipts %+v, want one that is %s with %q", r, status, detail)
	}
}

func wantVersion(t *testing.T, it shprofile.Item, n shprofile.SequenceNumber) {
	t.Helper()
	if it.SequenceNumber != n {
		t.Fatalf("got version %d of %s, want %d", it.SequenceNumber, it.ServiceIndication, n)
	}
}

func version(n shprofile.SequenceNumber, content string) shprofile.Item {
	return shprofile.Item{ServiceIndication: "notes", SequenceNumber: n, ServiceData: []byte(content)}
}

func resultOf(err error) diameter.Result {
	if refusal, ok := errors.AsType[*sh.Error](err); ok {
		return refusal.Result
	}
	if refusal, ok := errors.AsType[*diameter.Error](err); ok {
		return refusal.Result
	}
	return diameter.Result{}
}

func TestWaitingForAnotherServersPush(t *testing.T) {
	a, b := twoServers(t)
	as := b.AS(sharedAS).Watch(someoneTel, shprofile.ODBInformation)

	outcome := startBar(t, a, nodetest.Wait, odb.Outgoing)
	pnr := as.Next()
	testenv.Eventually(t, func() error {
		page, err := a.HSS.Sh.Outbox(t.Context(), change.MarkKey{}, 10)
		if err == nil && (len(page.Items) != 1 || page.Items[0].Detail != "sent, not answered yet") {
			err = fmt.Errorf("the outbox is %+v", page.Items)
		}
		return err
	})
	pnr.Answer(nil)
	wantReceipt(t, <-outcome, notify.Confirmed, "")

	outcome = startBar(t, a, nodetest.Wait, odb.Incoming)
	as.Next().Answer(&sh.Error{Result: sh.UserDataNotRecognized, Message: "no\x00thanks"})
	wantReceipt(t, <-outcome, notify.Refused, "thanks")

	outcome = startBar(t, a, nodetest.Wait, odb.Operator1)
	as.Next().Answer(&sh.Error{Result: sh.NoSubscriptionToData})
	wantReceipt(t, <-outcome, notify.Refused, "5107")
}

func TestASOnTwoServersHasOnePNRInFlight(t *testing.T) {
	a, b := twoServers(t)
	onA := a.AS(sharedAS).Watch(someoneTel, shprofile.ODBInformation)
	first := startBar(t, a, nodetest.Wait, odb.Outgoing)
	pnr := onA.Next()

	// The second server makes a change and has a link, but may not use it yet.
	arrived := make(chan shprofile.Item, 10)
	address := b.Server().Diameter
	onB, err := sh.Dial(t.Context(), address, sh.ClientConfig{Host: sharedAS, Realm: "ims.example", OnNotify: func(n sh.Notification) error {
		arrived <- n.Data.RepositoryData[0]
		return nil
	}})
	noError(t, err)
	defer onB.Close()
	wantReceipt(t, <-startBar(t, b, change.Order{Actor: nodetest.Now.Actor, Wait: time.Second}, odb.Incoming), notify.Pending,
		"sent, not answered yet")
	if len(arrived) > 0 {
		t.Fatal("a second PNR left while the first was in flight")
	}

	// When the first link goes, the other server takes over, long before the lease would end.
	pnr.Answer(nil)
	wantReceipt(t, <-first, notify.Confirmed, "")
	onA.Leave()
	select {
	case it := <-arrived:
		wantVersion(t, it, 2)
	case <-time.After(nodetest.Patience):
		t.Fatal("the other server has not taken over")
	}
}

func TestServersShowEachOthersLinksInFull(t *testing.T) {
	a, b := twoServers(t)
	b.AS(sharedAS)
	testenv.Eventually(t, func() error {
		own, err := b.HSS.Sh.Status(t.Context())
		seen, otherErr := a.HSS.Sh.Status(t.Context())
		if err != nil || otherErr != nil || len(own.Links) != 1 || len(seen.Others) != 1 || len(seen.Others[0].Links) != 1 {
			return fmt.Errorf("one has %+v (%w) and the other %+v (%w)", own, err, seen, otherErr)
		}
		want := own.Links[0]
		want.Since = want.Since.UTC()
		got, _ := json.Marshal(seen.Others[0].Links[0]) // which has every exported field
		if all, _ := json.Marshal(want); !bytes.Equal(got, all) {
			t.Errorf("got %s, want %s", got, all)
		}
		return nil
	})
}

func TestOneOfTwoPURsWins(t *testing.T) {
	a, b := twoServers(t)
	writers := []*nodetest.AS{a.AS(sharedAS), b.AS(sharedAS)}
	for n := range shprofile.SequenceNumber(30) {
		var answers [2]chan error
		for i, as := range writers {
			answers[i] = make(chan error, 1)
			go func() { answers[i] <- as.Write(someoneTel, version(n, fmt.Sprint("<by>", i, "</by>"))) }()
		}
		errs := [2]error{<-answers[0], <-answers[1]}
		winner := 0
		if errs[0] != nil {
			winner = 1
		}
		if errs[winner] != nil || resultOf(errs[1-winner]) != sh.TransparentDataOutOfSync {
			t.Fatalf("version %d was answered with %v", n, errs)
		}
		if got, want := string(writers[1-winner].Read(someoneTel, "notes").ServiceData), fmt.Sprint("<by>", winner, "</by>"); got != want {
			t.Fatalf("the loser's server has %s, want %s", got, want)
		}
	}
}

func TestEventsAndBarEndsCrossServers(t *testing.T) {
	a, b := twoServers(t)
	as := b.AS(sharedAS).Watch(someoneTel, shprofile.ODBInformation)
	ctx, cancel := context.WithTimeout(t.Context(), nodetest.Patience)
	defer cancel()
	var actions []string
	for stretch, err := range b.HSS.History.Stream(ctx, history.Filter{}, history.FromNow, time.Hour) {
		noError(t, err)
		if actions == nil {
			actions = []string{}
			bar := provision.BarRequest{Categories: odb.SetOf(odb.Outgoing), Reason: "debt", Until: time.Now().Add(2 * time.Second)}
			noError(t, errorOf(a.HSS.Provision.Bar(ctx, nodetest.Now, someone, bar)))
			a.Stop() // so it is not the one to lift it
		}
		for _, c := range stretch.Changes {
			actions = append(actions, string(c.Action))
		}
		if len(actions) >= 2 {
			break
		}
	}
	if got := strings.Join(actions, ", "); got != "bar, bar ended" {
		t.Errorf("the other server's stream had %q", got)
	}
	for it := as.Confirm(); it.SequenceNumber != 2; {
		it = as.Confirm()
	}
}

func TestPermissionsAndTokensCrossServers(t *testing.T) {
	a, b := twoServers(t)
	ctx, operator, session := t.Context(), nodetest.Now.Actor, a.Session()
	hasLinks := func(want int) func() error {
		return func() error {

			page, err := api.ListPeers.Call(ctx, session.Client, struct{}{})
			var got int
			for _, p := range page.Items {
				for _, l := range p.Links {
					got++
					if !strings.HasSuffix(l.Server, b.Server().Diameter) {
						t.Errorf("the link is to the server %q", l.Server)
					}
				}
			}
			if err == nil && got != want {
				err = fmt.Errorf("%d links, want %d", got, want)
			}
			return err
		}
	}
	as := b.AS(sharedAS)
	testenv.Eventually(t, hasLinks(1))

	narrowed := shserver.NewPeer(sharedAS)
	narrowed.Update = 0
	noError(t, errorOf(a.HSS.Sh.AllowPeer(ctx, operator, narrowed)))
	if err := as.Write(someoneTel, version(0, "<a/>")); resultOf(err) != sh.UserDataCannotBeModified {
		t.Errorf("the very next PUR got %v", err)
	}
	narrowed.From = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	noError(t, errorOf(a.HSS.Sh.AllowPeer(ctx, operator, narrowed)))
	testenv.Eventually(t, hasLinks(0))

	noError(t, errorOf(a.HSS.Sh.AllowPeer(ctx, operator, shserver.NewPeer(sharedAS))))
	b.AS(sharedAS)
	testenv.Eventually(t, hasLinks(1))
	noError(t, errorOf(a.HSS.Sh.RevokePeer(ctx, operator, sharedAS)))
	testenv.Eventually(t, hasLinks(0))

	_, secret, err := a.HSS.Tokens.Create(ctx, operator, "desk", "read", "")
	noError(t, err)
	bearer, err := b.HSS.Tokens.Authenticate(ctx, secret)
	noError(t, err)
	stream, cancel := b.HSS.Tokens.WhileValid(ctx, bearer)
	defer cancel()
	noError(t, errorOf(a.HSS.Tokens.Revoke(ctx, operator, "desk")))
	if _, err := b.HSS.Tokens.Authenticate(ctx, secret); refusal.CauseOf(err) != refusal.Unauthenticated {
		t.Errorf("the revoked token got %v", err)
	}
	testenv.Eventually(t, func() error {
		if stream.Err() == nil {
			return errors.New("its stream is still open")
		}
		return nil
	})
}

func TestDatabaseAway(t *testing.T) {
	database := pgtest.Start(t)
	url := database.Database(t)
	a := provisioned(t, url)
	ready := func(want int) func() error {
		return func() error {
			response, err := http.Get(strings.TrimSuffix(a.Server().HTTP, "/") + "/readyz")
			if err != nil {
				return err
			}
			response.Body.Close()
			if response.StatusCode != want {
				return errors.New("/readyz says " + response.Status)
			}
			return nil
		}
	}
	as := a.AS(sharedAS).Watch(someoneTel, shprofile.ODBInformation)
	noError(t, errorOf(a.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, shserver.NewPeer("cache.example"))))
	caching, err := sh.Dial(t.Context(), a.Server().Diameter, sh.ClientConfig{Host: "cache.example", Realm: "ims.example", Reloads: true})
	noError(t, err)
	defer caching.Close()
	outcome := startBar(t, a, nodetest.Wait, odb.Outgoing)
	pnr := as.Next()
	noError(t, caching.Err())
	database.Crash()
	pnr.Answer(nil) // which cannot be recorded

	noError(t, ready(http.StatusServiceUnavailable)())
	selection := nodetest.Items(someoneTel, shprofile.ODBInformation)
	for name, err := range map[string]error{
		"UDR": errorOf(as.Pull(t.Context(), sh.PullRequest{Selection: selection})),
		"PUR": as.Write(someoneTel, version(0, "<a/>")),
		"SNR": errorOf(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: selection})),
		"CER": errorOf(sh.Dial(t.Context(), a.Server().Diameter, sh.ClientConfig{Host: sharedAS, Realm: "ims.example"})),
	} {
		if resultOf(err) != diameter.TooBusy || strings.Contains(err.Error(), database.Address) {
			t.Errorf("a %s got %v, want 3004 with no word of the database", name, err)
		}
	}
	_, err = api.GetStatus.Call(t.Context(), a.Session().Client, struct{}{})
	if p, ok := errors.AsType[*rest.Problem](err); !ok || p.Status != http.StatusServiceUnavailable ||
		strings.Contains(p.Detail, pgtest.Password) {
		t.Errorf("status got %v", err)
	}

	database.Start(t)
	wantVersion(t, as.Confirm(), 1)
	wantReceipt(t, <-outcome, notify.Confirmed, "")
	noError(t, ready(http.StatusOK)())
	testenv.Eventually(t, func() error {
		if caching.Err() == nil {
			return errors.New("an AS that caches has not been made to read again, though the server may have missed changes")
		}
		return nil
	})
	noError(t, as.Write(someoneTel, version(0, "<a/>")))
}

func TestCommitWithoutAnAnswerIsStillPushed(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.Database(t))
	a := provisioned(t, proxy.URL)
	noError(t, errorOf(a.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, shserver.NewPeer("writer.ims.example"))))
	writer := a.AS("writer.ims.example")
	noError(t, writer.Write(someoneTel, version(0, "<a/>")))
	as := a.AS(sharedAS).Watch(someoneTel, "notes")

	proxy.LoseAnswer.Store(new(`"history":true`)) // the notification that travels with COMMIT
	err := writer.Write(someoneTel, version(1, "<b/>"))
	if resultOf(err) != diameter.UnableToComply || !strings.Contains(err.Error(), "may or may not have been stored") {
		t.Errorf("the PUR got %v", err)
	}
	wantVersion(t, as.Confirm(), 1)
}

func TestUDRIsOneRoundTrip(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.Database(t))
	as := provisioned(t, proxy.URL).AS(sharedAS)
	noError(t, as.Write(someoneTel, version(0, "<a/>")))
	// A new connection prepares its statements, and the timers read once a second.
	for _, name := range []shprofile.ServiceIndication{"notes", shprofile.ODBInformation} {
		fewest := int64(1000)
		for range 20 {
			proxy.RoundTrips.Store(0)
			as.Read(someoneTel, name)
			fewest = min(fewest, proxy.RoundTrips.Load())
		}
		if fewest != 1 {
			t.Errorf("a UDR for %s takes %d round trips", name, fewest)
		}
	}
}
