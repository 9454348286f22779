package server_test

import (
	"bufio"
	"context"
	"fmt"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/notify"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// A test for each promise of docs/reliability.md.

func TestDurable(t *testing.T) {
	folder, address := t.TempDir(), testenv.FreeAddress(t)
	shush := func(args ...string) *exec.Cmd {
		return exec.CommandContext(t.Context(), testenv.Shush(t), append(args, "--data", folder)...)
	}
	server := shush("serve", "--lab", "--listen", address)
	log := bufio.NewReader(must(server.StderrPipe()))
	check(t, server.Start())
	must(log.ReadString('\n'))
	check(t, shush("subscriber", "add", alice).Run())
	nodetest.Dial(t, address, asOne).Watch(aliceTel, odbItem).Leave()
	check(t, shush("bar", alice, "outgoing").Run())
	check(t, nodetest.Dial(t, address, asTwo).Write(aliceTel, item("notes", 0, "<a/>")))
	check(t, server.Process.Kill())
	_ = server.Wait()

	s := nodetest.Start(t, node.Config{Data: datadir.Folder(folder), HSS: change.Config{Lab: true}})
	as := s.AS(asOne)
	wantODB(t, as.Confirm(), 1, odb.Outgoing) // from the outbox, without a new SNR
	wantItem(t, as.Read(aliceTel, "notes"), item("notes", 0, "<a/>"))
	if n, m := len(subscriptions(t, s)), len(changesOf(t, s, alice)); n != 1 || m != 3 {
		t.Errorf("%d subscriptions and %d changes survived, want 1 and 3", n, m)
	}
}

func TestDelivered(t *testing.T) {
	t.Run("at once", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		as := s.AS(asOne).Watch(aliceTel, odbItem)
		outcome := barAndWait(t, s, odb.Outgoing)
		pnr := as.Next()
		// TS 29.364 §10.2: 0 bars all outgoing calls.
		if !strings.Contains(string(pnr.UserData), "<OutgoingBarring>0</OutgoingBarring>") || pnr.User.Public != aliceTel {
			t.Errorf("the PNR for %s holds %s", pnr.User.Public, pnr.UserData)
		}
		pnr.Answer(nil)
		wantReceipt(t, (<-outcome).Outcome, notify.Confirmed)
	})
	t.Run("only the latest, after the AS's outage and ours", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		s.AS(asOne).Watch(aliceTel, odbItem).Leave()
		barAlice(t, s, odb.Outgoing)
		must(s.HSS.Provision.Unbar(t.Context(), nodetest.Now, alice, provision.UnbarRequest{}))
		barAlice(t, s, odb.Incoming)
		if pending := outbox(t, s); len(pending) != 1 {
			t.Fatalf("the outbox holds %+v, want one mark", pending)
		}
		s.Restart()
		wantODB(t, s.AS(asOne).Confirm(), 3, odb.Incoming)
		if !settle(t, s).Confirmed() || len(outbox(t, s)) != 0 {
			t.Error("a PNR is still pending")
		}
	})
	for _, result := range []diameter.Result{diameter.TooBusy, diameter.UnableToDeliver, sh.UserDataNotAvailable} {
		t.Run("again after "+result.String(), func(t *testing.T) {
			t.Parallel()
			s := nodetest.Lab(t, alice)
			as := s.AS(asOne).Watch(aliceTel, odbItem)
			outcome := barAndWait(t, s, odb.Outgoing)
			as.Next().Answer(&sh.Error{Result: result})
			wantODB(t, as.Confirm(), 1, odb.Outgoing)
			wantReceipt(t, (<-outcome).Outcome, notify.Confirmed)
		})
	}
	t.Run("again after no answer", func(t *testing.T) {
		s := nodetest.Start(t, node.Config{HSS: change.Config{Lab: true, PushTimeout: 50 * time.Millisecond}})
		s.Add(provision.Settings{Number: alice})
		as := s.AS(asOne).Watch(aliceTel, odbItem)
		barAlice(t, s, odb.Outgoing)
		late := as.Next()
		brief := change.Order{Actor: nodetest.Now.Actor, Wait: 50 * time.Millisecond}
		for start, detail := time.Now(), ""; !strings.HasPrefix(detail, "retrying after no answer"); {
			detail = must(s.HSS.Provision.Bar(t.Context(), brief, alice, barring("debt", odb.Outgoing))).Receipts[0].Detail
			if time.Since(start) > nodetest.Patience {
				t.Fatalf("the push is still %q", detail)
			}
		}
		late.Answer(nil)
		wantODB(t, as.Confirm(), 1, odb.Outgoing)
	})
	t.Run("a permanent refusal shows, and a new SNR tries again", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		as := s.AS(asOne).Watch(aliceTel, odbItem)
		outcome := barAndWait(t, s, odb.Outgoing)
		as.Next().Answer(&sh.Error{Result: sh.UserDataNotRecognized, Message: "what is this"})
		wantReceipt(t, (<-outcome).Outcome, notify.Refused)
		if pending := outbox(t, s); len(pending) != 1 || !strings.Contains(pending[0].Detail, "5100") || len(subscriptions(t, s)) != 1 {
			t.Fatalf("the outbox holds %+v, want the refusal, with the subscription kept", pending)
		}
		wantODB(t, as.Watch(aliceTel, odbItem).Confirm(), 1, odb.Outgoing)
	})
	for result, left := range map[diameter.Result]int{sh.UserUnknown: 0, sh.NoSubscriptionToData: 1} {
		t.Run("subscriptions end on "+result.String(), func(t *testing.T) {
			s := nodetest.Lab(t, alice)
			as := s.AS(asOne).Watch(aliceTel, odbItem, shprofile.MMTelServices)
			outcome := barAndWait(t, s, odb.Outgoing)
			as.Next().Answer(&sh.Error{Result: result})
			wantReceipt(t, (<-outcome).Outcome, notify.Refused)
			if got := subscriptions(t, s); len(got) != left || len(outbox(t, s)) != 0 {
				t.Errorf("%+v are left, want %d and an empty outbox", got, left)
			}
		})
	}
}

func TestOrdered(t *testing.T) {
	t.Run("one PNR is in flight for an item", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		as := s.AS(asOne).Watch(aliceTel, odbItem)
		barAlice(t, s, odb.Outgoing)
		first := as.Next()
		second := barAndWait(t, s, odb.Incoming)
		for stretch := range s.HSS.History.Stream(t.Context(), history.Filter{}, history.FromOldest, time.Minute) {
			if stretch.Through >= 3 {
				break
			}
		}
		barAlice(t, s, odb.Transfer)
		first.Answer(nil)
		wantODB(t, as.Confirm(), 3, odb.Outgoing, odb.Incoming, odb.Transfer) // #2 never left
		wantReceipt(t, (<-second).Outcome, notify.Superseded)
	})
	t.Run("a deletion goes before the re-creation", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		writer, as := s.AS(asTwo), s.AS(asOne)
		check(t, writer.Write(aliceTel, item("notes", 0, "<old/>")))
		as.Watch(aliceTel, "notes")
		check(t, writer.Write(aliceTel, deletion("notes", 1)))
		tombstone := as.Next()
		check(t, writer.Write(aliceTel, item("notes", 0, "<new/>")))
		as.Watch(aliceTel, "notes")
		tombstone.Answer(&sh.Error{Result: diameter.TooBusy})
		wantItem(t, as.Confirm(), deletion("notes", 1))
		wantItem(t, as.Confirm(), item("notes", 0, "<new/>"))
	})
	t.Run("under many writers", func(t *testing.T) {
		s := nodetest.Lab(t, alice)
		as := s.AS(asOne).Watch(aliceTel, odbItem)
		const writers, rounds = 4, 25
		var writing sync.WaitGroup
		defer writing.Wait()
		for w := range odb.Category(writers) {
			writing.Go(func() {
				for range rounds {
					barAlice(t, s, odb.Operator1+w)
					must(s.HSS.Provision.Unbar(t.Context(), nodetest.Now, alice, provision.UnbarRequest{Categories: odb.SetOf(odb.Operator1 + w)}))
				}
			})
		}
		for seen := shprofile.SequenceNumber(0); seen < 2*writers*rounds; {
			n := as.Confirm().SequenceNumber
			if n < seen {
				t.Fatalf("#%d came after #%d", n, seen)
			}
			seen = n
		}
	})
}

func TestQuiet(t *testing.T) {
	s := nodetest.Lab(t, alice)
	ctx, as := t.Context(), s.AS(asOne).Watch(aliceTel, odbItem)
	barAlice(t, s, odb.Outgoing)
	as.Confirm()
	settle(t, s)
	same := as.Read(aliceTel, shprofile.MMTelServices)
	for name, outcome := range map[string]change.Outcome{
		"the same bar":    barAlice(t, s, odb.Outgoing).Outcome,
		"lifting nothing": must(s.HSS.Provision.Unbar(ctx, nodetest.Now, alice, provision.UnbarRequest{Reason: "other"})).Outcome,
		"the same number": must(s.HSS.Provision.SetSubscriber(ctx, nodetest.Now, alice, provision.Settings{Number: "004930123456"})).Outcome,
		"the same item":   must(s.HSS.Provision.PutItem(ctx, nodetest.Now, alice, shprofile.MMTelServices, same.ServiceData)).Outcome,
	} {
		if outcome.Revision != 0 || len(outcome.Receipts) != 0 {
			t.Errorf("%s came to %+v", name, outcome)
		}
	}
	// These are changes, but not to what an AS is told.
	must(s.HSS.Provision.Bar(ctx, nodetest.Now, alice, barring("fraud", odb.Outgoing)))
	barAlice(t, s, odb.OutgoingInternational)
	wantODB(t, as.Read(aliceTel, odbItem), 1, odb.Outgoing)
	if pending := outbox(t, s); len(pending) != 0 {
		t.Errorf("the outbox holds %+v", pending)
	}

	as.Watch(aliceTel, shprofile.MMTelServices)
	same.SequenceNumber++
	check(t, s.AS(asTwo).Write(aliceTel, same))
	wantItem(t, as.Confirm(), same) // a valid PUR always counts
}

func TestFaithful(t *testing.T) {
	const odd = "\r\n <!-- kept --><x:a  b='1'\tc=\"&#65;&amp;\"><![CDATA[<é>]]><?pi ?><x:e></x:e></x:a >\n"
	s := nodetest.Lab(t, alice)
	for name, n := range map[shprofile.ServiceIndication]int{"opaque": 0, shprofile.MMTelServices: 1} {
		document := fmt.Sprintf(`<Sh-Data xmlns:x="urn:x"><RepositoryData><ServiceIndication>%s</ServiceIndication>`+
			`<SequenceNumber>%d</SequenceNumber><ServiceData>%s</ServiceData></RepositoryData></Sh-Data>`, name, n, odd)
		check(t, s.AS(asOne).Update(t.Context(), sh.UpdateRequest{
			User: sh.User{Public: aliceTel}, References: []shprofile.DataReference{0}, UserData: []byte(document),
		}))
		barAlice(t, s, odb.Outgoing)
		s.Restart()
		answer := must(s.AS(asTwo).Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items(aliceTel, name)}))
		if want := `<ServiceData xmlns:x="urn:x">` + odd + "</ServiceData>"; !strings.Contains(string(answer.UserData), want) {
			t.Errorf("%s came back as %q", name, answer.UserData)
		}
	}
}

// Package diameter has the requests that are wrong below Sh.
func TestAnswered(t *testing.T) {
	s := nodetest.Lab(t, alice)
	as := s.AS(asOne)
	wrap := func(content string) string {
		return "<Sh-Data><RepositoryData>" + content + "</RepositoryData></Sh-Data>"
	}
	const keys = "<ServiceIndication>a</ServiceIndication><SequenceNumber>0</SequenceNumber>"
	for document, words := range map[string]string{
		"\xff\x00":                    "cannot be read",
		"<Sh-Data>":                   "cannot be read",
		"<Other/>":                    "<Sh-Data>",
		"<Sh-Data/>":                  "RepositoryData",
		"<!DOCTYPE a><Sh-Data/>":      "DOCTYPE",
		wrap(keys + "<Servicedata/>"): "Servicedata",
		wrap(strings.Replace(keys, "0", "65536", 1)):                                                               "65535",
		wrap(keys + "<ServiceData>" + strings.Repeat("<a>", 100) + strings.Repeat("</a>", 100) + "</ServiceData>"): "64",
	} {
		err := as.Update(t.Context(), sh.UpdateRequest{
			User: sh.User{Public: aliceTel}, References: []shprofile.DataReference{0}, UserData: []byte(document),
		})
		wantResult(t, err, diameter.UnableToComply, words)
	}
	for _, user := range []identity.Public{"no uri", "imsi:1", identity.Public("sip:" + strings.Repeat("a", 100_000))} {
		_, err := as.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items(user, odbItem)})
		wantResult(t, err, sh.UserUnknown, "")
	}
	wantODB(t, as.Read(aliceTel, odbItem), 0) // on the same link
}

func TestIsolated(t *testing.T) {
	s := nodetest.Start(t, node.Config{HSS: change.Config{Lab: true, PushTimeout: time.Hour}})
	s.Add(provision.Settings{Number: alice})
	silent, lively := s.AS(asOne).Watch(aliceTel, odbItem), s.AS(asTwo).Watch(aliceTel, odbItem)
	barAlice(t, s, odb.Outgoing)
	silent.Next() // and never answers
	wantODB(t, lively.Confirm(), 1, odb.Outgoing)
	barAlice(t, s, odb.Incoming)
	wantODB(t, lively.Confirm(), 2, odb.Outgoing, odb.Incoming)
	check(t, lively.Write(aliceTel, item("notes", 0, "<a/>")))

	ctx, cancel := context.WithTimeout(t.Context(), nodetest.Patience)
	defer cancel()
	brief := change.Order{Actor: nodetest.Now.Actor, Wait: time.Millisecond}
	outcome := must(s.HSS.Provision.Bar(ctx, brief, alice, barring("debt", odb.Incoming)))
	if outcome.Confirmed() || !slices.ContainsFunc(outcome.Receipts, func(r change.Receipt) bool {
		return r.Mark.Host == asOne && r.Status == notify.Pending
	}) {
		t.Errorf("got %+v, want the silent AS to be pending", outcome.Receipts)
	}
}

func TestClosed(t *testing.T) {
	s := nodetest.Start(t, node.Config{})
	s.Add(provision.Settings{Number: alice})
	ctx := t.Context()
	allow := func(narrow func(*change.Peer)) {
		p := shserver.NewPeer(asOne)
		narrow(&p)
		must(s.HSS.Sh.AllowPeer(ctx, nodetest.Now.Actor, p))
	}
	dial := func() error {
		_, err := sh.Dial(ctx, s.Server().Diameter, sh.ClientConfig{Host: asOne, Realm: "ims.example"})
		return err
	}
	wantResult(t, dial(), diameter.UnknownPeer, "shush peer allow "+asOne)
	allow(func(p *change.Peer) { p.From = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")} })
	wantResult(t, dial(), diameter.UnknownPeer, "127.0.0.1")

	allow(func(*change.Peer) {})
	as := s.AS(asOne).Watch(aliceTel, odbItem)
	wantResult(t, as.Write(aliceTel, item(odbItem, 1, string(odb.Set(0).Document(nil)))), sh.UserDataCannotBeModified, "--write-odb")

	allow(func(p *change.Peer) { p.Pull, p.Update, p.Subscribe = 0, 0, 0 })
	for _, user := range []identity.Public{aliceTel, "tel:+15550000000"} { // the answer does not tell who is a subscriber
		_, err := as.Pull(ctx, sh.PullRequest{Selection: nodetest.Items(user, odbItem)})
		wantResult(t, err, sh.UserDataCannotBeRead, "--pull")
		wantResult(t, as.Write(user, item("notes", 0, "<a/>")), sh.UserDataCannotBeModified, "--update")
		_, err = as.Subscribe(ctx, sh.SubscribeRequest{Selection: nodetest.Items(user, odbItem)})
		wantResult(t, err, sh.UserDataCannotBeNotified, "--subscribe")
	}
	if left := subscriptions(t, s); len(left) != 0 {
		t.Errorf("%+v outlived its permission", left)
	}

	must(s.HSS.Sh.AllowPeer(ctx, nodetest.Now.Actor, shserver.NewPeer(asTwo)))
	pullAs := func(host identity.Host) error {
		origin := sh.Origin{Host: host, Realm: "ims.example", Peer: asOne, Address: netip.MustParseAddr("127.0.0.1")}
		_, err := s.HSS.Sh.Procedures().Pull(ctx, origin, sh.PullRequest{Selection: nodetest.Items(aliceTel, odbItem)})
		return err
	}
	wantResult(t, pullAs(asTwo), sh.UserDataCannotBeRead, "may not speak for "+asTwo)
	allow(func(p *change.Peer) { p.Relay = true })
	check(t, pullAs(asTwo))
	wantResult(t, pullAs("stranger.example"), sh.UserDataCannotBeRead, "shush peer allow stranger.example")

	must(s.HSS.Sh.RevokePeer(ctx, nodetest.Now.Actor, asOne))
	<-as.Done()
}

func TestAccountable(t *testing.T) {
	s := nodetest.Lab(t, alice)
	before := time.Now().Add(-time.Second)
	b := barring("fraud", odb.Outgoing)
	b.Note = "ticket 7"
	must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, b))
	as := s.AS(asOne)
	check(t, as.Write(aliceTel, item("notes", 0, "<a/>")))
	check(t, as.Write(aliceTel, item("notes", 1, "<b/>")))
	must(s.HSS.Provision.DeleteSubscriber(t.Context(), nodetest.Now, alice))
	must(s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, shserver.NewPeer(asOne)))

	var got []string
	for _, c := range changesOf(t, s, "") {
		line := fmt.Sprintf("%s by %s over %s: %s %s", c.Action, c.Author, c.Door, c.Reason, c.Note)
		if d := change.Differences(c); len(d) > 0 {
			line += fmt.Sprintf(" %s [%.11s] [%.11s]", d[0].Name, d[0].Before, d[0].After)
		}
		for _, it := range c.Items {
			line += fmt.Sprintf(" [%s] [%s]", it.Before.ServiceData, it.After.ServiceData)
		}
		if got = append(got, strings.Join(strings.Fields(line), " ")); c.Time.Before(before) {
			t.Errorf("%s is dated %s", c.Action, c.Time)
		}
	}
	want := []string{
		"subscriber add by tester over cli: number [] [+4930123456]",
		"bar by tester over cli: fraud ticket 7 bar outgoing (fraud) [] [set with th]",
		"pur by as1.ims.example over sh: [] [<a/>]",
		"pur by as1.ims.example over sh: [<a/>] [<b/>]",
		"subscriber delete by tester over cli: number [+4930123456] [] [<b/>] []",
		"peer allow by tester over cli: pull [] [0,10,11,12,]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the history is\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
