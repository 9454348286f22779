package barring

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/xmldoc"
)

const (
	simservsNS = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	policyNS   = "urn:ietf:params:xml:ns:common-policy"
	omaNS      = "urn:oma:xml:xdm:common-policy"
	oldOMANS   = "urn:oma:params:xml:ns:common-policy" // of the example in TS 24.611 §4.9.1.1
	shushNS    = "urn:shush:barring:1"
)

const (
	mmtelRoot    = "MMTelServices"
	simservsRoot = "simservs"
	oipPart      = "originating-identity-presentation"
	divertPart   = "communication-diversion"
	operator     = "operator-" // before a user part's name, it makes the operator part's
)

func (d Direction) part() string { return d.String() + "-communication-barring" }

// standard reports whether an element is one of the specifications' and not a vendor's.
// Real documents mix these namespaces up or leave them out, and the names do not clash.
func standard(e *xmldoc.Element) bool {
	switch e.Name.Space {
	case simservsNS, policyNS, omaNS, oldOMANS, "":
		return true
	}
	return false
}

// children returns the standard children of that name.
func children(e *xmldoc.Element, local string) (found []*xmldoc.Element) {
	for c := range e.All(local) {
		if standard(c) {
			found = append(found, c)
		}
	}
	return found
}

// child returns the first standard child of that name, or nil.
func child(e *xmldoc.Element, local string) *xmldoc.Element {
	for c := range e.All(local) {
		if standard(c) {
			return c
		}
	}
	return nil
}

// document is a profile together with the elements that it was read from.
type document struct {
	*Profile
	*tree
	elements map[*Rule]*xmldoc.Element
}

func read(source []byte) (*document, error) {
	d, err := readDocument(source)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	return d, nil
}

func readDocument(source []byte) (*document, error) {
	t, err := parseTree(source)
	if err != nil {
		return nil, err
	}
	return t.read()
}

func (t *tree) read() (*document, error) {
	if t.err != nil {
		return nil, t.err
	}
	d := &document{Profile: &Profile{}, tree: t, elements: map[*Rule]*xmldoc.Element{}}
	for _, direction := range directions {
		if err := d.readService(direction); err != nil {
			return nil, err
		}
	}
	if err := d.readOverride(); err != nil {
		return nil, err
	}
	d.readForwardings()
	return d, nil
}

func (d *document) readService(direction Direction) error {
	set, service := d.set(direction), d.parts[direction.part()]
	authorized, err := boolAttr(d.parts[operator+direction.part()], "authorized", true)
	if err != nil {
		return err
	}
	active, err := boolAttr(service, "active", true)
	if err != nil {
		return err
	}
	set.withdrawn, set.inactive = !authorized, !active
	if service == nil {
		return nil
	}
	if set.passwordRequired, err = boolAttr(service, "password-required", false); err != nil {
		return err
	}
	if err := checkChildren(service, "ruleset"); err != nil {
		return err
	}
	ruleset := child(service, "ruleset")
	if err := checkChildren(ruleset, "rule"); err != nil {
		return err
	}
	set.stray = service.Name.Space != simservsNS || ruleset != nil && ruleset.Name.Space != policyNS
	ids := map[string]bool{"": true}
	for i, e := range children(ruleset, "rule") {
		r, err := readRule(e, direction)
		if err != nil {
			return err
		}
		if ids[r.id] || strings.HasPrefix(r.id, "#") {
			r.id = "#" + strconv.Itoa(i+1)
			r.oddness = append(r.oddness, "has no id of its own, so a handset cannot address it")
		}
		ids[r.id] = true
		d.elements[r] = e
		set.rules = append(set.rules, r)
		if r.canMatch() {
			set.live = append(set.live, r)
			set.lists = append(set.lists, slices.Concat(r.lists...)...)
			set.asksWho = set.asksWho || r.asksWho()
		}
	}
	return nil
}

const overrideActive, overrideNotActive = "override-active", "override-not-active"

func (d *document) readOverride() error {
	part := d.parts[operator+oipPart]
	switch e := child(part, "restriction-override"); e.Text() {
	case "", overrideNotActive:
		return nil
	case overrideActive:
		var err error
		d.override, err = boolAttr(part, "authorized", true)
		return err
	default:
		return problem(e, "holds %.40q; it must be %s or %s", e.Text(), overrideActive, overrideNotActive)
	}
}

// checkChildren refuses what is misspelt, repeated or in an unknown namespace, since to
// pass over it could turn a narrow rule into a wide one, or a bar into none.
func checkChildren(e *xmldoc.Element, allowed ...string) error {
	if e == nil {
		return nil
	}
	seen := map[string]bool{}
	for _, c := range e.Children {
		name := c.Name.Local
		switch known := slices.Contains(allowed, name); {
		case !standard(c):
			if known {
				return foreign(c)
			}
		case !known:
			return misplaced(c)
		case seen[name] && name != "rule":
			return repeated(c)
		default:
			seen[name] = true
		}
	}
	return nil
}

func boolAttr(e *xmldoc.Element, name string, absent bool) (bool, error) {
	text, ok := e.Attr(name)
	if !ok {
		return absent, nil
	}
	value, ok := parseBool(text)
	if !ok {
		return false, problem(e, "has %s=%.40q; it must be true or false", name, text)
	}
	return value, nil
}

// parseBool reads an xs:boolean, and the "True" and "False" that templates produce.
func parseBool(text string) (value, ok bool) {
	text = strings.ToLower(strings.TrimSpace(text))
	value = text == "true" || text == "1"
	return value, value || text == "false" || text == "0"
}

// elementError finds its line only when it is shown, as many are never shown.
type elementError struct {
	element *xmldoc.Element
	text    string
}

func (e elementError) Error() string {
	return fmt.Sprintf("line %d: <%.80s> %s", e.element.Line(), e.element.Name.Local, e.text)
}

func problem(e *xmldoc.Element, format string, args ...any) error {
	return elementError{e, fmt.Sprintf(format, args...)}
}

func repeated(e *xmldoc.Element) error { return problem(e, "appears twice; keep one") }

func misplaced(e *xmldoc.Element) error {
	return problem(e, "does not belong in <%s>; check its spelling and its place", e.Parent.Name.Local)
}

func foreign(e *xmldoc.Element) error {
	return problem(e, "is in the unknown namespace %.100q; use that of TS 24.611 §4.9.2", e.Name.Space)
}
