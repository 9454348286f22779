package server_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/shserver"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// aliased starts a lab in which Alice has an alias, and another identity that is none.
func aliased(t *testing.T) *nodetest.Server {
	s := nodetest.Lab(t)
	s.Add(provision.Settings{
		Number: alice, IMSI: new(identity.IMSI("262011234567890")),
		AddIdentities: []identity.Public{aliceSIP}, AddAliasSets: [][]identity.Public{{"sip:work@ims.example"}},
	})
	return s
}

func TestChecksComeInTheirOrder(t *testing.T) {
	as := aliased(t).AS(asOne)
	for _, c := range []struct {
		user sh.User
		want diameter.Result
	}{
		{sh.User{Public: "tel:+15550000000", UserName: "wrong"}, sh.UserUnknown},
		{sh.User{MSISDN: "+15550000000"}, sh.UserUnknown},
		{sh.User{MSISDN: alice, UserName: "wrong"}, sh.IdentitiesDontMatch},
		{sh.User{MSISDN: alice, UserName: "262011234567890"}, sh.OperationNotAllowed},
	} {
		selection := nodetest.Items("", odbItem)
		selection.User = c.user
		_, err := as.Pull(t.Context(), sh.PullRequest{Selection: selection})
		wantResult(t, err, c.want, "")
		_, err = as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: selection})
		wantResult(t, err, c.want, "")
		wantResult(t, as.Update(t.Context(), sh.UpdateRequest{User: c.user, References: selection.References, UserData: []byte("<")}), c.want, "")
	}
}

func TestAnyAliasInAnySpellingReachesTheItem(t *testing.T) {
	as := aliased(t).AS(asOne)
	check(t, as.Write("tel:+49-30-123.456;npdi", item("notes", 0, "<a/>")))
	wantItem(t, as.Read("SIP:%61lice@IMS.example;transport=tcp", "notes"), item("notes", 0, "<a/>"))
	wantItem(t, as.Read("sip:work@ims.example", "notes"), deletion("notes", 0))
}

func TestAbsentData(t *testing.T) {
	as := nodetest.Lab(t, alice).AS(asOne)
	check(t, as.Write(aliceTel, item("gone", 0, "<a/>")))
	check(t, as.Write(aliceTel, deletion("gone", 1)))
	if none := must(as.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items(aliceTel, "gone", "never")})); none.UserData != nil {
		t.Errorf("with no item there is User-Data: %s", none.UserData)
	}
	some := must(as.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items(aliceTel, "gone", odbItem)})).Data.RepositoryData
	wantItem(t, some[0], deletion("gone", 0))
	wantODB(t, some[1], 0)
}

// The rows of TS 29.328 §6.1.2.1 step 6, in one story.
func TestSequenceNumbers(t *testing.T) {
	s := nodetest.Lab(t, alice)
	as, large := s.AS(asOne), strings.Repeat("x", change.DefaultMaxItem+1)
	stored := deletion("a", 0)
	for _, step := range []struct {
		write shprofile.Item
		want  diameter.Result
		words string
	}{
		{item("a", 1, "<a/>"), sh.TransparentDataOutOfSync, "SequenceNumber 0"},
		{deletion("a", 0), sh.OperationNotAllowed, "ServiceData"},
		{item("a", 0, large), sh.TooMuchData, "262144"},
		{item("a", 0, "<a/>"), diameter.Success, ""},
		{item("a", 0, "<b/>"), sh.TransparentDataOutOfSync, "must carry 1"},
		{item("a", 2, large), sh.TransparentDataOutOfSync, "must carry 1"},
		{item("a", 1, large), sh.TooMuchData, "262144"},
		{item("a", 1, large[1:]), diameter.Success, ""},
		{item("a", 2, ""), diameter.Success, ""},
		{deletion("a", 2), sh.TransparentDataOutOfSync, "must carry 3"},
		{deletion("a", 3), diameter.Success, ""},
		{item("a", 4, "<c/>"), sh.TransparentDataOutOfSync, "SequenceNumber 0"},
		{item("a", 0, "<c/>"), diameter.Success, ""},
	} {
		switch err := as.Write(aliceTel, step.write); {
		case step.want != diameter.Success:
			wantResult(t, err, step.want, step.words)
		case step.write.Exists():
			check(t, err)
			stored = step.write
		default:
			check(t, err)
			stored = deletion("a", 0)
		}
		wantItem(t, as.Read(aliceTel, "a"), stored)
	}

	fixture := shprofile.Data{RepositoryData: []shprofile.Item{item("a", 65535, "<d/>"), item("b", 65535, "<d/>")}}
	must(s.HSS.Provision.PutData(t.Context(), nodetest.Now, alice, fixture.XML()))
	wantResult(t, as.Write(aliceTel, item("a", 0, "<e/>")), sh.TransparentDataOutOfSync, "must carry 1")
	check(t, as.Write(aliceTel, item("a", 1, "<e/>")))
	must(s.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, "b", []byte("<e/>")))
	wantItem(t, as.Read(aliceTel, "b"), item("b", 1, "<e/>"))
}

func TestOneOfRacingUpdatesWins(t *testing.T) {
	s := nodetest.Lab(t, alice)
	var (
		racing sync.WaitGroup
		wins   atomic.Int32
	)
	for i := range 8 {
		as := s.AS(identity.Host(fmt.Sprint("as", i)))
		racing.Go(func() {
			if as.Write(aliceTel, item("a", 0, "<a/>")) == nil {
				wins.Add(1)
			}
		})
	}
	if racing.Wait(); wins.Load() != 1 {
		t.Errorf("%d updates won", wins.Load())
	}
}

func TestSeveralItemsAreAllOrNothing(t *testing.T) {
	as := nodetest.Lab(t, alice).AS(asOne)
	err := as.Write(aliceTel, item("a", 0, "<a/>"), item("b", 7, "<b/>"))
	wantResult(t, err, sh.TransparentDataOutOfSync, "b does not exist")
	refusal, _ := errors.AsType[*sh.Error](err)
	wantItem(t, *refusal.Failed, deletion("b", 7))
	wantResult(t, as.Write(aliceTel, item("a", 0, "<a/>"), item("a", 1, "<b/>")), diameter.UnableToComply, "twice")
	wantItem(t, as.Read(aliceTel, "a"), deletion("a", 0))
	check(t, as.Write(aliceTel, item("a", 0, "<a/>"), item("b", 0, "<b/>")))
	wantItem(t, as.Read(aliceTel, "b"), item("b", 0, "<b/>"))
}

func TestARetransmissionGetsItsFirstAnswer(t *testing.T) {
	s := nodetest.Lab(t, alice)
	send := func(endToEnd uint32, it shprofile.Item) error {
		return s.HSS.Sh.Procedures().Update(t.Context(), sh.Origin{Host: asOne, Peer: asOne, EndToEnd: endToEnd}, sh.UpdateRequest{
			User: sh.User{Public: aliceTel}, References: []shprofile.DataReference{0}, UserData: shprofile.Data{
				RepositoryData: []shprofile.Item{it},
			}.XML(),
		})
	}
	wantResult(t, send(1, item("a", 1, "<early/>")), sh.TransparentDataOutOfSync, "")
	check(t, send(2, item("a", 0, "<a/>")))
	wantResult(t, send(1, item("a", 1, "<early/>")), sh.TransparentDataOutOfSync, "") // though it would fit now
	check(t, send(3, deletion("a", 1)))
	check(t, send(2, item("a", 0, "<a/>"))) // and creates nothing
	s.Restart()
	check(t, send(3, deletion("a", 1)))
	wantResult(t, send(4, deletion("a", 1)), sh.TransparentDataOutOfSync, "")
	if changes := changesOf(t, s, alice); len(changes) != 3 {
		t.Errorf("there are %d changes, want the subscriber, the creation and the deletion", len(changes))
	}
}

func TestWhoIsToldOfAnUpdate(t *testing.T) {
	s := aliased(t)
	writer, other := s.AS(asOne), s.AS(asTwo)
	check(t, writer.Write(aliceTel, item("a", 0, "<a/>"), item("b", 0, "<b/>")))
	check(t, writer.Write("sip:work@ims.example", item("a", 0, "<a/>")))
	writer.Watch(aliceTel, "a").Watch(aliceSIP, "a")
	other.Watch(aliceTel, "a", "b").Watch("sip:work@ims.example", "a")
	for _, write := range []shprofile.Item{item("a", 1, "<c/>"), deletion("a", 2)} {
		check(t, writer.Write(aliceTel, write))
		for _, r := range outbox(t, s) {
			if got := fmt.Sprint(r.Mark.Host, " ", r.Mark.Identity, " ", r.Mark.ServiceIndication); got != asOne+" "+aliceSIP+" a" &&
				got != asTwo+" "+aliceTel+" a" {
				t.Errorf("there is a push to %s", got)
			}
		}
		wantItem(t, writer.Confirm(), write)
		wantItem(t, other.Confirm(), write)
	}
	if left := subscriptions(t, s); len(left) != 2 {
		t.Errorf("after the deletion %+v are left, want those to the other two items", left)
	}
}

func TestStandardItemsRefuseWhatIsNotAnASsToWrite(t *testing.T) {
	s := nodetest.Lab(t, alice)
	as := s.AS(asOne)
	for _, name := range []shprofile.ServiceIndication{shprofile.CUGItem, shprofile.ContextItem} {
		wantResult(t, as.Write(aliceTel, item(name, 1, string(as.Read(aliceTel, name).ServiceData))), sh.UserDataCannotBeModified,
			"only the operator")
	}
	network := as.Read(shprofile.NetworkIdentity, shprofile.NetworkItem)
	wantResult(t, as.Write(shprofile.NetworkIdentity, item(shprofile.NetworkItem, 1, string(network.ServiceData))),
		sh.UserDataCannotBeModified, "only the operator")
	wantResult(t, as.Write(shprofile.NetworkIdentity, item("a", 0, "<a/>")), sh.UserDataCannotBeModified, "cannot hold a")
	wantResult(t, as.Write(aliceTel, item(shprofile.DynamicBarringItem, 1, "<a/>")), sh.UserDataCannotBeModified, "SHUSH-DYNAMIC-BARRING")
	wantResult(t, as.Write(aliceTel, deletion(shprofile.DynamicBarringItem, 1)), sh.UserDataCannotBeModified, "cannot be deleted")

	check(t, as.Write(aliceTel, deletion(shprofile.MMTelServices, 1)))
	wantItem(t, as.Read(aliceTel, shprofile.MMTelServices), deletion(shprofile.MMTelServices, 0))
	must(s.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, shprofile.MMTelServices, []byte("<a/>")))
	wantItem(t, as.Read(aliceTel, shprofile.MMTelServices), item(shprofile.MMTelServices, 0, "<a/>"))
}

func TestAnASWritesOnlyItsOwnBars(t *testing.T) {
	s := aliased(t)
	peer := shserver.NewPeer(asOne)
	peer.WriteODB = true
	must(s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, peer))
	as := s.AS(asOne)
	document := func(n shprofile.SequenceNumber, content string) shprofile.Item {
		return item(odbItem, n, "<OdbForImsOrientedServices>\n<OdbForImsMultimediaTelephonyServices>"+content+
			"<BarringOfUSSD>1</BarringOfUSSD></OdbForImsMultimediaTelephonyServices></OdbForImsOrientedServices>")
	}
	barAlice(t, s, odb.Outgoing)
	wantResult(t, as.Write(aliceTel, document(2, "")), sh.UserDataCannotBeModified, "reason debt")
	both := document(2, "<IncomingBarring>0</IncomingBarring> <OutgoingBarring>0</OutgoingBarring>")
	check(t, as.Write(aliceTel, both))
	wantItem(t, as.Read(aliceTel, odbItem), both)
	wantODB(t, as.Read("sip:work@ims.example", odbItem), 2, odb.Outgoing, odb.Incoming)

	left := must(s.HSS.Provision.Unbar(t.Context(), nodetest.Now, alice, provision.UnbarRequest{Reason: "debt"})).Subscriber.Bars
	served := as.Read(aliceTel, odbItem)
	wantODB(t, served, 3, odb.Incoming)
	if len(left) != 1 || left[0].Reason != "as:"+asOne || !strings.Contains(string(served.ServiceData), "<BarringOfUSSD>1</BarringOfUSSD>") {
		t.Errorf("the bars are %+v, and the document %s", left, served.ServiceData)
	}
	check(t, as.Write(aliceTel, document(4, "")))
}

func TestSubscribing(t *testing.T) {
	var skew atomic.Int64
	s := nodetest.Start(t, node.Config{
		HSS: change.Config{Lab: true, Now: func() time.Time { return time.Now().Add(time.Duration(skew.Load())) }},
	})
	s.Add(provision.Settings{Number: alice, IMSI: new(identity.IMSI("262011234567890"))})
	as, ctx := s.AS(asOne), t.Context()

	_, err := as.Subscribe(ctx, sh.SubscribeRequest{Selection: nodetest.Items(aliceTel, odbItem, "absent")})
	wantResult(t, err, sh.SubsDataAbsent, "absent")
	if made := subscriptions(t, s); len(made) != 0 {
		t.Fatalf("a refused SNR left %+v", made)
	}
	must(as.Subscribe(ctx, sh.SubscribeRequest{Selection: nodetest.Items(aliceTel, odbItem), Unsubscribe: true}))

	request := sh.SubscribeRequest{Selection: nodetest.Items(aliceTel, odbItem)}
	if answer := must(as.Subscribe(ctx, request)); answer.UserData != nil || !answer.Expiry.IsZero() {
		t.Errorf("a plain SNR got %+v", answer)
	}
	request.SendData, request.User.UserName, request.Expiry = true, "262011234567890", time.Date(2090, 1, 1, 0, 0, 0, 0, time.UTC)
	answer := must(as.Subscribe(ctx, request))
	wantODB(t, answer.Data.RepositoryData[0], 0)
	if made := subscriptions(t, s); !answer.Expiry.Equal(request.Expiry) || len(made) != 1 || !made[0].Expiry.Equal(request.Expiry) {
		t.Fatalf("the renewal was granted until %s, and left %+v", answer.Expiry, made)
	}
	barAlice(t, s, odb.Outgoing)
	pnr := as.Next()
	if pnr.Answer(nil); pnr.User.UserName != request.User.UserName {
		t.Errorf("the PNR has the User-Name %q", pnr.User.UserName)
	}
	settle(t, s)

	skew.Store(int64(time.Until(request.Expiry) + time.Second))
	if late := barAlice(t, s, odb.Incoming); len(late.Receipts)+len(late.UpToDate)+len(subscriptions(t, s)) != 0 {
		t.Errorf("after the expiry a change came to %+v", late.Outcome)
	}
}
