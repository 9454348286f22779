package server_test

import (
	"slices"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func TestWhatEndsARegistration(t *testing.T) {
	ctx, now := t.Context(), nodetest.Now
	for name, row := range map[string]struct {
		change func(*core)
		reason cx.Reason
	}{
		"deregistering": {change: func(c *core) {
			if failure(c.HSS.History.Undo(ctx, now, must(c.HSS.Cx.Deregister(ctx, now, alice)).Revision, false)) == nil {
				c.t.Error("it can be undone")
			}
		}},
		"a roaming bar": {change: func(c *core) { barAlice(c.t, c.Server, odb.RoamingOutsideCountry) }},
		"a job": {change: func(c *core) {
			block := must(bulk.ParseBlock(alice + ".." + alice))
			list := bulk.Barring{List: bulk.List{Block: block}, BarRequest: barring("fraud", odb.RoamingOutsideCountry)}
			must(bulk.Bar(ctx, bulk.Options{HSS: c.HSS, Order: now, DryRun: true}, list))
			c.wantAlice(shprofile.Registered, "sip:"+scscfOne+":6060", "FR")
			must(bulk.Bar(ctx, bulk.Options{HSS: c.HSS, Order: now}, list))
		}},
		"a scheduled roaming bar": {change: func(c *core) {
			bar := barring("debt", odb.RoamingOutsideNetwork)
			bar.Since = time.Now().Add(time.Hour)
			must(c.HSS.Provision.Bar(ctx, now, alice, bar))
			c.wantAlice(shprofile.Registered, "sip:"+scscfOne+":6060", "FR")
			c.pass(time.Hour)
		}},
		"deleting, which is then undone": {change: func(c *core) {
			must(c.HSS.History.Undo(ctx, now, must(c.HSS.Provision.DeleteSubscriber(ctx, now, alice)).Revision, false))
		}},
		"taking the IMPU away": {change: func(c *core) { c.set(alice, provision.Settings{RemoveIdentities: []identity.Public{aliceSIP}}) }},
		"barring every identity": {change: func(c *core) {
			c.set(alice, provision.Settings{ProfileSettings: provision.ProfileSettings{BarIdentities: []identity.Public{aliceSIP, aliceTel}}})
		}},
		"another default identity": {reason: cx.ServerChange, change: func(c *core) { c.network("domain", "new.example") }},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCore(t, node.Config{})
			s := c.cscf(scscfOne)
			s.register(inFrance)
			barAlice(t, c.Server, odb.Outgoing)
			row.change(c)
			if r := s.wantRTR(aliceIMPI, row.reason); !slices.Contains(r.Public, aliceSIP) {
				t.Fatalf("the RTR names %v", r.Public)
			}
			c.wantAlice(shprofile.NotRegistered, "", "FR")
			if c.drained(); len(s.rtrs)+len(s.pprs) > 0 {
				t.Fatal("the S-CSCF was told more")
			}
		})
	}
}

func TestUndoingAnAdditionEndsItsRegistration(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	must(s.sar(cx.Registration, bobIMPI, bobTel))
	must(c.HSS.History.Undo(t.Context(), nodetest.Now, changesOf(t, c.Server, bobTel)[0].Revision, false))
	s.wantRTR(bobIMPI, cx.PermanentTermination)
}

func TestADisplacedSCSCFIsTold(t *testing.T) {
	c := newCore(t, node.Config{})
	const tablet = "tablet@ims.example"
	c.set(alice, provision.Settings{AddPrivate: []identity.Private{tablet}})
	old, next := c.cscf(scscfOne), c.cscf(scscfTwo)
	old.register(homeNetwork)
	must(old.sar(cx.Registration, tablet, aliceSIP))
	wantCx(t, failure(next.sar(cx.Registration, aliceIMPI, aliceSIP)), cx.IdentityAlreadyRegistered, "")
	next.register(homeNetwork)
	old.wantRTR(aliceIMPI, cx.NewServerAssigned)
	old.wantRTR(tablet, cx.ServerChange)
	wantCx(t, failure(old.sar(cx.TimeoutDeregistration, aliceIMPI, aliceSIP)), cx.IdentityAlreadyRegistered, "")
	c.wantAlice(shprofile.Registered, next.name, "")
}

func TestAChangedProfileIsPushed(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	s.register(homeNetwork)
	added := c.set(alice, provision.Settings{AddIdentities: []identity.Public{"sip:ally@ims.example"}})
	wantText(t, receive(t, s.pprs).UserData, "sip:ally@")
	must(c.HSS.History.Undo(t.Context(), nodetest.Now, added.Revision, false))
	receive(t, s.pprs)
	c.network("barring-as", "sip:as.ims.example")
	wantText(t, receive(t, s.pprs).UserData, "sip:as.ims.example")

	s.answers(cx.RTA{}, &cx.Error{Result: cx.TooMuchData})
	c.set(alice, provision.Settings{ProfileSettings: provision.ProfileSettings{
		Values: []string{"ChargingInformation/PrimaryEventChargingFunctionName=aaa://ocs.ims.example"},
	}})
	if r := receive(t, s.pprs); r.Charging.PrimaryEvent != "aaa://ocs.ims.example" || r.Private != aliceIMPI {
		t.Fatalf("the PPR is %+v", r)
	}
	s.wantRTR(aliceIMPI, cx.ServerChange)
	c.wantAlice(shprofile.NotRegistered, "", "")
}

func TestASilentSCSCFHoldsUpNothing(t *testing.T) {
	c := newCore(t, node.Config{})
	s, as := c.cscf(scscfOne), c.AS(asOne).Watch(aliceTel, odbItem)
	s.register(inFrance)
	s.answers(cx.RTA{}, cx.ErrNoAnswer)
	c.set(alice, provision.Settings{AddIdentities: []identity.Public{"sip:ally@ims.example"}})
	receive(t, s.pprs)
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	as.Confirm()
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
	for range 2 {
		c.pass(4 * time.Minute)
		s.wantRTR(aliceIMPI, cx.PermanentTermination)
	}
	c.pass(4 * time.Minute)
	if c.drained(); len(s.rtrs)+len(s.pprs) > 0 {
		t.Fatal("there was a fourth RTR, or a PPR for a subscriber who is not registered")
	}
}

func TestAnRTRWaitsForItsSCSCFAndSparesALaterRegistration(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	s.register(homeNetwork)
	check(t, s.Close())
	must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice))
	c.Restart()
	s = c.cscf(scscfOne)
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
	c.drained()

	s.register(homeNetwork)
	s.answers(cx.RTA{}, &cx.Error{Result: diameter.TooBusy})
	must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice))
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
	s.register(homeNetwork)
	c.pass(3 * time.Minute)
	if c.drained(); len(s.rtrs) > 0 {
		t.Fatal("the RTR was repeated")
	}
}

func TestAnEmergencyRegistrationThatSurvivesAnRTRKeepsItsSCSCF(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	s.register(homeNetwork)
	s.answers(cx.RTA{Result: diameter.LimitedSuccess, Emergency: []cx.User{{Private: aliceIMPI, Public: aliceSIP}}}, nil)
	must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice))
	c.drained()
	c.wantAlice(shprofile.RegisteredUnregServices, s.name, "")
}

func TestTwoServersShareARegistration(t *testing.T) {
	url := pgtest.Database(t)
	c := newCore(t, node.Config{Store: url})
	other := nodetest.Start(t, node.Config{Store: url, HSS: change.Config{Lab: true}})
	i, s := c.cscf("icscf.ims.example"), dialCSCF(t, other, scscfOne)
	must(i.uar(inFrance))
	must(s.mar(cx.AKA))
	must(s.sar(cx.Registration, aliceIMPI, aliceSIP))
	c.wantAlice(shprofile.Registered, s.name, "FR")
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
	if c.drained(); len(s.rtrs)+len(i.rtrs) > 0 {
		t.Fatal("there was a second RTR")
	}
}
