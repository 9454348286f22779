package server_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

const (
	conference = "sip:conference@ims.example"
	chatRooms  = "sip:chat!.*!@ims.example"
	extensions = "tel:+4930777!.*!"
	meter      = "meter@iot.example"
	server     = "sip:as.ims.example"
)

// fullLab has Alice with data for every reference, a PSI, two wildcards and an external identifier.
func fullLab(t *testing.T) *nodetest.Server {
	s := nodetest.Lab(t)
	s.Add(provision.Settings{Number: alice, ProfileSettings: provision.ProfileSettings{
		AddExternal: []identity.External{meter},
		AddTyped: []shprofile.TypedIdentity{
			{Identity: conference, Type: shprofile.DistinctPSI},
			{Identity: chatRooms, Type: shprofile.WildcardedPSI}, {Identity: extensions, Type: shprofile.WildcardedIMPU},
		},
	}})
	must(s.HSS.Provision.PutData(t.Context(), nodetest.Now, alice, must(os.ReadFile("../../../shprofile/testdata/profile.xml"))))
	assign(t, s, conference, "DSAI=barring:active")
	return s
}

func assign(t *testing.T, s *nodetest.Server, who change.Who, values ...string) change.Edited {
	t.Helper()
	return setProfile(t, s, who, provision.ProfileSettings{Values: values})
}

func setProfile(t *testing.T, s *nodetest.Server, who change.Who, settings provision.ProfileSettings) change.Edited {
	t.Helper()
	return must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, who, provision.Settings{ProfileSettings: settings}))
}

// about selects references with every key that any of them needs.
func about(user sh.User, references ...shprofile.DataReference) sh.Selection {
	s := sh.Selection{User: user, References: references, Keys: shprofile.Keys{ServerName: server, DSAITags: []string{"barring"}}}
	if slices.Contains(references, shprofile.RepositoryData) {
		s.ServiceIndications = []shprofile.ServiceIndication{odbItem}
	}
	return s
}

func public(id identity.Public) sh.User { return sh.User{Public: id} }

func valueDocument(assignments ...string) shprofile.Data {
	return shprofile.Data{Values: must(shprofile.Values{}.Assigned(assignments))}
}

func valueText(values shprofile.Values) string {
	var all []string
	for _, v := range values {
		all = append(all, strings.TrimSpace(fmt.Sprintf("%s %s", v.Element, v)))
	}
	return strings.Join(all, "; ")
}

func wantPull(t *testing.T, as *nodetest.AS, selection sh.Selection, want string) {
	t.Helper()
	if got := valueText(must(as.Pull(t.Context(), sh.PullRequest{Selection: selection})).Data.Values); got != want {
		t.Fatalf("pulled %q, want %q", got, want)
	}
}

func watch(t *testing.T, as *nodetest.AS, selection sh.Selection) {
	t.Helper()
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: selection}))
}

func wantPNR(t *testing.T, as *nodetest.AS, user sh.User, want string) {
	t.Helper()
	pnr := as.Next()
	if pnr.Answer(nil); pnr.User != user || valueText(pnr.Data.Values) != want {
		t.Fatalf("got a PNR about %+v with %q, want %+v with %q", pnr.User, valueText(pnr.Data.Values), user, want)
	}
}

// told lists the references of the PNRs that a change calls for.
func told(e change.Edited) (references []shprofile.DataReference) {
	for _, r := range e.Receipts {
		if r.Mark.Revision == e.Revision {
			references = append(references, r.Mark.Reference)
		}
	}
	slices.Sort(references)
	return references
}

// drain waits until no PNR is pending about Alice.
func drain(t *testing.T, s *nodetest.Server) {
	t.Helper()
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Wait, alice, provision.Settings{}))
}

func resultOf(err error) diameter.Result {
	if refusal, ok := errors.AsType[*sh.Error](err); ok {
		return refusal.Result
	}
	if err != nil {
		panic(err)
	}
	return diameter.Success
}

// The rows are TS 29.328 table 7.6.1, written out a second time.
func TestEveryReferenceWithEveryOperationAndKindOfIdentity(t *testing.T) {
	s := fullLab(t)
	as, sequence := s.AS(asOne), map[rune]shprofile.SequenceNumber{}
	users := map[rune]sh.User{'U': public(aliceSIP), 'P': public(conference), 'M': {MSISDN: alice}, 'X': {ExternalIdentifier: meter}}
	for ref, row := range map[shprofile.DataReference]struct{ kinds, operations, element, update string }{
		0: {"UP", "RWS", "RepositoryData", ""}, 10: {"UPMX", "RS", "IMSPublicIdentity", ""}, 11: {"U", "RS", "IMSUserState", ""},
		12: {"UP", "RS", "SCSCFName", ""}, 13: {"UP", "RS", "InitialFilterCriteria", ""}, 14: {"UMX", "R", "CSLocationInformation", ""},
		15: {"UMX", "R", "CSUserState", ""}, 16: {"UPMX", "RS", "ChargingInformation", ""}, 17: {"UMX", "R", "MSISDN", ""},
		18: {"P", "RWS", "PSIActivation", "PSIActivation=1"},
		19: {"UP", "RWS", "DSAI", "DSAI=barring:0"}, 21: {"UMX", "RS", "ServiceLevelTraceInfo", ""},
		22: {"U", "RS", "IPv4Address", ""}, 23: {"U", "RS", "ServicePriorityLevel", ""},
		24: {"UMX", "RW", "SMSRegistrationInfo", "SMSRegistrationInfo/IP-SM-GW-Number=7"},
		25: {"UMX", "S", "", ""}, 26: {"UM", "R", "TADSinformation", ""},
		27: {"UM", "RW", "STN-SR", "STN-SR=7"}, 28: {"UM", "RS", "UE-SRVCC-Capability", ""}, 29: {"U", "RS", "ExtendedPriority", ""},
		30: {"UM", "R", "CSRN", ""}, 31: {"U", "R", "ReferenceLocationInformation", ""}, 32: {"UMX", "R", "IMSI", ""},
		33: {"U", "RS", "IMSPrivateUserIdentity", ""}, 34: {"UMX", "R", "IMEISV", ""}, 35: {"UM", "RS", "UE-5G-SRVCC-Capability", ""},
	} {
		for kind, user := range users {
			document := shprofile.Data{RepositoryData: []shprofile.Item{item("a", sequence[kind], "<a/>")}}
			if row.update != "" {
				document = valueDocument(row.update)
			}
			uda, pulled := as.Pull(t.Context(), sh.PullRequest{Selection: about(user, ref)})
			updated := as.Update(t.Context(), sh.UpdateRequest{User: user, References: []shprofile.DataReference{ref}, UserData: document.XML()})
			_, subscribed := as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: about(user, ref)})
			for _, c := range []struct {
				letter string
				err    error
				denial diameter.Result
			}{{"R", pulled, sh.UserDataCannotBeRead}, {"W", updated, sh.UserDataCannotBeModified}, {"S", subscribed, sh.UserDataCannotBeNotified}} {
				want := diameter.Success
				if !strings.Contains(row.operations, c.letter) {
					want = c.denial
				} else if !strings.ContainsRune(row.kinds, kind) {
					want = sh.OperationNotAllowed
				}
				if resultOf(c.err) != want {
					t.Errorf("%s of %s by %c: got %v, want %s", c.letter, ref, kind, c.err, want)
				}
			}
			hasNone := kind == 'P' && (ref == 12 || ref == 13 || ref == 16)
			if pulled == nil && (hasNone != (uda.UserData == nil) || !hasNone && !strings.Contains(string(uda.UserData), "<"+row.element+">")) {
				t.Errorf("%s by %c gives %s", ref, kind, uda.UserData)
			}
		}
	}
}

func TestAChangeIsPushedToItsReferenceAndNoOther(t *testing.T) {
	s := fullLab(t)
	as := s.AS(asOne)
	watch(t, as, about(public(aliceSIP), 0, 10, 11, 12, 13, 16, 19, 21, 22, 23, 25, 28, 29, 33, 35))
	for _, c := range []struct {
		value string
		ref   shprofile.DataReference
		pnr   string
	}{
		{"IMSUserState=not-registered", 11, "IMSUserState not-registered"},
		{"SCSCFName=sip:other.ims.example", 12, "SCSCFName sip:other.ims.example"},
		{"SCSCFName=", 12, "SCSCFName"},
		{"ChargingInformation=", 16, ""},
		{"ServiceLevelTraceInfo=on", 21, "ServiceLevelTraceInfo on"},
		{"ServiceLevelTraceInfo=", 21, ""},
		{"IPv6InterfaceIdentifier=", 22, "IPv4Address 192.0.2.7; IPv6Prefix 2001:db8::/64; IPv6InterfaceIdentifier"},
		{"IPv4Address=", 22, "IPv4Address; IPv6Prefix 2001:db8::/64; IPv6InterfaceIdentifier"},
		{"IPv6Prefix=", 22, "IPv4Address; IPv6Prefix; IPv6InterfaceIdentifier"},
		{"ServicePriorityLevel=0", 23, "ServicePriorityLevel 0"},
		{"UE-SRVCC-Capability=0", 28, "UE-SRVCC-Capability not-supported"},
		{"ExtendedPriority=ets:", 29, "ExtendedPriority PriorityNamespace=wps PriorityLevel=2"},
		{"UE-5G-SRVCC-Capability=1", 35, "UE-5G-SRVCC-Capability supported"},
		{"IFCs=", 13, "IFCs"},
		{"DSAI=barring:inactive", 19, "DSAI DSAI-Tag=barring DSAI-Value=inactive"},
	} {
		if got := told(assign(t, s, alice, c.value)); !slices.Equal(got, []shprofile.DataReference{c.ref}) {
			t.Fatalf("%s is pushed to %v", c.value, got)
		}
		wantPNR(t, as, public(aliceSIP), c.pnr)
		if again := assign(t, s, alice, c.value); again.Revision != 0 {
			t.Fatalf("%s is a change the second time too", c.value)
		}
	}
	for who, value := range map[change.Who]string{
		alice: "DSAI=free:active", aliceSIP: "STN-SR=1", conference: "ServiceLevelTraceInfo=", extensions: "ServicePriorityLevel=4",
	} {
		if got := told(assign(t, s, who, value)); got != nil {
			t.Errorf("%s of %s is pushed to %v", value, who, got)
		}
	}
	added := must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{
		AddPrivate: []identity.Private{"tablet@ims.example"},
	}))
	barred := setProfile(t, s, alice, provision.ProfileSettings{BarIdentities: []identity.Public{aliceTel}})
	got := fmt.Sprint(told(added), told(barred), told(barAlice(t, s, 0)))
	if got != "[33 (IMSPrivateUserIdentity)] [10 (IMSPublicIdentity)] [0 (RepositoryData)]" {
		t.Errorf("a private identity, a barred identity and a bar are pushed to %s", got)
	}
}

func TestAbsentDataIsShownOnlyBesidePresentData(t *testing.T) {
	as := nodetest.Lab(t, alice).AS(asOne)
	selection := about(public(aliceTel), 0, 12, 13, 14, 15, 27, 28, 32)
	selection.ServiceIndications = []shprofile.ServiceIndication{"none"}
	if uda := must(as.Pull(t.Context(), sh.PullRequest{Selection: selection})); uda.UserData != nil {
		t.Errorf("with no data there is %s", uda.UserData)
	}
	selection.References = append(selection.References, 11)
	const want = `<?xml version="1.0" encoding="UTF-8"?><Sh-Data>` +
		`<RepositoryData><ServiceIndication>none</ServiceIndication><SequenceNumber>0</SequenceNumber></RepositoryData>` +
		`<Sh-IMS-Data><SCSCFName/><IFCs/><IMSUserState>0</IMSUserState><Extension><Extension><Extension><Extension><STN-SR/></Extension></Extension></Extension></Extension></Sh-IMS-Data>` +
		`<CSLocationInformation/><Extension><Extension><Extension><Extension><Extension><IMSI/></Extension></Extension></Extension></Extension></Extension></Sh-Data>`
	if uda := must(as.Pull(t.Context(), sh.PullRequest{Selection: selection})); string(uda.UserData) != want {
		t.Errorf("with some data there is %s", uda.UserData)
	}
	sna := must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: about(public(aliceTel), 12, 13), SendData: true}))
	if got := valueText(sna.Data.Values); got != "SCSCFName; IFCs" {
		t.Errorf("an SNA has %s", got)
	}
}

func TestAPNRNamesTheUserAsTheSNRDid(t *testing.T) {
	s := fullLab(t)
	as := s.AS(asOne)
	for i, c := range []struct {
		who      change.Who
		snr, pnr sh.User
	}{
		{alice, sh.User{MSISDN: alice, UserName: "262011234567890"}, sh.User{MSISDN: alice, UserName: "262011234567890"}},
		{
			alice, sh.User{ExternalIdentifier: "meter@IOT.example", UserName: "262011234567890"},
			sh.User{ExternalIdentifier: meter, UserName: "262011234567890"},
		},
		{chatRooms, public("sip:chat7@ims.example"), sh.User{Public: "sip:chat7@ims.example", WildcardedPSI: chatRooms}},
		{
			extensions, sh.User{Public: "tel:+493077712", WildcardedIMPU: extensions}, sh.User{Public: "tel:+493077712", WildcardedIMPU: extensions},
		},
	} {
		watch(t, as, about(c.snr, 16))
		assign(t, s, c.who, fmt.Sprintf("ChargingInformation=<PrimaryEventChargingFunctionName>aaa://n%d</PrimaryEventChargingFunctionName>", i))
		wantPNR(t, as, c.pnr, fmt.Sprintf("ChargingInformation PrimaryEventChargingFunctionName=aaa://n%d", i))
		must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: about(c.snr, 16), Unsubscribe: true}))
	}
	watch(t, as, about(sh.User{ExternalIdentifier: meter}, 16))
	setProfile(t, s, alice, provision.ProfileSettings{RemoveExternal: []identity.External{meter}})
	if left := subscriptions(t, s); len(left) != 0 {
		t.Errorf("these subscriptions are left: %+v", left)
	}
}

func TestWildcardsHoldTheirDataOnce(t *testing.T) {
	s := fullLab(t)
	s.Add(provision.Settings{Number: "+49307770", ProfileSettings: provision.ProfileSettings{
		AddTyped: []shprofile.TypedIdentity{{Identity: "tel:+49307779![0-9]!", Type: shprofile.WildcardedIMPU}}}})
	writer, watcher := s.AS(asOne), s.AS(asTwo)
	check(t, writer.Write("sip:chat1@ims.example", item("room", 0, "<a/>")))
	watcher.Watch("sip:chat2@ims.example", "room").Watch("sip:chat3@ims.example", "room")
	check(t, writer.Write("sip:chat4@ims.example", item("room", 1, "<b/>")))
	if wantItem(t, watcher.Confirm(), item("room", 1, "<b/>")); len(subscriptions(t, s)) != 1 {
		t.Errorf("one wildcard has the subscriptions %+v", subscriptions(t, s))
	}
	for id, number := range map[identity.Public]string{
		"tel:+49307771": "4930123456", "tel:+49307770": "49307770", "tel:+493077791": "49307770", "tel:+4930777911": "4930123456",
	} {
		wantPull(t, writer, about(public(id), 17), "PublicIdentifiers MSISDN="+number)
	}
	for _, user := range []sh.User{
		public("sip:cha@ims.example"), public("sip:chat1@other.example"), {MSISDN: "+49307771"}, {
			ExternalIdentifier: "sip:alice@ims.example",
		}, public("imsi:262011234567890"),
		{Public: "sip:bob@ims.example", WildcardedPSI: chatRooms}, {Public: "sip:chat1@ims.example", WildcardedPSI: "sip:c!.*!@ims.example"},
	} {
		_, err := writer.Pull(t.Context(), sh.PullRequest{Selection: about(user, 10)})
		wantResult(t, err, sh.UserUnknown, "no subscriber")
	}
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{RemoveIdentities: []identity.Public{chatRooms}}))
	pnr := watcher.Next()
	if pnr.Answer(nil); pnr.User.WildcardedPSI != chatRooms || !slices.Equal(pnr.Data.DeletedIdentities, []identity.Public{chatRooms}) {
		t.Errorf("the deletion is told as %+v with %s", pnr.User, pnr.UserData)
	}
}

func TestIdentitySets(t *testing.T) {
	s := nodetest.Lab(t)
	s.Add(provision.Settings{Number: alice, AddAliasSets: [][]identity.Public{{aliceSIP}}})
	as := s.AS(asOne)
	set := func(user sh.User, set shprofile.IdentitySet) sh.Selection {
		return sh.Selection{
			User: user, References: []shprofile.DataReference{10}, Keys: shprofile.Keys{IdentitySets: []shprofile.IdentitySet{set}},
		}
	}
	for _, excluded := range []shprofile.IdentitySet{shprofile.ImplicitIdentities, shprofile.AliasIdentities} {
		_, err := as.Pull(t.Context(), sh.PullRequest{Selection: set(sh.User{MSISDN: alice}, excluded)})
		wantResult(t, err, sh.OperationNotAllowed, "cannot be reached by MSISDN")
	}
	watch(t, as, set(public(aliceTel), shprofile.RegisteredIdentities))
	setProfile(t, s, aliceSIP, provision.ProfileSettings{Implicit: new(uint16(1)), Values: []string{"IMSUserState=registered"}})
	wantPNR(t, as, public(aliceTel), "PublicIdentifiers IMSPublicIdentity="+aliceSIP)
	second := sh.SubscribeRequest{Selection: set(public(aliceTel), shprofile.AliasIdentities), SendData: true}
	if got := valueText(must(as.Subscribe(t.Context(), second)).Data.Values); got != "AliasIdentities IMSPublicIdentity="+aliceTel {
		t.Errorf("the SNA for a second set has %s", got)
	}
	assign(t, s, aliceSIP, "IMSUserState=not-registered")
	wantPNR(t, as, public(aliceTel), "RegisteredIdentities")
}

func TestAPendingAuthenticationIsNotPushed(t *testing.T) {
	s := fullLab(t)
	as := s.AS(asOne)
	watch(t, as, about(public(aliceTel), 11))
	for _, values := range []string{
		"IMSUserState=authentication-pending", "STN-SR=1", "IMSUserState=registered", "IMSUserState=authentication-pending",
	} {
		if got := told(assign(t, s, alice, values)); got != nil {
			t.Fatalf("%s is pushed to %v", values, got)
		}
	}
	wantPull(t, as, about(public(aliceTel), 11), "IMSUserState authentication-pending")
	as.Leave()
	assign(t, s, alice, "IMSUserState=not-registered")
	assign(t, s, alice, "IMSUserState=authentication-pending")
	wantPNR(t, s.AS(asOne), public(aliceTel), "IMSUserState not-registered")
}

func TestOneTimeNotification(t *testing.T) {
	s := fullLab(t)
	as := s.AS(asOne)
	reach := func() change.Edited {
		return assign(t, s, alice, "UEReachabilityForIP=", "UEReachabilityForIP/UEIPReachabilityMME=0")
	}
	for range 2 { // the second time, the record already says so
		watch(t, as, about(public(aliceTel), 23, 25))
		reach()
		wantPNR(t, as, public(aliceTel), "UEReachabilityForIP UEIPReachabilityMME=reachable")
		if drain(t, s); told(reach()) != nil || len(subscriptions(t, s)) != 1 {
			t.Fatalf("after the PNR there are the subscriptions %+v", subscriptions(t, s))
		}
	}
	// An AS that subscribes again before it answers keeps the new subscription.
	once := sh.SubscribeRequest{Selection: about(public(aliceTel), 23), OneTime: true}
	must(as.Subscribe(t.Context(), once))
	assign(t, s, alice, "ServicePriorityLevel=0")
	first := as.Next()
	must(as.Subscribe(t.Context(), once))
	first.Answer(nil)
	drain(t, s)
	assign(t, s, alice, "ServicePriorityLevel=1")
	wantPNR(t, as, public(aliceTel), "ServicePriorityLevel 1")
	if drain(t, s); len(subscriptions(t, s)) != 0 {
		t.Errorf("in the end there are the subscriptions %+v", subscriptions(t, s))
	}
}

func TestUserNamePicksTheDevice(t *testing.T) {
	s := fullLab(t)
	const tablet = "tablet@ims.example"
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{
		AddPrivate:      []identity.Private{tablet},
		ProfileSettings: provision.ProfileSettings{Device: tablet, Values: []string{"IMSI=262019999999999", "IMEISV=49015420323752"}},
	}))
	as := s.AS(asOne)
	named := func(name string) sh.User { return sh.User{Public: aliceSIP, UserName: name} }
	for name, want := range map[string]string{
		"": "IMSI 262011234567890; IMEISV 4901542032375101", "alice@ims.example": "IMSI 262011234567890; IMEISV 4901542032375101",
		tablet: "IMSI 262019999999999; IMEISV 49015420323752", "262019999999999": "IMSI 262019999999999; IMEISV 49015420323752",
	} {
		wantPull(t, as, about(named(name), 32, 34), want)
	}
	_, err := as.Pull(t.Context(), sh.PullRequest{Selection: about(named("bob@ims.example"), 32)})
	wantResult(t, err, sh.IdentitiesDontMatch, "bob@ims.example")
	_, err = as.Pull(t.Context(), sh.PullRequest{Selection: about(named(tablet), 22)})
	wantResult(t, err, sh.OperationNotAllowed, "2 private identities share")
	for _, unsubscribe := range []bool{false, true} { // an SNR has no such step
		must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: about(named(tablet), 22), Unsubscribe: unsubscribe}))
	}

	check(t, as.Update(t.Context(), sh.UpdateRequest{
		User: named(tablet), References: []shprofile.DataReference{27}, UserData: valueDocument("STN-SR=7").XML(),
	}))
	wantPull(t, as, about(named(tablet), 27), "STN-SR 7")
	wantPull(t, as, about(named(""), 27), "STN-SR 4930555060")

	watch(t, as, about(named("alice@ims.example"), 28))
	watch(t, as, about(named(tablet), 28))
	if got := told(setProfile(t, s, alice, provision.ProfileSettings{
		Device: tablet, Values: []string{"UE-SRVCC-Capability=0"},
	})); len(got) != 1 {
		t.Errorf("one device's change is pushed to %v", got)
	}
	wantPNR(t, as, named(tablet), "UE-SRVCC-Capability not-supported")
}

func TestUpdatesOfOtherReferences(t *testing.T) {
	s := fullLab(t)
	s.Add(provision.Settings{Number: "+4930123457"})
	as, other := s.AS(asOne), s.AS(asTwo)
	update := func(id identity.Public, ref shprofile.DataReference, document string) error {
		return as.Update(t.Context(), sh.UpdateRequest{User: public(id), References: []shprofile.DataReference{ref}, UserData: []byte(document)})
	}
	document := func(value ...string) string { return string(valueDocument(value...).XML()) }
	wantResult(t, update("sip:chat1@ims.example", 18, document("PSIActivation=0")), sh.OperationNotAllowed, "only a distinct PSI")
	wantResult(t, update(aliceTel, 19, document("DSAI=other:0")), sh.DSAINotAvailable, `"other"`)
	wantResult(t, update("tel:+4930123457", 27, document("STN-SR=7")), sh.OperationNotAllowed, "no STN-SR to overwrite")
	wantResult(t, update(aliceTel, 27, document("DSAI=barring:0")), diameter.UnableToComply, "no value for STN-SR")
	wantResult(t, update(conference, 18, "<Sh-Data><PSIActivation>ACTIVE</PSIActivation></Sh-Data>"), diameter.UnableToComply,
		"0 (inactive), 1 (active)")
	_, err := as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: about(public("tel:+4930123457"), 11, 19)})
	if wantResult(t, err, sh.DSAINotAvailable, `"barring"`); len(subscriptions(t, s)) != 0 {
		t.Error("half of a refused SNR was applied")
	}

	assign(t, s, conference, "SCSCFName=sip:scscf.ims.example")
	watch(t, other, about(public(conference), 18))
	check(t, update(conference, 18, document("PSIActivation=0")))
	wantPNR(t, other, public(conference), "PSIActivation inactive")
	wantPull(t, as, about(public(conference), 12, 18), "SCSCFName; PSIActivation inactive")

	check(t, update(aliceTel, 24, document("SMSRegistrationInfo/IP-SM-GW-Number=7", "SMSRegistrationInfo/SCAddress=8")))
	wantPull(t, as, about(public(aliceTel), 24), "SMSRegistrationInfo IP-SM-GW-Number=7 SCAddress=4930555051")
	check(t, update(aliceTel, 24, document("SMSRegistrationInfo=<IP-SM-GW-Number/>")))
	wantPull(t, as, about(public(aliceTel), 24), "SMSRegistrationInfo IP-SM-GW-Number= SCAddress=4930555051")

	// The writer of a DSAI is not told of that, but of the criteria that it masks.
	watch(t, as, about(public(aliceTel), 13, 19))
	check(t, update(aliceTel, 19, document("DSAI=barring:inactive", "STN-SR=9")))
	pnr := as.Next()
	if pending := slices.DeleteFunc(outbox(t, s), func(r change.Receipt) bool { return r.Mark.Host != asOne }); len(pending) != 1 ||
		valueText(pnr.Data.Values) != "IFCs" {
		t.Errorf("the writer gets %s, and the outbox holds %+v", pnr.UserData, pending)
	}
	pnr.Answer(nil)
	wantPull(t, as, about(public(aliceTel), 27), "STN-SR 4930555060")
}

func TestFeaturesThatSpanReferences(t *testing.T) {
	s := fullLab(t)
	client := must(sh.Dial(t.Context(), s.Server().Diameter, sh.ClientConfig{Host: asOne, Realm: "ims.example", Features: sh.AllFeatures}))
	defer client.Close()
	reader := s.AS(asTwo)
	update := func(n shprofile.SequenceNumber, dsai string) *sh.Error {
		data := valueDocument("STN-SR=7", dsai)
		data.RepositoryData = []shprofile.Item{item("a", 0, "<a/>"), item("b", n, "<b/>")}
		refusal, _ := errors.AsType[*sh.Error](client.Update(t.Context(), sh.UpdateRequest{
			User: public(aliceTel), References: []shprofile.DataReference{27, 0, 19}, UserData: data.XML(),
		}))
		return refusal
	}
	if r := update(5, "DSAI=barring:1"); r == nil || r.Result != sh.TransparentDataOutOfSync || *r.FailedReference != 0 ||
		r.Failed.ServiceIndication != "b" {
		t.Errorf("a stale item gives %+v", r)
	}
	if r := update(0, "DSAI=other:1"); r == nil || r.Result != sh.DSAINotAvailable || *r.FailedReference != 19 {
		t.Errorf("an unknown DSAI gives %+v", r)
	}
	wantPull(t, reader, about(public(aliceTel), 27), "STN-SR 4930555060")
	if r := update(0, "DSAI=barring:1"); r != nil || !reader.Read(aliceTel, "b").Exists() {
		t.Errorf("a valid PUR gives %v", r)
	}
	wantPull(t, reader, about(public(aliceTel), 19, 27), "DSAI DSAI-Tag=barring DSAI-Value=inactive; STN-SR 7")

	wantPull(t, reader, about(public(aliceTel), 17), "PublicIdentifiers MSISDN=4930123456")
	uda := must(client.Pull(t.Context(), sh.PullRequest{Selection: about(sh.User{MSISDN: "+4930123499"}, 17, 32)}))
	if ids := must(uda.Data.Values[0].Identifiers()); ids.Additional != "+4930123499" || !slices.Equal(ids.Numbers, []identity.Number{alice}) {
		t.Errorf("with Additional-MSISDN the numbers are %+v", ids)
	}
}

func TestADocumentThatIsPutBackChangesNothing(t *testing.T) {
	s := fullLab(t)
	for _, who := range []change.Who{alice, conference, chatRooms, extensions} {
		document := must(s.HSS.Provision.Data(t.Context(), who)).XML()
		if edited := must(s.HSS.Provision.PutData(t.Context(), nodetest.Now, who, document)); edited.Revision != 0 || edited.PassedOver != nil {
			t.Errorf("%s: %+v, passing over %v", who, change.Differences(changesOf(t, s, alice)[edited.Revision-1]), edited.PassedOver)
		}
	}
}
