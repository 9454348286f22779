package lab_test

import (
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func TestAFaultIsNarrowedToAReferenceOrAnItem(t *testing.T) {
	b, as := start(t, node.Config{})
	numbers := sh.Selection{User: sh.User{Public: alice}, References: []shprofile.DataReference{shprofile.MSISDN}}
	b.fault(lab.Order{Command: "udr", Scope: lab.Scope{Reference: new(shprofile.MSISDN)}, Effect: lab.Answer, Result: "3004"})
	b.fault(lab.Order{Command: "udr", Scope: lab.Scope{Item: "mine"}, Effect: lab.Answer, Result: "5012"})
	for want, selection := range map[diameter.Result]sh.Selection{
		diameter.TooBusy: numbers, diameter.UnableToComply: nodetest.Items(alice, "other", "mine"),
		diameter.Success: nodetest.Items(alice, "other"),
	} {
		if _, err := as.Pull(t.Context(), sh.PullRequest{Selection: selection}); resultOf(err) != want {
			t.Errorf("%+v got %v, want %s", selection, err, want)
		}
	}
	b.fault(lab.Order{Command: "pur", Scope: lab.Scope{Item: "mine"}, Effect: lab.Answer, Result: "5012"})
	other := shprofile.Item{ServiceIndication: "other", ServiceData: []byte("<mine/>")}
	if struck, spared := as.Write(alice, mine), as.Write(alice, other); resultOf(struck) != diameter.UnableToComply || spared != nil {
		t.Errorf("the PURs got %v and %v", struck, spared)
	}
}

func TestAFaultOnPushesIsNarrowedToo(t *testing.T) {
	b, as := start(t, node.Config{})
	as.Watch(alice, shprofile.ODBInformation)
	identities := sh.Selection{User: sh.User{Public: alice}, References: []shprofile.DataReference{shprofile.IMSPublicIdentity}}
	if _, err := as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: identities}); err != nil {
		t.Fatal(err)
	}
	for _, scope := range []lab.Scope{{Item: "mine"}, {Reference: new(shprofile.IMSPublicIdentity)}, {Item: shprofile.ODBInformation}} {
		b.fault(lab.Order{Command: "pnr", Scope: scope, Effect: lab.Answer, Result: "2001"})
	}
	<-b.bar(odb.Outgoing)
	more := provision.Settings{AddIdentities: []identity.Public{"sip:more@ims.example"}}
	if _, err := b.HSS.Provision.SetSubscriber(t.Context(), nodetest.Wait, alice, more); err != nil {
		t.Fatal(err)
	}
	if faults, _ := b.Lab().Faults(); faults[0].Hits != 0 || faults[1].Hits != 1 || faults[2].Hits != 1 {
		t.Errorf("the faults are %+v", faults)
	}
}

func TestAFaultThatCouldNeverStrikeIsRefused(t *testing.T) {
	b, _ := start(t, node.Config{})
	for name, order := range map[string]lab.Order{
		"an item on Cx":           {Command: "sar", Effect: lab.Drop, Scope: lab.Scope{Item: "mine"}},
		"an item of other data":   {Command: "udr", Effect: lab.Drop, Scope: lab.Scope{Item: "mine", Reference: new(shprofile.MSISDN)}},
		"an undefined reference":  {Command: "udr", Effect: lab.Drop, Scope: lab.Scope{Reference: new(shprofile.DataReference(20))}},
		"a stale RTR":             {Command: "rtr", Effect: lab.Stale},
		"a duplicate of a peer's": {Command: "uar", Effect: lab.Duplicate},
	} {
		if _, err := b.Lab().AddFault(t.Context(), order); refusal.CauseOf(err) != refusal.Invalid {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFixturesAreLoadedInTheirOrderOrNotAtAll(t *testing.T) {
	b, as := start(t, node.Config{})
	bars := lab.Fixture{Name: "bars.csv", Content: []byte("msisdn,bars,reason\n+15550003,outgoing,debt\n+15550004,,\n")}
	_, err := b.Lab().Reset(t.Context(), bars, lab.Fixture{Name: "bad.xml", Content: []byte("<")})
	if err == nil || pull(t.Context(), as, alice) != nil {
		t.Fatalf("with a bad second file the reset returned %v, or the subscribers are gone", err)
	}
	reset, err := b.Lab().Reset(t.Context(), bars, fixture)
	if want := (lab.Reset{Fixture: "bars.csv, carol.xml", Subscribers: 2}); err != nil || reset != want || !as.Read(carol, "mine").Exists() {
		t.Errorf("got %+v, %v", reset, err)
	}
}
