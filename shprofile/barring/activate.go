package barring

import (
	"errors"
	"slices"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/mmtel"
)

// Activate switches a program on for some groups; none means all. For those groups it
// switches off the programs that this one displaces. It checks no password, since the
// provider needs none. A refusal wraps ErrNotProvisioned or ErrIncompatible.
func Activate(doc []byte, state State, program Program, services Services, facts Facts) ([]byte, error) {
	if !program.valid() {
		return doc, errors.New("no barring program is given; use one of " + AllPrograms.String())
	}
	services = services.orAll()
	return edit(doc, func(e *editor) error {
		if err := e.needProvisioned(state, ProgramsOf(program)); err != nil {
			return err
		}
		if err := e.clash(program, services&^e.Active(program), facts); err != nil {
			return err
		}
		e.enable(program.Direction())
		e.deactivate(programs[program].displaces, services)
		e.setActive(program, e.Active(program)|services)
		return nil
	})
}

// Deactivate switches programs off for some groups; none means all. It is refused with
// ErrNotProvisioned only if none of the programs is provisioned.
func Deactivate(doc []byte, state State, set Programs, services Services) ([]byte, error) {
	return edit(doc, func(e *editor) error {
		if err := e.Offers(state, set); err != nil {
			return err
		}
		e.deactivate(set, services.orAll())
		return nil
	})
}

func (p *Profile) needProvisioned(state State, set Programs) error {
	if set != 0 && p.provisioned(state)&set == 0 {
		return ErrNotProvisioned.Because("not provisioned: %s; the operator must provision that first", set)
	}
	return nil
}

// Offers refuses, with ErrNotProvisioned, programs of which none is provisioned or active.
func (p *Profile) Offers(state State, set Programs) error {
	for program := range set.All() {
		if p.Active(program) != 0 {
			return nil
		}
	}
	return p.needProvisioned(state, set)
}

func (e *editor) deactivate(set Programs, services Services) {
	for program := range set.All() {
		e.setActive(program, e.Active(program)&^services)
	}
}

// unnamedServices are the groups for which TS 24.611 has no condition.
var unnamedServices = AllServices &^ ServicesOf(Speech, Video)

// setActive makes a program active for exactly the wanted groups. All groups make one
// rule with no condition on the service, which every AS understands. Fewer make up to
// three: for audio, for video, and for the rest. Existing rules are used first.
func (e *editor) setActive(program Program, want Services) {
	if e.Active(program) == want {
		return
	}
	var covered Services
	e.step(func(p *xmldoc.Patch) { covered = e.reuseRules(p, program, want) })
	if want == AllServices {
		if covered != want {
			e.addProgramRule(program, want)
		}
		return
	}
	for _, services := range []Services{ServicesOf(Speech), ServicesOf(Video), unnamedServices} {
		if missing := services & want &^ covered; missing != 0 {
			e.addProgramRule(program, missing)
		}
	}
}

// reuseRules switches the program's rules to suit want, and returns what they then cover.
func (e *editor) reuseRules(p *xmldoc.Patch, program Program, want Services) (covered Services) {
	fits := func(r *Rule) bool {
		if want == AllServices {
			return r.services == want
		}
		return r.services&^want == 0
	}
	rules := slices.DeleteFunc(e.Rules(program.Direction()), func(r *Rule) bool { return r.program != program })
	// One rule with our own condition is narrowed or widened, so that they do not pile up.
	rest := want & unnamedServices
	if i := slices.IndexFunc(rules, func(r *Rule) bool { return r.groups != 0 }); i >= 0 && rest != 0 && want != AllServices {
		e.setServices(p, rules[i], rest)
		covered, rules = rest, slices.Delete(rules, i, i+1)
	}
	for _, r := range rules {
		if !fits(r) {
			e.switchRule(p, r, false)
		} else if !r.deactivated {
			covered |= r.services
		}
	}
	for _, r := range rules {
		if fits(r) && r.services&^covered != 0 {
			e.switchRule(p, r, true)
			covered |= r.services
		}
	}
	return covered
}

// setServices makes a rule that has our condition active for exactly those groups.
func (e *editor) setServices(p *xmldoc.Patch, r *Rule, services Services) {
	e.switchRule(p, r, true)
	for _, c := range mmtel.Child(e.elements[r], "conditions").Children {
		if isServiceCondition(c) && r.groups != services {
			p.SetText(c, joinNames(services.All(), " "))
		}
	}
}

func (e *editor) addProgramRule(program Program, services Services) {
	id, medium := programs[program].id, ""
	for s := range services.All() {
		if services == ServicesOf(s) {
			medium = serviceMedia[s]
		}
	}
	switch {
	case medium != "":
		id += "-" + medium
	case services != AllServices:
		id += "-services"
	}
	e.addRule(program.Direction(), id, false, func(w *xmldoc.Writer) (conditions string) {
		if name := programs[program].condition.element(); name != "" {
			conditions = w.Inner(mmtel.SimservsNS, name, "")
		}
		switch {
		case medium != "":
			conditions += w.Inner(mmtel.SimservsNS, "media", "", medium)
		case services != AllServices:
			conditions += w.Inner(mmtel.ShushNS, serviceCondition, "", joinNames(services.All(), " "))
		}
		return conditions
	})
}
