package barring

import (
	"bytes"
	"errors"
	"maps"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/shush/shprofile/identity"
)

func on(doc []byte, p Program, services ...Service) []byte {
	return must(Activate(doc, State{}, p, ServicesOf(services...), Facts{Now: noon}))
}

func TestProgramsAreKnownByTheirConditions(t *testing.T) {
	doc := simservs(
		incoming(rule("IR", "<roaming/><media>video</media>", false), rule("call-barring-all-incoming", "<anonymous/>", false),
			rule("x", "", true)),
		outgoing(rule("OI", "<international/>", false), rule("AO", "<rule-deactivated/>", false),
			rule("narrower", "<international-exHC/><roaming/>", false)))
	if got, want := active(doc), "boic: all services; bic-roam: video; acr: all services"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// TS 23.088 §6.1.2.2, §7.1.2.2 and §8.2.3.2.
func TestWhichProgramDisplacesWhich(t *testing.T) {
	for first := range AllPrograms.All() {
		for second := range (AllPrograms &^ ProgramsOf(first)).All() {
			coexist := first.Direction() != second.Direction() || ProgramsOf(first, second) == ProgramsOf(BICRoam, ACR)
			want := AllServices &^ ServicesOf(Speech)
			if coexist {
				want = AllServices
			}
			if p := must(Parse(on(on(nil, first), second, Speech))); p.Active(first) != want || p.Active(second) != ServicesOf(Speech) {
				t.Errorf("after %s for speech, %s is active for %s", second, first, p.Active(first))
			}
		}
	}
}

// The model keeps a set of groups for each program, as an HLR does.
func TestAnySwitchingMatchesAnHLR(t *testing.T) {
	const vendor = `<v:extra xmlns:v="urn:vendor"  odd = 'spacing'><!-- kept --></v:extra>`
	starts := [][]byte{mmtelServices("", incoming(), outgoing(), vendor), simservs(vendor),
		simservs(outgoing(rule("AO", "<rule-deactivated/>", false)), vendor)}
	rapid.Check(t, func(t *rapid.T) {
		doc, model := rapid.SampledFrom(starts).Draw(t, "start"), map[Program]Services{}
		for range 8 {
			p, services := Program(rapid.IntRange(1, 6).Draw(t, "program")), Services(rapid.IntRange(1, int(AllServices)).Draw(t, "services"))
			before, was := doc, maps.Clone(model)
			if rapid.Bool().Draw(t, "on") {
				doc = must(Activate(doc, State{}, p, services, Facts{}))
				for other := range programs[p].displaces.All() {
					model[other] &^= services
				}
				model[p] |= services
			} else {
				doc = must(Deactivate(doc, State{}, ProgramsOf(p), services))
				model[p] &^= services
			}
			profile, quiet := must(Parse(doc)), true
			for p := range AllPrograms.All() {
				quiet = quiet && was[p] == model[p]
				if profile.Active(p) != model[p] {
					t.Fatalf("%s is active for %s, want %s\n%s", p, profile.Active(p), model[p], doc)
				}
			}
			for s := range AllServices.All() {
				if barred := !profile.Evaluate(Outgoing, Call{Service: s, International: true}).Allowed; barred != (model[BAOC] | model[BOIC]).Has(s) {
					t.Fatalf("%s: barred is %t\n%s", s, barred, doc)
				}
			}
			if quiet != bytes.Equal(before, doc) || !bytes.Contains(doc, []byte(vendor)) {
				t.Fatalf("before: %s\nafter:  %s", before, doc)
			}
		}
	})
}

func TestHandsetsRuleIsSwitchedInPlace(t *testing.T) {
	off := simservs(outgoing(rule("OI", "<rule-deactivated/><international/>", false)))
	barred := on(off, BOIC)
	if want := replaced(off, "<rule-deactivated/>", ""); !bytes.Equal(barred, want) {
		t.Errorf("got %s", barred)
	}
	if got := must(Deactivate(barred, State{}, AllPrograms, 0)); !bytes.Equal(got, off) {
		t.Errorf("got %s", got)
	}
}

func TestActivationDoesNotWakeOtherRules(t *testing.T) {
	dormant := replaced(simservs(incoming(rule("all", "", false))), `"true"`, `"false"`)
	if got := active(on(dormant, BICRoam, Video)); got != "bic-roam: video" {
		t.Errorf("got %s", got)
	}
}

func TestClashWithForwarding(t *testing.T) {
	facts := Facts{Now: noon, International: func(target string) (bool, bool) { return target != "tel:+4940123456", target == "tel:"+paris }}
	for _, c := range []struct {
		target, conditions string
		services           Services
		refused            Programs
	}{
		{"+4940123456", "", 0, ProgramsOf(BAOC, BAIC)},
		{berlin, "<busy/>", 0, ProgramsOf(BAOC, BOIC, BAIC)},
		{paris, "", 0, ProgramsOf(BAOC, BOIC, BOICExHC, BAIC)},
		{paris, "", ServicesOf(SMS), 0},
		{paris, "<media>video</media>", ServicesOf(Speech), 0},
		{paris, "<rule-deactivated/>", 0, 0},
		{paris, validity("2020-01-01T00:00:00Z", "2021-01-01T00:00:00Z"), 0, 0},
	} {
		for p := range AllPrograms.All() {
			if _, err := Activate(simservs(forwardTo("tel:"+c.target, c.conditions)), State{}, p, c.services, facts); errors.Is(err,
				ErrIncompatible) != c.refused.Has(p) {
				t.Errorf("%s with forwarding to %s %s: %v", p, c.target, c.conditions, err)
			}
		}
	}
}

// TS 23.088 §6.3, §7.3 and §8.2.3.3.
func TestLogicalStates(t *testing.T) {
	roam, noBAOC := on(nil, BICRoam), State{Withdrawn: ProgramsOf(BAOC)}
	induced := Facts{Induced: ProgramsOf(BAOC, BAIC)}
	for _, c := range []struct {
		doc     []byte
		program Program
		state   State
		facts   Facts
		want    string
	}{
		{nil, BAOC, noBAOC, Facts{}, "not provisioned"},
		{nil, BAOC, State{}, Facts{}, "not active"},
		{on(nil, BAOC, Speech, Fax), BAOC, State{}, Facts{}, "active for speech, fax"},
		{nil, BAOC, noBAOC, induced, "not provisioned; induced by operator determined barring"},
		{nil, BAIC, State{}, induced, "not active"},
		{roam, BICRoam, State{}, Facts{}, "active but quiescent for all services"},
		{roam, BICRoam, State{}, Facts{Abroad: true}, "active for all services"},
		{on(simservs(forwardTo("tel:"+berlin, "<media>audio</media>")), BICRoam, Speech, SMS), BICRoam, State{}, Facts{Abroad: true},
			"active for sms; quiescent for speech"},
	} {
		if s := must(Parse(c.doc)).Status(c.program, c.state, c.facts); s.String() != c.want {
			t.Errorf("%s is %q, want %q", c.program, s, c.want)
		}
	}
}

func TestProvisionAndWithdrawal(t *testing.T) {
	doc := must(Block(on(nil, BOIC), Outgoing, must(ParseParty(berlin, "")), Period{}))
	doc, state, err := Withdraw(doc, State{}, ProgramsOf(BOIC))
	if _, refusal := Activate(doc, state, BOIC, 0, Facts{}); err != nil || active(doc) != "" || !errors.Is(refusal, ErrNotProvisioned) ||
		status(doc, Outgoing, with("tel:"+berlin)) != 603 {
		t.Fatalf("without boic: %v, %v\n%s", err, refusal, doc)
	}
	if _, _, err := Put(doc, state, simservs(outgoing(rule("r", "<international/>", false)))); !errors.Is(err, ErrNotProvisioned) {
		t.Errorf("a file activates a withdrawn program: %v", err)
	}
	doc, state, err = Withdraw(doc, state, Outgoing.Programs())
	if err != nil || !strings.Contains(string(doc), `<operator-outgoing-communication-barring authorized="false"/>`) ||
		status(doc, Outgoing, with("tel:"+berlin)) != 0 {
		t.Fatalf("without the service: %v\n%s", err, doc)
	}
	doc, state, err = Provision(doc, state, ProgramsOf(BAOC))
	if err != nil || active(doc) != "" || state.Withdrawn != ProgramsOf(BOIC, BOICExHC) || status(doc, Outgoing, with("tel:"+berlin)) != 603 {
		t.Errorf("with baoc again: %v, without %s\n%s", err, state.Withdrawn, doc)
	}
}

// TS 23.088 §5.
func TestOnlyAChangeOfBarringConcernsTheCSE(t *testing.T) {
	flagged := State{NotifyCSE: true, GSMSCFs: []identity.Number{berlin}}
	unflagged := State{GSMSCFs: flagged.GSMSCFs}
	forwarded, _, _ := Put(nil, State{}, simservs(forwardTo("tel:"+paris, "")))
	for name, c := range map[string]struct {
		doc           []byte
		before, after State
		want          int
	}{
		"a program":        {on(nil, BAOC), flagged, flagged, 1},
		"the password":     {nil, flagged, must(flagged.RegisterPassword("1234")), 1},
		"without the flag": {on(nil, BAOC), unflagged, unflagged, 0},
		"the flag itself":  {nil, unflagged, flagged, 0},
		"another service":  {forwarded, flagged, flagged, 0},
	} {
		if got := GSMSCFsToNotify(nil, c.doc, c.before, c.after); len(got) != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
