package barring

import (
	"bytes"
	"fmt"
	"strconv"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/mmtel"
)

// editor changes a document step by step, and reads it anew after each step.
type editor struct{ *document }

// edit runs a change. With an error, or if nothing changed, it returns doc itself.
func edit(doc []byte, change func(*editor) error) ([]byte, error) {
	start := doc
	if doc == nil {
		start = DefaultDocument()
	}
	d, err := read(start)
	if err != nil {
		return doc, fmt.Errorf("%w; put a sound document in its place first", err)
	}
	e := &editor{d}
	if err := change(e); err != nil {
		return doc, err
	}
	if e.Err != nil {
		return doc, fmt.Errorf("the change would leave the barring document unreadable: %w", e.Err)
	}
	if bytes.Equal(e.Source, start) {
		return doc, nil
	}
	return e.Source, nil
}

// step makes some edits, after which earlier rules and elements are stale.
func (e *editor) step(edits func(*xmldoc.Patch)) {
	e.Change(edits)
	e.reread()
}

func (e *editor) reread() {
	if d, err := readTree(e.Document); err != nil {
		e.Err = err
	} else {
		e.document = d
	}
}

// enable makes a service ready for a rule that is to apply. One that was switched off
// has its rules deactivated, since nobody asked for them to come back with it.
func (e *editor) enable(d Direction) {
	if e.Parts[d.part()] == nil {
		e.Complete(mmtel.Barring)
		e.reread()
	}
	e.step(func(p *xmldoc.Patch) {
		service := e.Parts[d.part()]
		if mmtel.Child(service, "ruleset") == nil {
			p.Prepend(service, mmtel.NewWriter(service).Outer(mmtel.PolicyNS, "ruleset", ""))
		}
		if e.Enabled(d) {
			return
		}
		p.SetAttr(service, "active", "true")
		for _, r := range e.set(d).rules {
			e.switchRule(p, r, false)
		}
	})
}

// switchRule adds or removes rule-deactivated, as handsets do, so that the rule and its
// id are still there when one looks for them.
func (e *editor) switchRule(p *xmldoc.Patch, r *Rule, on bool) {
	rule := e.elements[r]
	conditions := mmtel.Child(rule, "conditions")
	switch {
	case on:
		for _, c := range mmtel.Children(conditions, deactivatedCondition) {
			p.Replace(c, "")
		}
	case r.deactivated:
	case conditions != nil:
		p.Prepend(conditions, mmtel.NewWriter(conditions).Outer(mmtel.SimservsNS, deactivatedCondition, ""))
	default:
		w := mmtel.NewWriter(rule)
		p.Prepend(rule, w.Outer(mmtel.PolicyNS, "conditions", "", w.Inner(mmtel.SimservsNS, deactivatedCondition, "")))
	}
}

// addRule appends a rule to an enabled service. Its id is base, made unique.
func (e *editor) addRule(d Direction, base string, allow bool, conditions func(*xmldoc.Writer) string) {
	e.step(func(p *xmldoc.Patch) {
		ruleset := mmtel.Child(e.Parts[d.part()], "ruleset")
		w := mmtel.NewWriter(ruleset)
		p.Append(ruleset, w.Outer(mmtel.PolicyNS, "rule", xmldoc.Attribute("id", e.FreeID(base)),
			w.Inner(mmtel.PolicyNS, "conditions", "", conditions(w)),
			w.Inner(mmtel.PolicyNS, "actions", "", w.Inner(mmtel.SimservsNS, "allow", "", strconv.FormatBool(allow)))))
	})
}

// RemoveRule takes out the rule that has that [Rule.ID]. The error wraps ErrNoSuchRule
// if there is none.
func RemoveRule(doc []byte, d Direction, id string) ([]byte, error) {
	return edit(doc, func(e *editor) error {
		for _, r := range e.set(d).rules {
			if r.id == id {
				e.step(func(p *xmldoc.Patch) { p.Replace(e.elements[r], "") })
				return nil
			}
		}
		return fmt.Errorf("%w: no %s rule has the id %.80q", ErrNoSuchRule, d, id)
	})
}
