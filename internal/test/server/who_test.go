package server_test

import (
	"errors"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

const aliceIMSI identity.IMSI = "262010000000100"

func TestOneSubscriberUnderEveryName(t *testing.T) {
	s := nodetest.Lab(t)
	s.Add(provision.Settings{
		Number: alice, IMSI: new(aliceIMSI), AddIdentities: []identity.Public{aliceSIP}, AddPrivate: []identity.Private{"a@realm.example"},
	})
	finds := func(who change.Who, want bool) {
		t.Helper()
		switch p, err := s.HSS.Provision.Subscriber(t.Context(), who); {
		case want && (err != nil || p.Number != alice):
			t.Errorf("%s gives %q, %v", who, p.Number, err)
		case !want && refusal.CauseOf(err) != refusal.NotFound:
			t.Errorf("%s gives %q, %v; want nobody", who, p.Number, err)
		}
	}
	finds("sip:+4930123456@any.example", true)
	finds("sip:262010000000100@any.example", false)
	must(s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"domain": "ims.example"}))
	for who, want := range map[change.Who]bool{
		"sip:+4930123456@IMS.example;user=phone":                true,
		"+4930123456@ims.example":                               true,
		"sip:+4930123456@ims.mnc001.mcc262.3gppnetwork.org":     true,
		"sip:262010000000100@ims.mnc001.mcc262.3gppnetwork.org": true,
		"sip:262010000000100@ims.mnc010.mcc262.3gppnetwork.org": true,
		"sip:262010000000100@ims.example":                       true,
		"262010000000100":                                       true,
		"alice@ims.example":                                     true,
		"a@realm.example":                                       true,
		"sip:+4930123456@any.example":                           false,
		"sip:262010000000100@ims.mnc002.mcc262.3gppnetwork.org": false,
		"sip:262010000000101@ims.mnc001.mcc262.3gppnetwork.org": false,
		"bob@ims.example":                                       false,
	} {
		finds(who, want)
	}
}

func TestAnIdentityThatSpellsAnotherSubscriberIsRefused(t *testing.T) {
	const bob = "+4930123457"
	s := nodetest.Lab(t, bob)
	s.Add(provision.Settings{Number: alice, IMSI: new(aliceIMSI), AddIdentities: []identity.Public{"sip:+4930123456@ims.example"}})
	set := func(settings provision.Settings) error {
		return errorOf(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, bob, settings))
	}
	refused := func(err error, words string) {
		t.Helper()
		if refusal.CauseOf(err) != refusal.Conflict || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want a refusal that says %q", err, words)
		}
	}
	for _, id := range []identity.Public{
		"sip:+4930123456@other.example", "sips:+49-30-123456@ims.example", "sip:4930123456@ims.example",
		"sip:262010000000100@ims.mnc001.mcc262.3gppnetwork.org",
	} {
		refused(set(provision.Settings{AddIdentities: []identity.Public{id}}), "of the subscriber "+alice)
	}
	refused(set(provision.Settings{AddPrivate: []identity.Private{"262010000000100@realm.example"}}), "of the subscriber "+alice)
	refused(set(provision.Settings{AddIdentities: []identity.Public{shprofile.SubscriberID(2).LastingName()}}), "reserved")

	check(t, set(provision.Settings{AddIdentities: []identity.Public{"sip:+4930999999@ims.example", "sip:262019999999999@ims.example"}}))
	refused(errorOf(s.HSS.Provision.AddSubscriber(t.Context(), nodetest.Now, provision.Settings{
		Number: "+4930999999",
	})), bob+" has the identity")
	imsi := provision.Settings{IMSI: new(identity.IMSI("262019999999999"))}
	refused(errorOf(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, imsi)), bob+" has the identity")
}

func TestAStoredSpellingKeepsItsOwnerAndVerifyWarns(t *testing.T) {
	const bob, spelling = "+4930123457", "sip:+4930123456@ims.example"
	store, h := offline(t, change.Config{})
	for _, number := range []string{alice, bob} {
		must(h.Provision.AddSubscriber(t.Context(), nodetest.Now, provision.Settings{Number: number}))
	}
	check(t, store.Update(t.Context(), func(tx storage.Tx) error {
		record, err := tx.Subscriber(2)
		record.AddIdentity(0, spelling)
		return errors.Join(err, tx.PutSubscriber(record))
	}))
	if got := must(h.Provision.SetSubscriber(t.Context(), nodetest.Now, spelling, provision.Settings{
		IMSI: new(aliceIMSI),
	})).Subscriber.Number; got != bob {
		t.Errorf("%s leads to %s", spelling, got)
	}
	if v := must(h.Backup.Verify(t.Context())); v.Faults != nil || len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], spelling) {
		t.Errorf("got the faults %q and the warnings %q", v.Faults, v.Warnings)
	}
}

func errorOf[T any](_ T, err error) error { return err }
