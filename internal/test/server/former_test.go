package server_test

import (
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	ownbarring "example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// perform carries out one task as a job.
func perform(t *testing.T, s *nodetest.Server, task jobs.Task) jobs.Result {
	job := must(s.HSS.Jobs.NewJob(t.Context(), nodetest.Now, jobs.Purpose{Action: "import"}))
	return must(job.Apply(t.Context(), []jobs.Task{task}))[0]
}

func TestANameThatWasGivenUpLeadsToTheNewNumber(t *testing.T) {
	const renumbered = "+4930999999"
	s := nodetest.Lab(t)
	s.Add(provision.Settings{Number: alice, IMSI: new(aliceIMSI)})
	must(s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"domain": "ims.example"}))
	next := provision.Settings{Number: renumbered, IMSI: new(identity.IMSI("262020000000200"))}
	must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, next))
	for name, leads := range map[identity.Key]bool{
		aliceTel:                          true,
		"sip:+4930123456@ims.example":     true,
		"sip:262010000000100@ims.example": true,
		"sip:262010000000100@ims.mnc001.mcc262.3gppnetwork.org": true,
		"sip:262010000000100@ims.mnc003.mcc262.3gppnetwork.org": false,
		"sip:+4930123456@other.example":                         false,
	} {
		if r := perform(t, s, jobs.OrFormerOwner(name, jobs.FindTask)); (r.Number == renumbered) != leads {
			t.Errorf("in a list %s stands for %q (%v)", name, r.Number, r.Refusal)
		}
		_, err := s.HSS.Provision.Unbar(t.Context(), nodetest.Now, change.Who(name), provision.UnbarRequest{})
		if refusal.CauseOf(err) != refusal.NotFound || strings.Contains(err.Error(), renumbered) != leads ||
			refusal.RemedyOf(err).Step == refusal.AddSubscriber {
			t.Errorf("unbar %s: %v, with the remedy %v", name, err, refusal.RemedyOf(err))
		}
		if leads && len(changesOf(t, s, change.Who(name))) != 2 {
			t.Errorf("the history of %s is not that of %s", name, renumbered)
		}
	}
}

func TestARecordWithoutOwnBarringWipesItOnlyOnRequest(t *testing.T) {
	s := nodetest.Lab(t, alice)
	var record jobs.Record
	check(t, s.HSS.Jobs.Export(t.Context(), func(cug.Group) error { return nil }, func(r jobs.Record) error {
		record = r
		return nil
	}))
	must(s.HSS.Provision.Activate(t.Context(), nodetest.Now, alice, ownbarring.BAIC, 0))
	caller := shprofile.DynamicBarring{Bars: []shprofile.DynamicBar{{Caller: "tel:+4940111111", Start: s.HSS.Core.Now()}}}
	must(s.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, shprofile.DynamicBarringItem, caller.Document()))
	for _, replace := range []bool{false, true} {
		r := perform(t, s, jobs.ReplaceTask(jobs.Imported{Record: record}, replace))
		own := must(s.HSS.Provision.OwnBarring(t.Context(), alice))
		if r.Refusal != nil || r.KeptBars == replace || (own.Rules.Active(ownbarring.BAIC) == 0) != replace ||
			(len(own.Dynamic) == 0) != replace {
			t.Errorf("replacing bars %t: %+v leaves %+v", replace, r, own)
		}
	}
}

func TestUndoWordsWhatHasChangedAsTheHistoryDoes(t *testing.T) {
	roaming := func(c identity.Country) provision.Settings { return provision.Settings{RoamingIn: &c} }
	alias := func(id identity.Public) provision.Settings {
		return provision.Settings{AddIdentities: []identity.Public{id}}
	}
	for want, settings := range map[string][2]provision.Settings{
		"roaming in (FR -> IT) has changed since":       {roaming("FR"), roaming("IT")},
		"roaming in (FR -> none) has changed since":     {roaming("FR"), roaming("")},
		"identities (tel:+4930123456 sip:a@ims.example": {alias("sip:a@ims.example"), alias("sip:b@ims.example")},
	} {
		s := nodetest.Lab(t, alice)
		must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, roaming("ES")))
		first := must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, settings[0]))
		settings[1].IMSI = new(aliceIMSI) // which is no conflict, and so is not named
		must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, settings[1]))
		if _, err := s.HSS.History.Undo(t.Context(), nodetest.Now, first.Revision, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
