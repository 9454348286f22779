package mmtel

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// The namespaces of the services' elements.
const (
	SimservsNS = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	PolicyNS   = "urn:ietf:params:xml:ns:common-policy"
	OmaNS      = "urn:oma:xml:xdm:common-policy"
	oldOmaNS   = "urn:oma:params:xml:ns:common-policy" // of the example in TS 24.611 §4.9.1.1
	ShushNS    = "urn:shush:barring:1"
)

// The names of elements.
const (
	mmtelRoot    = "MMTelServices"
	simservsRoot = "simservs"
	OIPPart      = "originating-identity-presentation"
	DivertPart   = "communication-diversion"
	Operator     = "operator-" // before a user part's name, it makes the operator part's
)

// Standard reports whether an element is one of the specifications' and not a vendor's.
// Real documents mix these namespaces up or leave them out, and the names do not clash.
func Standard(e *xmldoc.Element) bool {
	switch e.Name.Space {
	case SimservsNS, PolicyNS, OmaNS, oldOmaNS, "":
		return true
	}
	return false
}

// Children returns the standard children of that name.
func Children(e *xmldoc.Element, local string) (found []*xmldoc.Element) {
	for c := range e.All(local) {
		if Standard(c) {
			found = append(found, c)
		}
	}
	return found
}

// Child returns the first standard child of that name, or nil.
func Child(e *xmldoc.Element, local string) *xmldoc.Element {
	for c := range e.All(local) {
		if Standard(c) {
			return c
		}
	}
	return nil
}

// CheckChildren refuses what is misspelt, repeated or in an unknown namespace, since to
// pass over it could turn a narrow rule into a wide one, or a bar into none.
func CheckChildren(e *xmldoc.Element, allowed ...string) error {
	if e == nil {
		return nil
	}
	seen := map[string]bool{}
	for _, c := range e.Children {
		name := c.Name.Local
		switch known := slices.Contains(allowed, name); {
		case !Standard(c):
			if known {
				return foreign(c)
			}
		case !known:
			return Misplaced(c)
		case seen[name] && name != "rule":
			return Repeated(c)
		default:
			seen[name] = true
		}
	}
	return nil
}

// BoolAttr reads a boolean attribute, which has the value absent if the element lacks it.
func BoolAttr(e *xmldoc.Element, name string, absent bool) (bool, error) {
	text, ok := e.Attr(name)
	if !ok {
		return absent, nil
	}
	value, ok := ParseBool(text)
	if !ok {
		return false, Problem(e, "has %s=%.40q; it must be true or false", name, text)
	}
	return value, nil
}

// ParseBool reads an xs:boolean, and the "True" and "False" that templates produce.
func ParseBool(text string) (value, ok bool) {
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

// Problem returns an error that names the element and its line.
func Problem(e *xmldoc.Element, format string, args ...any) error {
	return elementError{e, fmt.Sprintf(format, args...)}
}

// Repeated is the [Problem] of an element that may appear once.
func Repeated(e *xmldoc.Element) error { return Problem(e, "appears twice; keep one") }

// Misplaced is the [Problem] of an element that its parent may not hold.
func Misplaced(e *xmldoc.Element) error {
	return Problem(e, "does not belong in <%s>; check its spelling and its place", e.Parent.Name.Local)
}

func foreign(e *xmldoc.Element) error {
	return Problem(e, "is in the unknown namespace %.100q; use that of TS 24.611 §4.9.2", e.Name.Space)
}

// usualPrefixes are those that handsets expect, as some ignore namespaces.
var usualPrefixes = map[string]string{SimservsNS: "ss", PolicyNS: "cp", OmaNS: "ocp", ShushNS: "shush", xmldoc.SchemaInstanceNS: "xsi"}

// NewWriter returns the writer of one new child of parent.
func NewWriter(parent *xmldoc.Element) *xmldoc.Writer {
	return xmldoc.NewWriter(parent.Scope(), usualPrefixes)
}
