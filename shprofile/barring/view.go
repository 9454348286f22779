package barring

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/mmtel"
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
	return t.Simservs(), nil
}

func viewed(doc []byte) (*mmtel.Document, error) {
	t, err := mmtel.Open(doc)
	if err == nil {
		t.Complete(mmtel.Barring)
		_, err = readTree(t)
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
	if err == nil && !given.IsBare() {
		err = errors.New("its root element must be <simservs>")
	}
	if err != nil {
		return doc, fmt.Errorf("%w: %w", ErrBadView, err)
	}
	shown, err := viewed(doc)
	if err != nil {
		return doc, err
	}
	changed, err := changedParts(shown, given.Document)
	if err != nil {
		return doc, err
	}
	return edit(doc, func(e *editor) error {
		before := e.Profile
		for _, part := range changed {
			s, _ := mmtel.ServiceOf(part.Name.Local)
			if e.Parts[part.Name.Local] == nil {
				e.Complete(s)
			}
			e.SetPart(s, part)
		}
		e.reread()
		return checkWithdrawn(before, e.Profile, state)
	})
}

// changedParts returns the services of a view that differ from the document's.
func changedParts(t *mmtel.Document, view *mmtel.Document) (changed []*xmldoc.Element, err error) {
	shown := t.UserParts()
	for _, e := range view.Root.Children {
		name := e.Name.Local
		authorized, _ := mmtel.BoolAttr(t.Parts[mmtel.Operator+name], "authorized", true)
		switch {
		case mmtel.Standard(e) && strings.HasSuffix(name, "-serv-cap"): // read only (TS 24.611 §4.9.1.6)
		case !mmtel.Standard(e) || !slices.Contains(shown, name):
			return nil, ErrNotProvisioned.Because("<%.80s> is not part of this subscription; leave it out", name)
		case view.Parts[name] != e:
			return nil, fmt.Errorf("%w: %w", ErrBadView, mmtel.Repeated(e))
		case mmtel.SameElement(t.Parts[name], e):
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
	w := mmtel.NewWriter(nil)
	w.Declare(xmldoc.Binding{URI: mmtel.SimservsNS})
	var conditions []string
	for _, name := range []string{ // in the order of §4.9.3
		"anonymous", "communication-diverted", "external-list", "identity", "international", "international-exHC",
		"media", "other-identity", "presence-status", "roaming", deactivatedCondition, "validity",
	} {
		attributes, content := xmldoc.Attribute("provisioned", fmt.Sprint(!withdrawn[name])), ""
		if name == "media" {
			attributes, content = "", w.Inner(mmtel.SimservsNS, "all-media", "")
		}
		conditions = append(conditions, w.Inner(mmtel.SimservsNS, "serv-cap-"+name, attributes, content))
	}
	return []byte(w.Outer(mmtel.SimservsNS, "communication-barring-serv-cap", xmldoc.Attribute("active", "true"),
		w.Inner(mmtel.SimservsNS, "serv-cap-conditions", "", conditions...)))
}
