package hss

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/screen"
)

// registration is a diverted-to address in a rule of TS 24.604.
type registration struct{ rule, target string }

// diversion says when calls go to such an address.
type diversion struct {
	registration
	on         bool
	conditions *xmldoc.Element
}

// checkDiversions applies ODB to each address that a view registers (TS 24.315 §7.2.2).
// Switching a diversion on, or changing when it applies, counts as registering it. One
// that was there before the bar may stay, be switched off or be removed.
func (v *utView) checkDiversions(given *xmldoc.Element) error {
	before := map[registration]diversion{}
	for _, d := range diversionsIn(v.shown) {
		before[d.registration] = d
	}
	for _, d := range diversionsIn(given) {
		if old, known := before[d.registration]; known && (!d.on || old.on && equivalent(old.conditions, d.conditions)) {
			continue
		}
		party, err := v.profile.Read(d.target)
		if err != nil {
			party = screen.Party{Form: screen.Unrecognised} // which counts as international
		}
		verdict := v.profile.Judge(screen.Request{Kind: screen.Diversion, Party: party})
		if err := permittedByODB(verdict, fmt.Sprintf("diverting calls to %.80q", d.target)); err != nil {
			return err
		}
	}
	return nil
}

// diversionsIn looks for targets at any depth and in any namespace, so that no odd
// spelling gets past a bar.
func diversionsIn(simservs *xmldoc.Element) (all []diversion) {
	var walk func(e *xmldoc.Element, d diversion)
	walk = func(e *xmldoc.Element, d diversion) {
		switch e.Name.Local {
		case "rule":
			d.rule, _ = e.Attr("id")
			if d.conditions = e.Child("conditions"); d.conditions != nil && d.conditions.Name.Space == e.Name.Space {
				d.on = d.on && d.conditions.Child("rule-deactivated") == nil
			}
		case "target":
			if d.target = e.Text(); d.target != "" {
				all = append(all, d)
			}
		}
		for _, c := range e.Children {
			walk(c, d)
		}
	}
	for service := range simservs.All("communication-diversion") {
		active, _ := service.Attr("active")
		walk(service, diversion{on: !slices.Contains([]string{"false", "0"}, strings.TrimSpace(active))})
	}
	return all
}
