package barring

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// ErrBadView is wrapped by the error of PutSimservs for a view that is not a readable
// simservs document.
var ErrBadView = errors.New("the simservs document cannot be used")

// Simservs returns the document that a handset sees over Ut: the user parts, lifted into
// a simservs root, with no XML declaration. Both barring services are always there.
// Operator parts never are, nor vendors' services, which may hold operator data.
func Simservs(doc []byte) ([]byte, error) {
	t, err := viewed(doc)
	if err != nil {
		return nil, err
	}
	// The stored prefixes come along, so that the parts can stay as they were written.
	w := newWriter(t.root)
	w.declarations = declare(w.scope)
	w.name(simservsNS, simservsRoot)
	w.name(policyNS, "ruleset")
	var content []string
	for _, s := range completeServices {
		for _, name := range s.userParts {
			if part := t.parts[name]; part != nil {
				content = append(content, part.MovedTo(w.scope))
			}
		}
	}
	return []byte(w.outer(simservsNS, simservsRoot, "", content...)), nil
}

func viewed(doc []byte) (*tree, error) {
	t, err := openTree(doc)
	if err == nil {
		t.complete(barringService)
		_, err = t.read()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	return t, nil
}

// PutSimservs writes back a view of [Simservs] that its owner has changed. The user
// parts in it replace their like, ids and all; those not in it stay. It checks no
// password: [Changed] tells whether barring was touched.
//
// Adding a service, changing one that is not authorized, or activating a withdrawn
// program is refused with ErrNotProvisioned (TS 24.623 §6.2).
func PutSimservs(doc []byte, state State, view []byte) ([]byte, error) {
	given, err := readDocument(view)
	if err == nil && !given.isBare() {
		err = errors.New("its root element must be <simservs>")
	}
	if err != nil {
		return doc, fmt.Errorf("%w: %w", ErrBadView, err)
	}
	shown, err := viewed(doc)
	if err != nil {
		return doc, err
	}
	changed, err := shown.changedParts(given.tree)
	if err != nil {
		return doc, err
	}
	return edit(doc, func(e *editor) error {
		before := e.Profile
		for _, part := range changed {
			s, _ := serviceOf(part.Name.Local)
			if e.parts[part.Name.Local] == nil {
				e.complete(s)
			}
			e.setPart(s, part)
		}
		e.reread()
		return checkWithdrawn(before, e.Profile, state)
	})
}

// changedParts returns the services of a view that differ from the document's.
func (t *tree) changedParts(view *tree) (changed []*xmldoc.Element, err error) {
	shown := t.userParts()
	for _, e := range view.root.Children {
		name := e.Name.Local
		authorized, _ := boolAttr(t.parts[operator+name], "authorized", true)
		switch {
		case standard(e) && strings.HasSuffix(name, "-serv-cap"): // read only (TS 24.611 §4.9.1.6)
		case !standard(e) || !slices.Contains(shown, name):
			return nil, refusal(ErrNotProvisioned, "<%.80s> is not part of this subscription; leave it out", name)
		case view.parts[name] != e:
			return nil, fmt.Errorf("%w: %w", ErrBadView, repeated(e))
		case sameElement(t.parts[name], e):
		case !authorized:
			return nil, notAuthorized(name)
		default:
			changed = append(changed, e)
		}
	}
	return changed, nil
}

// Capabilities returns the element communication-barring-serv-cap (TS 24.611 §4.9.1.6).
// Every condition is provisioned, except those of withdrawn programs.
func (p *Profile) Capabilities(state State) []byte {
	withdrawn := map[string]bool{}
	for program := range (AllPrograms &^ p.provisioned(state)).All() {
		withdrawn[programs[program].condition.element()] = true
	}
	w := newWriter(nil)
	w.scope, w.declarations = handsetScope[:1:1], declare(handsetScope[:1])
	var conditions []string
	for _, name := range []string{ // in the order of §4.9.3
		"anonymous", "communication-diverted", "external-list", "identity", "international", "international-exHC",
		"media", "other-identity", "presence-status", "roaming", deactivatedCondition, "validity",
	} {
		attributes, content := attribute("provisioned", fmt.Sprint(!withdrawn[name])), ""
		if name == "media" {
			attributes, content = "", w.inner(simservsNS, "all-media", "")
		}
		conditions = append(conditions, w.inner(simservsNS, "serv-cap-"+name, attributes, content))
	}
	return []byte(w.outer(simservsNS, "communication-barring-serv-cap", attribute("active", "true"),
		w.inner(simservsNS, "serv-cap-conditions", "", conditions...)))
}
