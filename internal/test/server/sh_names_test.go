package server_test

import (
	"fmt"
	"slices"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

const (
	simIMSI      = "262011234567890"
	nameByIMSI   = "sip:" + simIMSI + "@ims.mnc001.mcc262.3gppnetwork.org"
	nameByNumber = "sip:" + alice + "@ims.example"
	newNumber    = "+4930999000"
)

func labWithSIM(t *testing.T) *nodetest.Server {
	s := nodetest.Lab(t)
	s.Add(provision.Settings{Number: alice, IMSI: new(identity.IMSI(simIMSI))})
	return s
}

// wantPushes confirms a PNR for each of want, in any order: "NAME ITEM", or "NAME deleted IDENTITY".
func wantPushes(t *testing.T, as *nodetest.AS, want ...string) {
	t.Helper()
	var got []string
	for range want {
		pnr := as.Next()
		pnr.Answer(nil)
		line := string(pnr.User.Public) + pnr.User.ExternalIdentifier
		for _, it := range pnr.Data.RepositoryData {
			line += " " + string(it.ServiceIndication)
		}
		for _, id := range pnr.Data.DeletedIdentities {
			line += " deleted " + string(id)
		}
		got = append(got, line)
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Fatalf("got the PNRs %q, want %q", got, want)
	}
}

func pushOfODB(name identity.Public) string  { return string(name) + " " + string(odbItem) }
func pushOfLoss(name identity.Public) string { return string(name + " deleted " + name) }

func TestEachProcedureWorksUnderADerivedName(t *testing.T) {
	s := labWithSIM(t)
	as := s.AS(asOne)
	check(t, as.Write(nameByIMSI, item("a", 0, "<a/>")))
	for _, name := range []identity.Public{aliceTel, nameByIMSI, nameByNumber} {
		wantItem(t, as.Watch(name, odbItem, "a").Read(name, "a"), item("a", 0, "<a/>"))
	}
	barAlice(t, s, odb.Outgoing)
	wantPushes(t, as, pushOfODB(aliceTel), pushOfODB(nameByIMSI), pushOfODB(nameByNumber))
	check(t, as.Write(nameByNumber, item("a", 1, "<b/>"))) // the writer is spared only under the name that it used
	wantPushes(t, as, aliceTel+" a", nameByIMSI+" a")

	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(nameByIMSI, odbItem, "a"), Unsubscribe: true}))
	left := subscriptions(t, s)
	if len(left) != 4 || slices.ContainsFunc(left, func(s change.Subscription) bool { return s.Named == nameByIMSI }) {
		t.Errorf("these are left: %+v", left)
	}
	_, err := as.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items("sip:"+simIMSI+"@other.example", odbItem)})
	wantResult(t, err, sh.UserUnknown, "no subscriber")
}

func TestADerivedNameIsToldWhenItStopsLeadingToTheSubscriber(t *testing.T) {
	s := labWithSIM(t)
	as := s.AS(asOne).Watch(nameByIMSI, odbItem).Watch(nameByNumber, odbItem, mmtel)
	lasting := must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(nameByIMSI, shprofile.ContextItem)})).LastingName
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(nameByIMSI, shprofile.ContextItem), Unsubscribe: true}))
	as.Watch(lasting, odbItem).Leave()

	barAlice(t, s, odb.Outgoing) // what is pending follows the names too
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{Number: newNumber}))
	as = s.AS(asOne)
	wantPushes(t, as, pushOfLoss(nameByNumber), pushOfODB(nameByIMSI), pushOfODB(lasting))
	must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, newNumber, barring("debt", odb.Incoming)))
	wantPushes(t, as, pushOfODB(nameByIMSI), pushOfODB(lasting))

	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, newNumber, provision.Settings{IMSI: new(identity.IMSI("262019999999999"))}))
	wantPushes(t, as, pushOfLoss(nameByIMSI))
	as.Watch("tel:"+newNumber, odbItem)
	must(s.HSS.Provision.DeleteSubscriber(t.Context(), nodetest.Now, newNumber))
	wantPushes(t, as, pushOfLoss(lasting), pushOfLoss("tel:"+newNumber))
	if left, v := subscriptions(t, s), must(s.HSS.Backup.Verify(t.Context())); len(left)+len(v.Faults) != 0 {
		t.Errorf("there are the subscriptions %+v and the faults %q", left, v.Faults)
	}
}

func TestTheLossOfANameGoesBeforeItsNextOwnersData(t *testing.T) {
	s := labWithSIM(t)
	as := s.AS(asOne).Watch(nameByIMSI, odbItem)
	must(s.HSS.Provision.DeleteSubscriber(t.Context(), nodetest.Now, alice))
	held := as.Next()
	s.Add(provision.Settings{Number: newNumber, IMSI: new(identity.IMSI(simIMSI))})
	as.Watch(nameByIMSI, odbItem)
	held.Answer(&sh.Error{Result: diameter.TooBusy})
	wantPushes(t, as, pushOfLoss(nameByIMSI))
	wantPushes(t, as, pushOfODB(nameByIMSI))
}

func TestADeletionReachesAnASUnderEachOfItsNames(t *testing.T) {
	s := fullLab(t)
	as := s.AS(asOne).Watch(aliceTel, odbItem, mmtel)
	watch(t, as, about(sh.User{ExternalIdentifier: meter}, 16))
	must(s.HSS.Provision.DeleteSubscriber(t.Context(), nodetest.Now, alice))
	wantPushes(t, as, pushOfLoss(aliceTel), meter+" deleted "+aliceTel)
}

func TestUserUnknownEndsOnlyTheSubscriptionsOfThatUserIdentity(t *testing.T) {
	s := fullLab(t)
	as, writer := s.AS(asOne).Watch(aliceTel, odbItem), s.AS(asTwo)
	refuseAndWantLeft := func(want int) {
		t.Helper()
		as.Next().Answer(&sh.Error{Result: sh.UserUnknown})
		testenv.Eventually(t, func() error {
			if pending, left := outbox(t, s), subscriptions(t, s); len(pending) != 0 || len(left) != want {
				return fmt.Errorf("%+v is pending, and %+v is left", pending, left)
			}
			return nil
		})
	}
	watch(t, as, about(sh.User{ExternalIdentifier: meter}, 16, 21))
	assign(t, s, alice, "ServiceLevelTraceInfo=on")
	refuseAndWantLeft(1)
	barAlice(t, s, odb.Outgoing)
	wantPushes(t, as, pushOfODB(aliceTel))

	check(t, writer.Write(aliceTel, item("a", 0, "<a/>")))
	as.Watch(aliceTel, "a")
	check(t, writer.Write(aliceTel, deletion("a", 1)))
	refuseAndWantLeft(0)
}

func TestAWildcardThatIsNamedIsTheSubscriptionsIdentity(t *testing.T) {
	s := fullLab(t)
	as := s.AS(asOne)
	request := func(user sh.User, unsubscribe bool, want int) {
		t.Helper()
		must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: about(user, 0), Unsubscribe: unsubscribe}))
		if left := subscriptions(t, s); len(left) != want {
			t.Fatalf("after %+v there are %+v, want %d", user, left, want)
		}
	}
	request(sh.User{Public: "tel:+49307771", WildcardedIMPU: extensions}, false, 1)
	request(sh.User{Public: "tel:+49307772", WildcardedPSI: extensions}, false, 1)
	request(sh.User{Public: "tel:+49307773", WildcardedIMPU: extensions}, true, 0)
	request(public("tel:+49307771"), false, 1) // an AS that knows of no range hears of each member
	request(public("tel:+49307772"), false, 2)
}

func TestTheImplicitSetOfAPSIIsTheIdentityReceived(t *testing.T) {
	selection := about(public("sip:chat7@ims.example"), 10)
	selection.IdentitySets = []shprofile.IdentitySet{shprofile.ImplicitIdentities}
	wantPull(t, fullLab(t).AS(asOne), selection,
		"PublicIdentifiers IMSPublicIdentity=sip:chat7@ims.example IdentityType=wildcarded-psi WildcardedPSI="+chatRooms)
}

func TestAnSNRWithoutIdentitySetIsForAllIdentities(t *testing.T) {
	s := labWithSIM(t)
	as := s.AS(asOne)
	origin := sh.Origin{Host: asOne, Realm: "ims.example", Peer: asOne} // our client always names a set
	selection := sh.Selection{User: public(aliceTel), References: []shprofile.DataReference{10}}
	must(s.HSS.Sh.Procedures().Subscribe(t.Context(), origin, sh.SubscribeRequest{Selection: selection}))
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{AddAliasSets: [][]identity.Public{{aliceSIP}}}))
	wantPNR(t, as, public(aliceTel), "PublicIdentifiers IMSPublicIdentity="+aliceTel+" IMSPublicIdentity="+aliceSIP)
}

func TestUserNameMustBeTheSubscribers(t *testing.T) {
	as := fullLab(t).AS(asOne)
	for name, want := range map[string]diameter.Result{
		simIMSI: diameter.Success, simIMSI + "@ims.mnc001.mcc262.3gppnetwork.org": diameter.Success, "alice@ims.example": diameter.Success,
		simIMSI + "@other.example": sh.IdentitiesDontMatch, "bob@ims.example": sh.IdentitiesDontMatch,
	} {
		for _, user := range []sh.User{{Public: aliceTel, UserName: name}, {ExternalIdentifier: meter, UserName: name}} {
			if _, err := as.Pull(t.Context(), sh.PullRequest{Selection: about(user, 10)}); resultOf(err) != want {
				t.Errorf("%+v got %v, want %s", user, err, want)
			}
		}
	}
}
