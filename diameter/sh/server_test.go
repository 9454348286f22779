package sh

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/diameter"
	"example.com/shush/dictionaries"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func TestAnsweredBeforeTheHSSIsAsked(t *testing.T) {
	type avps = diameter.AVPs
	ref := dataReference.Number
	user := func(members ...*diam.AVP) *diam.AVP { return userIdentity.Group(members...) }
	tel, item := publicIdentity.Text("tel:+15551234567"), serviceIndication.Text("a")
	who, notifEff := user(tel), NotifEff.avps(true)[0]
	otherList := supportedFeatures.Group(vendorID.Number(10415), featureListID.Number(2), featureList.Number(1))
	otherList.Flags = 0xc0

	for _, c := range []struct {
		name    string
		command uint32
		avps    avps
		result  diameter.Result
		failed  uint32 // the code in Failed-AVP
		says    string
	}{
		{"an undefined Data-Reference", udr, avps{who, ref(5)}, diameter.InvalidAVPValue, 703, "is 5"},
		{"an undefined Subs-Req-Type", snr, avps{who, ref(11), subsReqType.Number(2)}, diameter.InvalidAVPValue, 705, "is 2"},
		{"an empty Service-Indication", udr, avps{who, ref(0), serviceIndication.Text("")}, diameter.InvalidAVPValue, 704, "Service-Indication"},
		{"an empty identity", udr, avps{user(publicIdentity.Text("")), ref(17)}, diameter.InvalidAVPValue, 700, "empty"},
		{"an MSISDN that is no TBCD", udr, avps{user(msisdn.Text("+1555123")), ref(17)}, diameter.InvalidAVPValue, 700, "TBCD"},
		{"no identity", udr, avps{user(), ref(17)}, diameter.MissingAVP, 700, "needs one of"},
		{"a UDR without Service-Indication", udr, avps{who, ref(0)}, diameter.MissingAVP, 704, "needs Service-Indication"},
		{"an SNR without Service-Indication", snr, avps{who, ref(0), subscribe}, diameter.MissingAVP, 704, "needs Service-Indication"},
		{"an SNR without Subs-Req-Type", snr, avps{who, ref(0), item}, diameter.MissingAVP, 705, "Subs-Req-Type"},
		{"filter criteria without Server-Name", udr, avps{who, ref(13)}, diameter.MissingAVP, 602, "Server-Name"},
		{"location without Current-Location", udr, avps{who, ref(14), requestedDomain.Number(0)}, diameter.MissingAVP, 707, "Current-Location"},
		{"a DSAI without its tag", udr, avps{who, ref(19), serverName.Text("sip:as.example")}, diameter.MissingAVP, 711, "DSAI-Tag"},
		{"a Server-Name that is no URI", udr, avps{who, ref(13), serverName.Text("as")}, diameter.InvalidAVPValue, 602, "Server-Name"},
		{"an undefined domain", udr, avps{who, ref(15), requestedDomain.Number(2)}, diameter.InvalidAVPValue, 706, "is 2"},
		{"an undefined Current-Location", udr, avps{who, ref(14), requestedDomain.Number(0), currentLocation.Number(2)},
			diameter.InvalidAVPValue, 707, "is 2"},
		{"two sets without Notif-Eff", udr, avps{who, ref(10), identitySet.Number(0), identitySet.Number(1)},
			diameter.AVPOccursTooManyTimes, 708, "Notif-Eff"},
		{"two domains", udr, avps{who, ref(15), requestedDomain.Number(0), requestedDomain.Number(1)},
			diameter.AVPOccursTooManyTimes, 706, "only one"},
		{"two Current-Locations", udr, avps{who, ref(14), requestedDomain.Number(0), currentLocation.Number(0), currentLocation.Number(1)},
			diameter.AVPOccursTooManyTimes, 707, "only one"},
		{"two Server-Names", snr, avps{who, ref(13), subscribe, serverName.Text("sip:a"), serverName.Text("sip:b")},
			diameter.AVPOccursTooManyTimes, 602, "only one"},
		{"user state without a domain", udr, avps{who, ref(15)}, diameter.MissingAVP, 706, "Requested-Domain"},
		{"reachability more than once", snr, avps{who, ref(25), subscribe}, diameter.MissingAVP, 712, "One-Time-Notification"},
		{"a PUR without User-Data", pur, avps{who, ref(0)}, diameter.MissingAVP, 702, "User-Data"},
		{"two identities", udr, avps{user(tel, externalIdentifier.Text("a@b")), ref(17)}, diameter.ContradictingAVPs, 700, "send one"},
		{
			"both wildcards", udr, avps{who, ref(17), wildcardedIMPU.Text("a"), wildcardedPublicIdentity.Text("b")},
			diameter.ContradictingAVPs, 636, "exclude",
		},
		{
			"two items without Notif-Eff", udr, avps{who, ref(0), item, serviceIndication.Text("b")},
			diameter.AVPOccursTooManyTimes, 704, "Notif-Eff",
		},
		{"two references without Notif-Eff", snr, avps{who, ref(11), ref(12), subscribe}, diameter.AVPOccursTooManyTimes, 703, "Notif-Eff"},
		{
			"two references in a PUR", pur, avps{notifEff, who, ref(0), ref(18), bytesAVP(nil)},
			diameter.AVPOccursTooManyTimes, 703, "Update-Eff-Enhance",
		},
		{"a required feature that we lack", udr, avps{Features(0x13).avps(true)[0], who, ref(17)}, FeatureUnsupported, 0, "requires 0x10"},
		{"a required list that we lack", udr, avps{otherList, who, ref(17)}, FeatureUnsupported, 0, "outside list 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := start(t, diameter.Config{})
			client := f.client(ClientConfig{})
			answer := exchange(t, client.link.Node, c.command, c.avps)
			expectRefusal(t, errorOf(answer), c.result, c.says)
			var failed uint32
			if group := answer.AVPs.First(application.Attribute("Failed-AVP")); group != nil {
				inner, _ := diam.DecodeAVP(group.Data.Serialize(), 16777217, dictionaries.Sh())
				failed = inner.Code
			}
			expectEqual(t, "the failed AVP", failed, c.failed)
			expectEqual(t, "the feature list", featuresOf(answer.AVPs), Features(0xf))
			if _, request := f.hss.last(); request != nil {
				t.Errorf("the HSS was asked %+v", request)
			}
			if _, err := client.Pull(t.Context(), PullRequest{oneItem}); err != nil {
				t.Errorf("afterwards: %v", err)
			}
		})
	}
}

// TS 29.328 §6, and TS 29.329 table 6.3.1, note 2.
func TestOptionalAndNeedlessAVPsCauseNoError(t *testing.T) {
	type avps = diameter.AVPs
	f := start(t, diameter.Config{})
	client := f.client(ClientConfig{})
	priority, item := application.Attribute("Session-Priority"), serviceIndication.Text("a")
	ref := dataReference.Number
	only := func(r shprofile.DataReference, items ...shprofile.ServiceIndication) Selection {
		return Selection{User: alice, References: []shprofile.DataReference{r}, ServiceIndications: items}
	}
	for name, c := range map[string]struct {
		command uint32
		avps    avps
		seen    any
	}{
		"a later Session-Priority":    {udr, avps{ref(11), priority.Number(9)}, PullRequest{only(11)}},
		"Session-Priority twice":      {udr, avps{ref(11), priority.Number(1), priority.Number(2)}, PullRequest{only(11)}},
		"a needless, later domain":    {udr, avps{ref(11), requestedDomain.Number(7)}, PullRequest{only(11)}},
		"a later Identity-Set":        {udr, avps{ref(10), identitySet.Number(257)}, PullRequest{only(10)}},
		"needless items":              {udr, avps{ref(11), item, serviceIndication.Text("b")}, PullRequest{only(11)}},
		"needless sets":               {udr, avps{ref(0), item, identitySet.Number(0), identitySet.Number(1)}, PullRequest{only(0, "a")}},
		"needless domains":            {udr, avps{ref(17), requestedDomain.Number(0), requestedDomain.Number(1)}, PullRequest{only(17)}},
		"needless locations":          {udr, avps{ref(17), currentLocation.Number(0), currentLocation.Number(1)}, PullRequest{only(17)}},
		"needless Server-Names":       {udr, avps{ref(17), serverName.Text("sip:a"), serverName.Text("sip:b")}, PullRequest{only(17)}},
		"the same twice":              {udr, avps{ref(0), ref(0), item, item}, PullRequest{only(0, "a")}},
		"an SNR without Identity-Set": {snr, avps{ref(10), subscribe}, SubscribeRequest{Selection: only(10)}},
		"later options of an SNR": {
			snr, avps{ref(11), subscribe, sendDataIndication.Number(5), oneTimeNotification.Number(5)},
			SubscribeRequest{Selection: only(11)}},
	} {
		expectEqual(t, name, errorOf(exchange(t, client.link.Node, c.command, append(alice.avps(), c.avps...))), nil)
		_, request := f.hss.last()
		expectEqual(t, name, request, c.seen)
	}
}

func TestWhatTheHSSIsAsked(t *testing.T) {
	f := start(t, diameter.Config{})
	client := f.client(ClientConfig{Features: NotifEff | AdditionalMSISDN})
	msisdnOf := func(u User) Selection { return Selection{User: u, References: []shprofile.DataReference{17}} }
	located := func(options shprofile.LocationOptions) Selection {
		keys := shprofile.Keys{Domain: shprofile.PSDomain, Nodes: shprofile.MME | shprofile.AMF, Location: options}
		return Selection{User: alice, References: []shprofile.DataReference{14}, Keys: keys}
	}
	const wide = shprofile.ActiveRetrieval | shprofile.WithTimeZone | shprofile.WithRATType
	const narrow = shprofile.OnlyServingNodes | shprofile.OnlyTimeZone | shprofile.WithEPSCell
	ranged := msisdnOf(User{Public: "tel:+15551234567", WildcardedIMPU: "tel:+1555![0-9]+!"})
	for name, c := range map[string]struct{ sent, seen Selection }{
		"a whole location": {located(wide), located(wide)},
		"part of one":      {located(narrow), located(narrow)},
		"a wildcard":       {ranged, ranged},
		"two items":        {twoItems, twoItems},
		"duplicates": {
			Selection{
				User: alice, References: []shprofile.DataReference{0, 0}, ServiceIndications: []shprofile.ServiceIndication{"a", "b", "a"},
			}, twoItems},
		"a needless Service-Indication": {
			Selection{
				User: alice, References: []shprofile.DataReference{17}, ServiceIndications: []shprofile.ServiceIndication{""},
			}, msisdnOf(alice)},
		"another spelling": {msisdnOf(User{Public: "TEL:+1-555-1234567;x=y"}), msisdnOf(alice)},
		"no URI":           {msisdnOf(User{Public: "alice"}), msisdnOf(User{Public: "alice"})},
		"MSISDN and name":  {msisdnOf(User{MSISDN: "+4930123456", UserName: "a@b"}), msisdnOf(User{MSISDN: "+4930123456", UserName: "a@b"})},
		"external":         {msisdnOf(User{ExternalIdentifier: "a@b"}), msisdnOf(User{ExternalIdentifier: "a@b"})},
	} {
		if _, err := client.Pull(t.Context(), PullRequest{c.sent}); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		origin, request := f.hss.last()
		expectEqual(t, name, request, PullRequest{c.seen})
		if !strings.HasPrefix(origin.SessionID, "as.example;") {
			t.Errorf("Session-Id is %q", origin.SessionID)
		}
		listed := NotifEff | AdditionalMSISDN
		if len(c.sent.ServiceIndications) > 1 { // a request that uses a feature lists no other
			listed = NotifEff
		}
		expectEqual(t, "the origin", origin, Origin{Host: "as.example", Realm: "example", Peer: "as.example",
			Address: netip.MustParseAddr("127.0.0.1"), EndToEnd: origin.EndToEnd, SessionID: origin.SessionID, Features: listed})
	}

	update := UpdateRequest{User: alice, References: repository, UserData: []byte("<not xml\xff")}
	expectEqual(t, "the PUA", client.Update(t.Context(), update), nil)
	_, request := f.hss.last()
	expectEqual(t, "the PUR", request, update)

	for _, sent := range []SubscribeRequest{
		{Selection: oneItem},
		{Selection: oneItem, Unsubscribe: true},
		{Selection: twoItems, SendData: true, Expiry: time.Date(2040, 1, 1, 0, 0, 0, 0, time.UTC)},
		{Selection: Selection{
			User: alice, References: []shprofile.DataReference{10}, Keys: shprofile.Keys{IdentitySets: []shprofile.IdentitySet{3, 1}},
		}},
		{Selection: Selection{
			User: alice, References: []shprofile.DataReference{19}, Keys: shprofile.Keys{ServerName: "sip:as.example", DSAITags: []string{"a", "b"}},
		}},
		{Selection: oneItem, OneTime: true},
	} {
		_, err := client.Subscribe(t.Context(), sent)
		expectEqual(t, "the SNA's error", err, nil)
		_, request := f.hss.last()
		expectEqual(t, "the SNR", request, sent)
	}
	exchange(t, client.link.Node, snr, append(oneItem.avps(shprofile.Subscribe), subscribe, sendDataIndication.Number(0)))
	_, request = f.hss.last()
	expectEqual(t, "an SNR that declines data", request, SubscribeRequest{Selection: oneItem})
}

func TestWhatTheHSSAnswers(t *testing.T) {
	f := start(t, diameter.Config{})
	client := f.client(ClientConfig{})
	expectEqual(t, "the features before an answer", client.Features(), Features(0))
	answer, err := client.Pull(t.Context(), PullRequest{oneItem})
	expectEqual(t, "absent data", []any{answer, err}, []any{PullAnswer{}, nil})
	expectEqual(t, "the features", client.Features(), Features(0xf))

	f.hss.will(SubscribeAnswer{Data: items("a")}, nil)
	answer, err = client.Pull(t.Context(), PullRequest{oneItem})
	expectEqual(t, "present data", []any{answer, err}, []any{PullAnswer{items("a"), items("a").XML()}, nil})

	for granted, want := range map[int]string{
		2036: "2036-03-01T00:00:00Z", 2104: "2104-02-26T09:42:23Z", 9999: "2104-02-26T09:42:23Z", 1960: "1968-01-20T03:14:08Z",
	} {
		f.hss.will(SubscribeAnswer{Expiry: time.Date(granted, 3, 1, 0, 0, 0, 0, time.UTC)}, nil)
		answer, _ := client.Subscribe(t.Context(), SubscribeRequest{Selection: oneItem})
		expectEqual(t, "the expiry", answer.Expiry.Format(time.RFC3339), want)
	}

	update := UpdateRequest{User: alice, References: repository, UserData: items("a").XML()}
	stale := &Error{Result: TransparentDataOutOfSync, Message: "send 4", Failed: &shprofile.Item{ServiceIndication: "a", SequenceNumber: 3}}
	f.hss.will(SubscribeAnswer{}, fmt.Errorf("wrapped: %w", stale))
	expectEqual(t, "a refusal", client.Update(t.Context(), update), stale)
	expectEqual(t, "its text", stale.Error(), "5105 DIAMETER_ERROR_TRANSPARENT_DATA_OUT_OF_SYNC: send 4")

	f.hss.will(SubscribeAnswer{}, errors.New("open /secret/path"))
	err = client.Update(t.Context(), update)
	expectRefusal(t, err, diameter.UnableToComply, "log")
	if strings.Contains(err.Error(), "secret") {
		t.Errorf("the peer was told %q", err)
	}
}

func TestTheTurnEndsAfterTheAnswerIsQueued(t *testing.T) {
	f := start(t, diameter.Config{})
	pushed := make(chan error)
	f.hss.turnDone = func() { pushed <- f.queue(notification(items("pushed")))(t.Context()) }
	f.hss.will(SubscribeAnswer{Data: items("answered")}, nil)
	client := f.client(ClientConfig{OnNotify: func(Notification) error { return nil }})
	_, err := client.Subscribe(t.Context(), SubscribeRequest{Selection: oneItem})
	expectEqual(t, "the outcome", errors.Join(err, <-pushed), nil)
	if _, sent := f.tap.drain(); strings.Index(sent, "answered") > strings.Index(sent, "pushed") {
		t.Error("the PNR overtook the SNA")
	}
}

// The bytes are worked by hand from TS 29.329 §6.3 and RFC 6733 §4.
func TestBytesOnTheWire(t *testing.T) {
	f := start(t, diameter.Config{})
	client := f.client(ClientConfig{Features: 7, OnNotify: func(Notification) error { return nil }})
	expect := func(what, stream, want string) {
		t.Helper()
		if b, _ := hex.DecodeString(strings.ReplaceAll(want, " ", "")); len(b) == 0 || !bytes.Contains([]byte(stream), b) {
			t.Errorf("%s: no %s in %X", what, want, stream)
		}
	}
	features := func(flags, list string) string {
		return "00000274 " + flags + "000038 000028AF 0000010A 4000000C 000028AF " +
			"00000275 80000010 000028AF 00000001 00000276 80000010 000028AF 000000" + list
	}

	f.hss.will(SubscribeAnswer{Expiry: time.Date(2040, 1, 1, 0, 0, 0, 0, time.UTC)}, nil)
	_, _ = client.Subscribe(t.Context(), SubscribeRequest{
		Selection: Selection{User: User{MSISDN: "+15551234567"}, References: []shprofile.DataReference{16}},
		Expiry:    time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
	})
	fromAS, fromHSS := f.tap.drain()
	expect("the SNR's header", fromAS, "C0000134 01000001")
	expect("MSISDN", fromAS, "000002BD C0000012 000028AF 51552143 65F70000")
	expect("Expiry-Time in 2030", fromAS, "000002C5 80000010 000028AF F4865700")
	expect("features that are not used", fromAS, features("80", "07"))
	expect("the SNA's header", fromHSS, "40000134 01000001")
	expect("Expiry-Time in 2040", fromHSS, "000002C5 80000010 000028AF 0754FD00")
	expect("features in an answer", fromHSS, features("80", "0F"))

	f.hss.will(SubscribeAnswer{}, &Error{Result: TransparentDataOutOfSync})
	_ = client.Update(t.Context(), UpdateRequest{User: alice, References: repository, UserData: items("a", "b").XML()})
	fromAS, fromHSS = f.tap.drain()
	expect("Update-Eff in use", fromAS, features("C0", "02"))
	expect("Experimental-Result", fromHSS, "00000129 40000020 0000010A 4000000C 000028AF 0000012A 4000000C 000013F1")

	_ = f.queue(notification(items("a", "b")))(t.Context())
	fromAS, fromHSS = f.tap.drain()
	expect("Notif-Eff in use", fromHSS, features("C0", "01"))
	expect("features in a PNA", fromAS, features("80", "07"))
}

func TestTheDictionaryHasTheDataReferencesOfTheProfile(t *testing.T) {
	entry, err := dictionaries.Sh().FindAVP(16777217, "Data-Reference")
	if err != nil {
		t.Fatal(err)
	}
	var listed, defined []string
	for _, item := range entry.Data.Enum {
		listed = append(listed, fmt.Sprintf("%d (%s)", item.Code, item.Name))
	}
	for reference := range shprofile.DataReference(64) {
		if reference.Defined() {
			defined = append(defined, reference.String())
		}
	}
	expectEqual(t, "the dictionary's list", listed, defined)
}

func FuzzMSISDN(f *testing.F) {
	f.Add("\x51\x55\x21\x43\x65\xf7")
	f.Add("\x94\x03\x21\x43\x65")
	f.Add("\x00\x94\x03\x21\xff")
	f.Fuzz(func(t *testing.T, octets string) {
		user, fault := userOf(diameter.AVPs{userIdentity.Group(msisdn.Text(octets))})
		if fault != nil {
			return
		}
		canonical, err := identity.ParseNumber(string(user.MSISDN))
		if again := encodeTBCD(user.MSISDN.Digits()); err != nil || canonical != user.MSISDN || again != octets {
			t.Fatalf("%x was read as %s, which is %x (%v)", octets, user.MSISDN, again, err)
		}
	})
}
