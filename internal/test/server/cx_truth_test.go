package server_test

import (
	"bytes"
	"testing"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func (c *cscf) emergencyUAR(visited string) {
	must(c.Authorize(c.t.Context(), cx.UAR{Private: aliceIMPI, Public: aliceSIP, VisitedNetwork: visited, Emergency: true}))
}

func TestARoamingBarFindsADeviceAbroadAfterAnotherHasRegisteredAtHome(t *testing.T) {
	c := newCore(t, node.Config{})
	const tablet = "tablet@ims.example"
	c.set(alice, provision.Settings{AddPrivate: []identity.Private{tablet}})
	s := c.cscf(scscfOne)
	s.register(inFrance)
	must(s.Authorize(t.Context(), cx.UAR{Private: tablet, Public: aliceSIP, VisitedNetwork: homeNetwork}))
	must(s.sar(cx.Registration, tablet, aliceSIP))
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
	c.wantAlice(shprofile.Registered, s.name, "")
}

func TestARoamingBarReachesASetThatHasBecomeUnregistered(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	s.register(inFrance)
	must(s.sar(cx.UnregisteredUser, "", aliceTel))
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	s.wantRTR(aliceIMPI, cx.RemoveSCSCF)
	c.wantAlice(shprofile.NotRegistered, "", "FR")
}

func TestAStrangersEmergencyShieldsNoRegistration(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	must(s.uar(inFrance))
	must(s.mar(cx.AKA))
	s.emergencyUAR(inFrance)
	must(s.sar(cx.Registration, aliceIMPI, aliceSIP))
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	s.wantRTR(aliceIMPI, cx.PermanentTermination)
}

func TestAnEmergencyRegistrationUnderARoamingBarCanBeRefreshed(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	barAlice(t, c.Server, odb.RoamingOutsideCountry)
	s.emergencyUAR(inFrance)
	must(s.sar(cx.Registration, aliceIMPI, aliceSIP))
	must(s.sar(cx.ReRegistration, aliceIMPI, aliceSIP))
	wantCx(t, failure(s.uar(inFrance)), cx.RoamingNotAllowed, "")
	barAlice(t, c.Server, odb.Outgoing)
	c.wantAlice(shprofile.Registered, s.name, "FR")
}

func TestAnOldExportNeitherMovesNorRegistersASubscriber(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	load := func(changed int) {
		t.Helper()
		file := "msisdn,state,scscf,roaming-in\n" + alice + ",registered," + s.name + ",ES\n"
		if report := must(bulk.Import(t.Context(), bulk.Options{HSS: c.HSS, Order: nodetest.Now},
			bulk.Importing{File: bulk.File{Reader: bytes.NewBufferString(file), Name: "list"}})); report.Changed != changed {
			t.Fatalf("the report is %+v", report)
		}
	}
	s.register(inFrance)
	load(0)
	c.wantAlice(shprofile.Registered, s.name, "FR")
	must(s.sar(cx.UserDeregistration, aliceIMPI, aliceSIP))
	load(1)
	load(0)
	c.wantAlice(shprofile.NotRegistered, "", "ES")
}

func TestAnExportCarriesNoRegistrationToAnotherStore(t *testing.T) {
	c := newCore(t, node.Config{})
	s := c.cscf(scscfOne)
	s.register(inFrance)
	for _, format := range []bulk.Format{bulk.JSONLines, bulk.CSV} {
		for _, to := range []*core{c, {Server: nodetest.Lab(t), t: t}} {
			export, _, err := bulk.Export(t.Context(), c.HSS, format, t.TempDir())
			check(t, err)
			report := must(bulk.Import(t.Context(), bulk.Options{HSS: to.HSS, Order: nodetest.Now},
				bulk.Importing{File: bulk.File{Reader: export, Name: "export"}}))
			check(t, export.Close())
			if to != c {
				to.wantAlice(shprofile.NotRegistered, "", "FR")
			} else if report.Changed != 0 {
				t.Errorf("%s changes its own store: %+v", format, report)
			}
		}
	}
	c.wantAlice(shprofile.Registered, s.name, "FR")
}

func TestAnUndoBringsBackAnIdentityWithoutItsRegistration(t *testing.T) {
	c := newCore(t, node.Config{})
	const work = "sip:work@ims.example"
	c.set(alice, provision.Settings{AddAliasSets: [][]identity.Public{{work}}})
	c.set(work, provision.Settings{ProfileSettings: provision.ProfileSettings{Implicit: new(uint16(1))}})
	must(c.cscf(scscfOne).sar(cx.Registration, aliceIMPI, work))
	removed := c.set(alice, provision.Settings{RemoveIdentities: []identity.Public{work}})
	must(c.HSS.History.Undo(t.Context(), nodetest.Now, removed.Revision, false))
	if state := c.alice().StateOf(1); state != shprofile.NotRegistered {
		t.Fatalf("it is %s", state)
	}
}

func TestARestoreKeepsTheRegistrationsMadeSinceTheBackup(t *testing.T) {
	const carol, carolIMPI = "tel:+4930888888", "carol@ims.example"
	for name, barred := range map[string]bool{"as they are": false, "unless it brings back a roaming bar": true} {
		t.Run(name, func(t *testing.T) {
			c := newCore(t, node.Config{})
			s := c.cscf(scscfOne)
			s.register("ims.mnc001.mcc214.3gppnetwork.org")
			must(c.HSS.Cx.Deregister(t.Context(), nodetest.Now, alice))
			if c.drained(); barred {
				barAlice(t, c.Server, odb.RoamingOutsideCountry)
			}
			var file bytes.Buffer
			check(t, c.HSS.Backup.Write(t.Context(), &file))
			must(c.HSS.Provision.Unbar(t.Context(), nodetest.Now, alice, provision.UnbarRequest{Reason: "debt"}))
			s.register(inFrance)
			c.Add(provision.Settings{Number: carol, AddPrivate: []identity.Private{carolIMPI}})
			must(s.sar(cx.Registration, carolIMPI, carol))

			c.Stop()
			b := must(backup.Open(&file))
			defer b.Close()
			must(b.Restore(t.Context(), c.Config.Data, backup.Restoring{Force: true}))
			c.Restart()
			if v := must(c.HSS.Backup.Verify(t.Context())); len(v.Faults) > 0 {
				t.Fatal(v.Faults)
			}
			if told := must(shprofile.ParseContext(c.AS(asOne).Read(aliceSIP, shprofile.ContextItem).Document())); told.RoamingIn != "FR" {
				t.Fatalf("an AS reads %+v", told)
			}
			s = c.cscf(scscfOne)
			ended := map[identity.Private]bool{receive(t, s.rtrs).Private: true}
			if barred {
				ended[receive(t, s.rtrs).Private] = true
				c.wantAlice(shprofile.NotRegistered, "", "FR")
			} else {
				c.drained()
				c.wantAlice(shprofile.Registered, s.name, "FR")
			}
			if !ended[carolIMPI] || ended[aliceIMPI] != barred {
				t.Fatalf("the RTRs are for %v", ended)
			}
		})
	}
}

func TestAPPAWithUserUnknownDeregistersThatDevice(t *testing.T) {
	c := newCore(t, node.Config{})
	const tablet = "tablet@ims.example"
	c.set(alice, provision.Settings{AddPrivate: []identity.Private{tablet}})
	s := c.cscf(scscfOne)
	s.register(homeNetwork)
	must(s.sar(cx.Registration, tablet, aliceSIP))
	s.answers(cx.RTA{}, &cx.Error{Result: cx.UserUnknown})
	c.set(alice, provision.Settings{AddIdentities: []identity.Public{"sip:ally@ims.example"}})
	for _, want := range []identity.Private{tablet, aliceIMPI} {
		if r := receive(t, s.pprs); r.Private != want {
			t.Fatalf("the PPR is for %s, want %s", r.Private, want)
		}
	}
	if c.drained(); len(s.rtrs)+len(s.pprs) > 0 {
		t.Fatal("the S-CSCF was told more")
	}
	c.wantAlice(shprofile.NotRegistered, "", "")
}
