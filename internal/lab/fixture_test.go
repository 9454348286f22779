package lab_test

import (
	"errors"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

const carol = "tel:+15550003"

var fixture = lab.Fixture{Name: "carol.xml", Content: []byte(`<Sh-Data><PublicIdentifiers><MSISDN>15550003</MSISDN></PublicIdentifiers>
<RepositoryData><ServiceIndication>mine</ServiceIndication><SequenceNumber>0</SequenceNumber>
<ServiceData><a/></ServiceData></RepositoryData></Sh-Data>`)}

func TestResetReturnsToTheFixtureWithTheLinkUp(t *testing.T) {
	b, as := start(t, node.Config{Lab: node.LabConfig{Fixtures: []lab.Fixture{fixture}}})
	if _, err := b.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, change.Peer{Host: "mute.example"}); err != nil {
		t.Fatal(err)
	}
	// The very same PUR each time, which must not pass for a retransmission.
	next := shprofile.Item{ServiceIndication: "mine", SequenceNumber: 1, ServiceData: []byte("<b/>")}
	origin := sh.Origin{Host: "as.example", Peer: "as.example", EndToEnd: 1}
	update := sh.UpdateRequest{
		User: sh.User{Public: carol}, References: []shprofile.DataReference{0},
		UserData: shprofile.Data{RepositoryData: []shprofile.Item{next}}.XML(),
	}
	for range 2 {
		as.Watch(carol, "mine")
		if err := b.HSS.Sh.Procedures().Update(t.Context(), origin, update); err != nil || !as.Read(carol, "mine").SameData(next) {
			t.Fatalf("the PUR was not carried out: %v", err)
		}
		b.fault(lab.Order{Command: "udr", Effect: lab.Disconnect})

		reset, err := b.Lab().Reset(t.Context())
		if want := (lab.Reset{Fixture: "carol.xml", Subscribers: 1, EndedSubscriptions: 1}); err != nil || reset != want {
			t.Fatalf("got %+v, %v", reset, err)
		}
		if left := b.requests(lab.Query{}).Items; len(left) != 0 {
			t.Errorf("the journal has %+v", left)
		}
		if it := as.Read(carol, "mine"); it.SequenceNumber != 0 || !it.SameData(mine) ||
			resultOf(pull(t.Context(), as, alice)) != sh.UserUnknown {
			t.Errorf("the item is %+v, or another subscriber is left", it)
		}
	}
	if got := resultOf(pull(t.Context(), b.AS("mute.example"), carol)); got != sh.UserDataCannotBeRead {
		t.Errorf("a listed peer got %s", got)
	}
}

func TestNoASSeesHalfAReset(t *testing.T) {
	b, as := start(t, node.Config{Lab: node.LabConfig{Fixtures: []lab.Fixture{fixture}}})
	done := make(chan error, 1)
	go func() {
		var failed error
		for range 10 {
			_, err := b.Lab().Reset(t.Context())
			failed = errors.Join(failed, err)
		}
		done <- failed
	}()
	for len(done) == 0 {
		if !as.Read(carol, "mine").Exists() {
			t.Error("the item was missing")
		}
	}
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func TestABadFixtureChangesNothing(t *testing.T) {
	b, as := start(t, node.Config{})
	_, err := b.Lab().Reset(t.Context(), lab.Fixture{Name: "bad.xml", Content: fixture.Content[:100]})
	if refusal.CauseOf(err) == 0 || pull(t.Context(), as, alice) != nil {
		t.Errorf("the reset returned %v, or the subscribers are gone", err)
	}
}

func TestAutoProvisionLeavesAWildcardItsMembers(t *testing.T) {
	b, as := start(t, node.Config{Lab: node.LabConfig{AutoProvision: true}})
	rooms := shprofile.TypedIdentity{Identity: "sip:chat!.*!@ims.example", Type: shprofile.WildcardedPSI}
	b.Add(provision.Settings{Number: "+15550009", ProfileSettings: provision.ProfileSettings{AddTyped: []shprofile.TypedIdentity{rooms}}})
	if err := as.Write("sip:chat1@ims.example", mine); err != nil || !as.Read("sip:chat2@ims.example", "mine").Exists() {
		t.Errorf("two members of the wildcard do not share an item: %v", err)
	}
	if got := resultOf(pull(t.Context(), as, shprofile.SubscriberID(99).LastingName())); got != sh.UserUnknown {
		t.Errorf("nobody's lasting name got %s", got)
	}
}

func TestAutoProvision(t *testing.T) {
	b, as := start(t, node.Config{Lab: node.LabConfig{AutoProvision: true}})
	for _, c := range []struct {
		user   sh.User
		number identity.Number // "": nobody is made
	}{
		{sh.User{Public: "tel:+4930123456"}, "+4930123456"},
		{sh.User{Public: "sip:+4930123456@ims.example"}, "+4930123456"},
		{sh.User{Public: "sip:dave@ims.example", UserName: "dave@ims.example"}, "+15559000004"},
		{sh.User{Public: "sip:erin@ims.example", UserName: "001010000000001"}, "+15559000005"},
		{sh.User{Public: "no URI"}, ""},
	} {
		selection := nodetest.Items("", shprofile.ODBInformation)
		selection.User = c.user
		results := make(chan error)
		for range 5 { // the first requests come together
			go func() {
				_, err := as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: selection})
				results <- err
			}()
		}
		for range 5 {
			if got := resultOf(<-results); got != map[bool]diameter.Result{true: sh.UserUnknown, false: diameter.Success}[c.number == ""] {
				t.Errorf("%+v got %s", c.user, got)
			}
		}
		if found, _ := b.HSS.Provision.Subscriber(t.Context(), change.Who(c.user.Public)); found.Number != c.number {
			t.Errorf("%+v has the number %q, want %q", c.user, found.Number, c.number)
		}
	}
}
