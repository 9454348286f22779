package ut

import (
	"crypto/sha256"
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
	conditions [sha256.Size]byte // see fingerprint
}

// checkDiversions applies the blocklist and ODB to each address that a view registers (TS 24.315 §7.2.2).
// Switching a diversion on, or changing when it applies, counts as registering it. One
// that was there before the bar may stay, be switched off or be removed.
func (v *view) checkDiversions(given *xmldoc.Element) error {
	registered, before := map[registration]bool{}, map[diversion]bool{}
	for _, d := range diversionsIn(v.shown) {
		registered[d.registration], before[d] = true, true
	}
	for _, d := range diversionsIn(given) {
		if before[d] || registered[d.registration] && !d.on {
			continue
		}
		party, err := v.profile.ReadParty(d.target)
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
			if conditions := e.Child("conditions"); conditions != nil && conditions.Name.Space == e.Name.Space {
				d.conditions = fingerprint(conditions)
				d.on = d.on && conditions.Child("rule-deactivated") == nil
			}
		case "target":
			d.target = e.Text()
			if d.target != "" {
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
