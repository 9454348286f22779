package server_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"testing"
	"time"

	"github.com/free5gc/util/milenage"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

func TestARegistrationIsServedAndPushedOnShWithoutHistory(t *testing.T) {
	c := newCore(t, node.Config{})
	s, as := c.cscf(scscfOne), c.AS(asOne)
	state := stateOfAlice(11)
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: state}))
	entries := len(changesOf(t, c.Server, ""))

	if a := must(s.uar(homeNetwork)); a.Result != cx.FirstRegistration || a.ServerName != "" {
		t.Fatalf("the first UAA is %+v", a)
	}
	// printf alice@ims.example:ims.example:secret | md5sum
	if it := must(s.mar(cx.DigestMD5)).Items[0]; it.Scheme != cx.SIPDigest || string(it.HA1) != "9a80adbdd99ef35a6ed2a838b911765e" {
		t.Fatalf("the item has the scheme %s and the HA1 %s", it.Scheme, string(it.HA1))
	}
	c.wantAlice(shprofile.NotRegistered, "", "")
	wantText(t, must(as.Pull(t.Context(), sh.PullRequest{Selection: state})).UserData, "<IMSUserState>3<")
	if a := must(s.uar(homeNetwork)); a.Result != cx.SubsequentRegistration || a.ServerName != s.name {
		t.Fatalf("the second UAA is %+v", a)
	}
	wantText(t, must(s.sar(cx.Registration, aliceIMPI, aliceSIP)).UserData, "<Identity>"+aliceTel+"<")
	c.wantAlice(shprofile.Registered, s.name, "")
	if a := must(s.lir(aliceTel)); a.ServerName != s.name {
		t.Fatalf("the LIA for another identity of the set is %+v", a)
	}

	// The second change comes while the first PNR is unanswered, and must not be lost with it.
	first := as.Next()
	wantText(t, first.UserData, "<IMSUserState>1<")
	wantText(t, must(s.sar(cx.ReRegistration, aliceIMPI, aliceSIP)).UserData, "<IMSSubscription>")
	must(s.sar(cx.UserDeregistration, aliceIMPI, aliceSIP))
	first.Answer(nil)
	wantText(t, as.Next().UserData, "<IMSUserState>0<")
	c.wantAlice(shprofile.NotRegistered, "", "")
	wantCx(t, failure(s.lir(aliceSIP)), cx.IdentityNotRegistered, "")
	if now := changesOf(t, c.Server, ""); len(now) != entries {
		t.Fatalf("the history has gained %+v", now[entries:])
	}
}

func TestTheChecksOfCxComeInOrder(t *testing.T) {
	c := newCore(t, node.Config{})
	const barred, psi, nobody = "sip:barred@ims.example", "sip:room@ims.example", "sip:nobody@ims.example"
	c.set(alice, provision.Settings{AddAliasSets: [][]identity.Public{{barred}}, ProfileSettings: provision.ProfileSettings{
		AddTyped: []shprofile.TypedIdentity{{Identity: psi, Type: shprofile.DistinctPSI}}, BarIdentities: []identity.Public{barred},
	}})
	c.set(barred, provision.Settings{ProfileSettings: provision.ProfileSettings{Implicit: new(uint16(1))}})
	barAlice(t, c.Server, odb.RoamingOutsideNetwork)
	s := c.cscf(scscfOne)
	uar := func(private identity.Private, public identity.Public, kind cx.AuthorizationType, emergency bool) error {
		request := cx.UAR{Private: private, Public: public, VisitedNetwork: inFrance, Type: kind, Emergency: emergency}
		return failure(s.Authorize(t.Context(), request))
	}
	for name, row := range map[string]struct {
		err  error
		want diameter.Result
	}{
		"UAR of an unknown IMPU":        {uar(aliceIMPI, nobody, 0, true), cx.UserUnknown},
		"UAR of an unknown IMPI":        {uar("nobody@ims.example", aliceSIP, 0, true), cx.UserUnknown},
		"UAR of the network's identity": {uar(aliceIMPI, shprofile.NetworkIdentity, 0, false), cx.UserUnknown},
		"UAR of another's PSI":          {uar(bobIMPI, psi, 0, false), cx.UserUnknown},
		"UAR of another's IMPU":         {uar(bobIMPI, barred, 0, true), cx.IdentitiesDontMatch},
		"UAR of a barred set":           {uar(aliceIMPI, barred, 0, false), diameter.AuthorizationRejected},
		"UAR of a barred IMPU in a set": {uar("262011234567890@ims.example", "sip:262011234567890@ims.example", 0, false), cx.RoamingNotAllowed},
		"UAR for capabilities":          {uar(aliceIMPI, aliceSIP, cx.AuthorizeWithCapabilities, false), cx.RoamingNotAllowed},
		"UAR to deregister":             {uar(aliceIMPI, aliceSIP, cx.AuthorizeDeregistration, false), cx.IdentityNotRegistered},
		"MAR of another scheme":         {failure(s.mar("NASS-Bundled")), cx.AuthSchemeNotSupported},
		"MAR without a secret": {failure(s.Authenticate(t.Context(), cx.MAR{
			Private: bobIMPI, Public: bobTel, ServerName: s.name, Scheme: cx.AKA, Items: 1})), cx.AuthSchemeNotSupported},
		"MAR without a server": {failure(s.Authenticate(t.Context(), cx.MAR{
			Private: aliceIMPI, Public: aliceSIP, ServerName: "scscf", Scheme: cx.AKA, Items: 1})), diameter.InvalidAVPValue},
		"SAR of an unknown IMPU":    {failure(s.sar(cx.Registration, aliceIMPI, aliceSIP, nobody)), cx.UserUnknown},
		"SAR of another's IMPU":     {failure(s.sar(cx.Registration, bobIMPI, aliceSIP)), cx.IdentitiesDontMatch},
		"SAR of two IMPUs":          {failure(s.sar(cx.Registration, aliceIMPI, aliceSIP, psi)), diameter.AVPOccursTooManyTimes},
		"SAR that registers a PSI":  {failure(s.sar(cx.Registration, aliceIMPI, psi)), cx.InAssignmentType},
		"SAR without an IMPI":       {failure(s.sar(cx.Registration, "", aliceSIP)), diameter.MissingAVP},
		"SAR without an identity":   {failure(s.sar(cx.UserDeregistration, "")), diameter.MissingAVP},
		"SAR without an assignment": {failure(s.sar(cx.NoAssignment, aliceIMPI, aliceSIP)), diameter.UnableToComply},
		"LIR of an unknown IMPU":    {failure(s.lir(nobody)), cx.UserUnknown},
	} {
		t.Run(name, func(t *testing.T) { wantCx(t, row.err, row.want, "") })
	}
	check(t, uar(aliceIMPI, barred, 0, true))
	c.wantAlice(shprofile.NotRegistered, "", "")

	for who, want := range map[identity.Public]screen.Stage{
		barred: screen.StageIdentity, psi: screen.StageIdentity, aliceSIP: screen.StageODB,
	} {
		q := provision.Question{Request: screen.Request{Kind: screen.Registration}, VisitedNetwork: inFrance}
		if v := must(c.HSS.Provision.Check(t.Context(), change.Who(who), q)); v.DecidedBy != want || v.SIPStatus != 403 {
			t.Errorf("a check of %s is decided by %q, want %q", who, v.DecidedBy, want)
		}
	}
}

func TestAKAGoesOnAfterARestartAndAResynchronisation(t *testing.T) {
	c := newCore(t, node.Config{})
	k, opc := must(hex.DecodeString(cardK)), must(hex.DecodeString(cardOPc))
	var last []byte
	accept := func(a cx.MAA) {
		t.Helper()
		for _, v := range a.Items {
			sqn, _, _, _, res, err := milenage.GenerateKeysWithAUTN(opc, k, v.RAND, v.AUTN)
			if err != nil || !bytes.Equal(res, v.XRES) || bytes.Compare(sqn, last) <= 0 {
				t.Fatalf("the card refuses the number %x after %x: %v", sqn, last, err)
			}
			last = sqn
		}
	}
	s := c.cscf(scscfOne)
	request := cx.MAR{Private: aliceIMPI, Public: aliceSIP, ServerName: s.name, Scheme: cx.AKA, Items: 1 << 30}
	accept(must(s.Authenticate(t.Context(), request)))
	must(s.sar(cx.AuthenticationFailure, aliceIMPI, aliceSIP))
	c.Restart()
	s = c.cscf(scscfOne)
	challenge := must(s.mar(cx.AKA))
	accept(challenge)

	last = []byte{0, 1, 0, 0, 0, 0}
	request.Scheme, request.RAND = "unknown", challenge.Items[0].RAND
	request.AUTS = must(milenage.GenerateAUTS(opc, k, request.RAND, last))
	other := request
	other.ServerName = "sip:" + scscfTwo
	wantCx(t, failure(s.Authenticate(t.Context(), other)), diameter.UnableToComply, "not this S-CSCF's")
	other = request
	other.AUTS = make([]byte, 14)
	wantCx(t, failure(s.Authenticate(t.Context(), other)), diameter.UnableToComply, "AUTS")
	accept(must(s.Authenticate(t.Context(), request)))
	accept(must(s.Authenticate(t.Context(), request))) // a replay
}

func TestOnlyAnAuthenticatedRegistrationMovesASubscriber(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	s.register(homeNetwork)
	for _, stranger := range []func(){
		func() { must(s.uar(inFrance)); must(s.mar(cx.AKA)); must(s.uar(homeNetwork)) },
		func() { must(s.uar(homeNetwork)); must(s.mar(cx.AKA)); must(s.uar(inFrance)) },
		func() {
			must(s.uar(inFrance))
			must(s.mar(cx.AKA))
			must(s.sar(cx.AuthenticationFailure, aliceIMPI, aliceSIP))
		},
		func() { must(s.uar(inFrance)); c.pass(change.ChallengeLifetime) },
	} {
		stranger()
		must(s.sar(cx.ReRegistration, aliceIMPI, aliceSIP))
		c.wantAlice(shprofile.Registered, s.name, "")
	}

	as := c.AS(asOne).Watch(aliceSIP, shprofile.ContextItem)
	for _, visit := range [][2]string{{`"` + inFrance + `", ` + homeNetwork, "FR"}, {"other.example", "ZZ"}, {"pcscf." + homeNetwork, ""}} {
		s.register(visit[0])
		if told := must(shprofile.ParseContext(as.Confirm().Document())); string(told.RoamingIn) != visit[1] {
			t.Fatalf("after %s the AS is told of %q", visit[0], told.RoamingIn)
		}
		entries := changesOf(t, c.Server, alice)
		if e := entries[len(entries)-1]; e.Action != "register" || e.Author != scscfOne || string(e.After.Context.RoamingIn) != visit[1] {
			t.Fatalf("after %s the last entry is %+v", visit[0], e)
		}
	}
}

func TestAnEmergencyRegistrationPassesARoamingBarAndStays(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	must(s.uar(inFrance))
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	wantCx(t, failure(s.sar(cx.Registration, aliceIMPI, aliceSIP)), cx.RoamingNotAllowed, "")

	must(s.Authorize(t.Context(), cx.UAR{Private: aliceIMPI, Public: aliceSIP, VisitedNetwork: inFrance, Emergency: true}))
	must(s.sar(cx.Registration, aliceIMPI, aliceSIP))
	must(c.HSS.Provision.Unbar(t.Context(), nodetest.Now, alice, provision.UnbarRequest{Reason: "debt"}))
	barAlice(t, c.Server, odb.RoamingOutsideNetwork)
	c.wantAlice(shprofile.Registered, s.name, "FR")
}

func TestASharedIdentityStaysRegisteredUntilTheLastDeviceLeaves(t *testing.T) {
	c := newCore(t, node.Config{})
	const tablet, work = "tablet@ims.example", "sip:work@ims.example"
	c.set(alice, provision.Settings{AddPrivate: []identity.Private{tablet}, AddAliasSets: [][]identity.Public{{work}}})
	c.set(work, provision.Settings{ProfileSettings: provision.ProfileSettings{Implicit: new(uint16(1))}})
	s := c.cscf(scscfOne)
	if a := s.register(homeNetwork); len(a.Associated) != 2 || bytes.Contains(a.UserData, []byte(work)) {
		t.Fatalf("the SAA has %v and %s", a.Associated, a.UserData)
	}
	wantCx(t, failure(s.lir(work)), cx.IdentityNotRegistered, "")
	must(s.sar(cx.Registration, tablet, aliceTel))
	must(s.sar(cx.Registration, tablet, work))
	wantCx(t, failure(s.sar(cx.TimeoutDeregistration, "", aliceSIP)), diameter.MissingAVP, "several")
	must(s.sar(cx.AdministrativeDeregistration, tablet))
	wantCx(t, failure(s.lir(work)), cx.IdentityNotRegistered, "")
	c.wantAlice(shprofile.Registered, s.name, "")
	must(s.sar(cx.UserDeregistrationStoreServerName, aliceIMPI, aliceSIP))
	c.wantAlice(shprofile.RegisteredUnregServices, s.name, "")
}

func TestTheUnregisteredStateAndPSIs(t *testing.T) {
	c := newCore(t, node.Config{})
	const rooms, room = "sip:room!.*!@ims.example", "sip:room7@ims.example"
	c.network("barring-as", "sip:as.ims.example")
	c.set(alice, provision.Settings{ProfileSettings: provision.ProfileSettings{
		AddTyped: []shprofile.TypedIdentity{{Identity: rooms, Type: shprofile.WildcardedPSI}},
	}})
	value := func(assignment string) {
		c.set(rooms, provision.Settings{ProfileSettings: provision.ProfileSettings{Values: []string{assignment}}})
	}
	s, other := c.cscf(scscfOne), c.cscf(scscfTwo)
	if a := must(s.lir(aliceTel)); a.Result != cx.UnregisteredService || a.ServerName != "" {
		t.Fatalf("the LIA is %+v", a)
	}
	if a := must(s.sar(cx.UnregisteredUser, "", aliceTel)); a.Private != aliceIMPI || a.UserData == nil {
		t.Fatalf("the SAA is %+v", a)
	}
	c.wantAlice(shprofile.RegisteredUnregServices, s.name, "")
	err := failure(other.sar(cx.UnregisteredUser, "", aliceTel))
	wantCx(t, err, cx.IdentityAlreadyRegistered, "")
	if refusal, _ := errors.AsType[*cx.Error](err); refusal.ServerName != s.name {
		t.Fatalf("the refusal names %q", refusal.ServerName)
	}
	must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice))
	s.wantRTR(aliceIMPI, cx.RemoveSCSCF)

	value("SCSCFName=sip:conference.ims.example")
	if a := must(s.lir(room)); a.ServerName != "sip:conference.ims.example" || !a.DirectRouting || a.Wildcard != rooms {
		t.Fatalf("the LIA for a hosted PSI is %+v", a)
	}
	value("SCSCFName=")
	wantText(t, must(s.sar(cx.UnregisteredUser, "", room)).UserData, "<WildcardedPSI>")
	if a := must(s.lir("sip:room8@ims.example")); a.ServerName != s.name || a.DirectRouting {
		t.Fatalf("the LIA for an assigned PSI is %+v", a)
	}
	c.wantAlice(shprofile.NotRegistered, "", "")
	value("PSIActivation=0")
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
	wantCx(t, failure(s.lir(room)), cx.UserUnknown, "not active")
	wantCx(t, failure(s.sar(cx.UnregisteredUser, "", room)), cx.UserUnknown, "not active")
}

func TestARegistrationAgesOutAndKeepsItsWhereabouts(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	must(s.sar(cx.Registration, bobIMPI, bobTel))
	s.register(inFrance)
	c.pass(7 * 24 * time.Hour)
	must(s.sar(cx.ReRegistration, bobIMPI, bobTel))
	c.pass(25 * time.Hour)
	c.until("Alice is not registered", func() bool { return c.alice().State == shprofile.NotRegistered })
	c.wantAlice(shprofile.NotRegistered, "", "FR")
	must(s.lir(bobTel))
}

func TestAStateSetByHandGivesWayToCx(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	byHand := provision.Settings{State: new(shprofile.Registered), SCSCFName: new(identity.Public("sip:old.ims.example"))}
	c.set(alice, byHand)
	if a := must(s.lir(aliceSIP)); a.ServerName != "sip:old.ims.example" {
		t.Fatalf("the LIA is %+v", a)
	}
	s.register(homeNetwork)
	err := failure(c.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, byHand))
	if refusal.RemedyOf(err).Step != refusal.Deregister {
		t.Fatalf("setting the state of a registered subscriber gives %v", err)
	}
	imported := must(c.HSS.Core.EditSubscriber(t.Context(), nodetest.Now, alice, "import",
		func(e *change.Edit) error { return provision.Apply(e, byHand) }))
	if imported.Revision != 0 {
		t.Fatal("an old state in a file is a change")
	}
	c.wantAlice(shprofile.Registered, s.name, "")

	must(s.sar(cx.UserDeregistration, aliceIMPI, aliceSIP))
	c.set(alice, byHand)
	for _, changes := range []bool{true, false} {
		if out := must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice)); (out.Revision != 0) != changes || out.ServerName != "" {
			t.Fatalf("deregistering gives %+v", out)
		}
		c.wantAlice(shprofile.NotRegistered, "", "")
	}
}
