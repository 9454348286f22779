package barring

import (
	"slices"
	"strconv"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/mmtel"
)

// Provision provides programs, which start as not active (TS 23.088 §6.4). If their
// service was withdrawn, its other rules, such as blocked callers, apply again.
func Provision(doc []byte, state State, set Programs) ([]byte, State, error) {
	return reprovision(doc, state, set, true)
}

// Withdraw deactivates programs and takes them away. With the last program of a
// direction the whole service goes (TS 24.611 §4.3.1): none of its rules applies then.
func Withdraw(doc []byte, state State, set Programs) ([]byte, State, error) {
	return reprovision(doc, state, set, false)
}

// reprovision keeps each fact in one place: the document says whether a direction has
// any program, and the state says which are missing from one that has.
func reprovision(doc []byte, state State, set Programs, provide bool) ([]byte, State, error) {
	next := state
	doc, err := edit(doc, func(e *editor) error {
		before := e.provisioned(state)
		after := before &^ set
		if provide {
			after = before | set
		}
		for _, d := range directions {
			if set&d.Programs() == 0 {
				continue
			}
			next.Withdrawn &^= d.Programs()
			if after&d.Programs() != 0 {
				next.Withdrawn |= d.Programs() &^ after
			}
			e.step(func(p *xmldoc.Patch) {
				for _, r := range e.set(d).live {
					if r.program != 0 && !(before & after).Has(r.program) {
						e.switchRule(p, r, false)
					}
				}
			})
			if authorized := after&d.Programs() != 0; authorized != e.Authorized(d) {
				e.changeOperatorPart(mmtel.Barring, d.part(), func(p *xmldoc.Patch, part *xmldoc.Element) {
					p.SetAttr(part, "authorized", strconv.FormatBool(authorized))
				})
			}
		}
		return nil
	})
	if err != nil {
		return doc, state, err
	}
	return doc, next, nil
}

// SetOverride gives or takes away the OIP override category, which exempts the
// subscriber from ACR (TS 24.611 §4.6.4). Giving it also authorizes OIP.
func SetOverride(doc []byte, override bool) ([]byte, error) {
	return edit(doc, func(e *editor) error {
		if e.override == override {
			return nil
		}
		oip, _ := mmtel.ServiceOf(mmtel.OIPPart)
		e.changeOperatorPart(oip, mmtel.OIPPart, func(p *xmldoc.Patch, part *xmldoc.Element) {
			value := overrideNotActive
			if override {
				value = overrideActive
				p.SetAttr(part, "authorized", "true")
			}
			if setting := mmtel.Child(part, "restriction-override"); setting != nil {
				p.SetText(setting, value)
				return
			}
			for _, a := range part.Attrs {
				if a.Name.Space == xmldoc.SchemaInstanceNS && a.Name.Local == "nil" {
					p.RemoveAttr(part, a.Prefix+":nil")
				}
			}
			p.Prepend(part, mmtel.NewWriter(part).Outer(mmtel.SimservsNS, "restriction-override", "", value))
		})
		return nil
	})
}

// changeOperatorPart first makes sure that there is one. A bare simservs has no place
// for it, and becomes an MMTelServices.
func (e *editor) changeOperatorPart(s mmtel.Service, userPart string, change func(*xmldoc.Patch, *xmldoc.Element)) {
	if e.Parts[mmtel.Operator+userPart] == nil {
		e.Wrap()
		e.Complete(s)
	}
	e.step(func(p *xmldoc.Patch) { change(p, e.Parts[mmtel.Operator+userPart]) })
}

// Changed reports whether two documents differ in barring, as opposed to other services.
// An unreadable document differs from any other.
func Changed(before, after []byte) bool {
	if slices.Equal(before, after) && (before == nil) == (after == nil) {
		return false
	}
	a, errA := mmtel.Open(before)
	b, errB := mmtel.Open(after)
	if errA != nil || errB != nil {
		return true
	}
	return slices.ContainsFunc(mmtel.Barring.Parts(), func(name string) bool { return !mmtel.SameElement(a.Parts[name], b.Parts[name]) })
}

// GSMSCFsToNotify returns the gsmSCFs that must hear of a change (TS 23.088 §5): none unless
// the flag is set and the rules, provisioning, control, password or counter changed.
func GSMSCFsToNotify(docBefore, docAfter []byte, before, after State) []identity.Number {
	if after.NotifyCSE && (!before.sameBarring(after) || Changed(docBefore, docAfter)) {
		return slices.Clone(after.GSMSCFs)
	}
	return nil
}
