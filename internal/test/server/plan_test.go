package server_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	own "example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
)

// planned is a server on which alice has the plan basic.
type planned struct {
	*nodetest.Server
	t *testing.T
}

func withPlan(t *testing.T, programs ...own.Program) planned {
	s := planned{nodetest.Lab(t, alice), t}
	s.set(odb.Operator1, programs...)
	s.join(alice, "basic")
	return s
}

func (s planned) options() bulk.Options { return bulk.Options{HSS: s.HSS, Order: by("sales")} }

func (s planned) set(c odb.Category, programs ...own.Program) change.Revision {
	p := policy.Plan{Name: "basic", Categories: []odb.Category{c}, Programs: own.ProgramsOf(programs...)}
	return must(bulk.SetPlan(s.t.Context(), s.options(), p)).Job
}

func (s planned) join(who change.Who, name policy.PlanName) change.Revision {
	return must(s.HSS.Provision.SetSubscriber(s.t.Context(), by("shop"), who, provision.Settings{Plan: &name})).Revision
}

func (s planned) load(file string) bulk.Report {
	return must(bulk.Import(s.t.Context(), s.options(), bulk.Importing{File: bulk.File{Reader: strings.NewReader(file), Name: "list"}}))
}

// want compares a subscriber's bars and active programs.
func (s planned) want(who change.Who, want string) {
	s.t.Helper()
	var got []string
	details := must(s.HSS.Provision.Subscriber(s.t.Context(), who))
	for _, b := range details.Bars {
		got = append(got, fmt.Sprintf("%s/%s", b.Category, b.Reason))
	}
	for _, it := range details.Items {
		for p := range own.AllPrograms.All() {
			if it.ServiceIndication == shprofile.MMTelServices && change.ProgramsIn(it.Document())[p] != 0 {
				got = append(got, p.String())
			}
		}
	}
	if strings.Join(got, " ") != want {
		s.t.Errorf("%s has %q, want %q", who, got, want)
	}
}

func TestPlanLeavesWhatTheSubscriberChose(t *testing.T) {
	on := func(p own.Program, services own.Services) func(planned) {
		return func(s planned) { must(s.HSS.Provision.Activate(s.t.Context(), by("support"), alice, p, services)) }
	}
	// An AS writes the document, as for a code that is dialled.
	overSh := func(edit func([]byte) ([]byte, error)) func(planned) {
		return func(s planned) {
			as := s.AS(asOne)
			defer as.Leave()
			it := as.Read(aliceTel, shprofile.MMTelServices)
			check(s.t, as.Write(aliceTel, item(it.ServiceIndication, it.SequenceNumber.Next(), string(must(edit(it.Document()))))))
		}
	}
	off := overSh(func(doc []byte) ([]byte, error) { return own.Deactivate(doc, own.State{}, own.AllPrograms, 0) })
	back := overSh(func(doc []byte) ([]byte, error) { return own.Activate(doc, own.State{}, own.BOIC, 0, own.Facts{}) })
	nothing := func(planned) {}
	for name, c := range map[string]struct {
		before, after       func(planned)
		onChange, onLeaving string
	}{
		"no choice":           {nothing, nothing, " boic", ""},
		"the same before":     {on(own.BOIC, 0), nothing, " boic", "boic"},
		"for speech before":   {on(own.BOIC, own.ServicesOf(own.Speech)), nothing, " boic", "boic"},
		"a rival before":      {on(own.BAOC, 0), nothing, " baoc", "baoc"},
		"the same after":      {nothing, on(own.BOIC, 0), " boic", "boic"},
		"a rival after":       {nothing, on(own.BOICExHC, 0), " boic-exhc", "boic-exhc"},
		"switched off":        {nothing, off, "", ""},
		"switched off and on": {nothing, func(s planned) { off(s); back(s) }, " boic", "boic"},
	} {
		t.Run(name, func(t *testing.T) {
			s := withPlan(t)
			c.before(s)
			s.set(odb.Operator1, own.BOIC)
			c.after(s)
			s.set(odb.Operator2, own.BOIC)
			s.want(alice, "operator-2/plan:basic"+c.onChange)
			s.join(alice, "")
			s.want(alice, c.onLeaving)
		})
	}
}

func TestUndoOfAPlanReachesLaterMembers(t *testing.T) {
	const bob = "+4930123457"
	s := withPlan(t, own.BAOC)
	must(s.HSS.Provision.Bar(t.Context(), by("billing"), alice, barring("debt", odb.Operator2)))
	first := s.set(odb.Operator2, own.BOIC)
	s.Add(provision.Settings{Number: bob, Plan: new(policy.PlanName("basic"))})
	s.want(bob, "operator-2/plan:basic boic")
	second := s.set(odb.Operator3, own.BOIC)
	if _, err := bulk.Undo(t.Context(), s.options(), first); err == nil || !strings.Contains(err.Error(), "conflicts with a later one") {
		t.Errorf("undoing the earlier change first: %v", err)
	}
	must(bulk.Undo(t.Context(), s.options(), second))
	must(bulk.Undo(t.Context(), s.options(), first))
	if again := must(bulk.Undo(t.Context(), s.options(), first)); again.Job != 0 {
		t.Errorf("a second undo stored %+v", again)
	}
	s.want(alice, "operator-1/plan:basic operator-2/debt baoc")
	s.want(bob, "operator-1/plan:basic baoc")
}

func TestWhoComesBackHasThePlanAsItIsByNow(t *testing.T) {
	const bob = "+4930123457"
	s := withPlan(t, own.ACR)
	s.Add(provision.Settings{Number: bob})
	deleted := func(who change.Who) change.Revision {
		return must(s.HSS.Provision.DeleteSubscriber(t.Context(), by("shop"), who)).Revision
	}
	withOne, without := deleted(alice), deleted(bob)
	s.set(odb.Operator2)
	must(s.HSS.Provision.SetNetwork(t.Context(), by("sales"), map[string]string{"default-plan": "basic"}))
	must(s.HSS.History.Undo(t.Context(), by("shop"), withOne, false))
	must(s.HSS.History.Undo(t.Context(), by("shop"), without, false))
	s.want(alice, "operator-2/plan:basic")
	s.want(bob, "")

	left := s.join(alice, "")
	unset := must(s.HSS.Provision.SetNetwork(t.Context(), by("sales"), map[string]string{"default-plan": "none"})).Revision
	must(bulk.DeletePlan(t.Context(), s.options(), "basic"))
	for _, revision := range []change.Revision{left, unset} {
		if _, err := s.HSS.History.Undo(t.Context(), by("shop"), revision, false); err == nil || err.Error() != "there is no plan basic" {
			t.Errorf("undoing change %d: %v", revision, err)
		}
	}
}

func TestUndoOfTheDefaultPlan(t *testing.T) {
	s := withPlan(t)
	set := must(s.HSS.Provision.SetNetwork(t.Context(), by("sales"), map[string]string{"default-plan": "basic"})).Revision
	must(s.HSS.Provision.SetNetwork(t.Context(), by("sales"), map[string]string{"country": "DE"}))
	must(s.HSS.History.Undo(t.Context(), by("sales"), set, false))
	if n := must(s.HSS.Provision.Network(t.Context())); n.DefaultPlan != "" || n.Country != "DE" {
		t.Errorf("the network is %+v", n)
	}
}

func TestFixtureGetsTheDefaultPlan(t *testing.T) {
	const bob = "+4930123457"
	s := withPlan(t, own.ACR)
	must(s.HSS.Provision.SetNetwork(t.Context(), by("sales"), map[string]string{"default-plan": "basic"}))
	data := shprofile.Data{RepositoryData: []shprofile.Item{item(odbItem, 0, string(odb.SetOf(odb.Incoming).Document(nil)))}}.XML()
	who := "<PublicIdentifiers><IMSPublicIdentity>tel:" + bob + "</IMSPublicIdentity></PublicIdentifiers><RepositoryData>"
	asLab := change.Order{Actor: change.Actor{Author: "fixture", Door: change.DoorLab}}
	check(t, lab.PutFixture(t.Context(), s.HSS, asLab, []byte(strings.Replace(string(data), "<RepositoryData>", who, 1))))
	s.want(bob, "incoming/manual operator-1/plan:basic acr")
}

func TestImportKeepsAPlansPrograms(t *testing.T) {
	const file = "msisdn,plan,programs\n" + alice + ",,baoc\n+4930123457,basic,\n+4930123458,basic,baic\n"
	s := withPlan(t, own.ACR)
	s.load(file)
	if again := s.load(file); again.Unchanged != 3 {
		t.Errorf("a second import: %+v", again)
	}
	s.want(alice, "operator-1/plan:basic baoc acr")
	s.want("+4930123457", "operator-1/plan:basic acr")
	s.want("+4930123458", "operator-1/plan:basic baic")
}
