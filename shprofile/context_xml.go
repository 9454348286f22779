package shprofile

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
)

// ownRoot is the root element of one of the SHUSH- items.
type ownRoot xml.Name

var contextRoot = ownRoot{Space: "urn:shush:context:1", Local: "context"}

// Document returns the SHUSH-CONTEXT item, as dictionaries/shush-context.xsd describes it.
func (c Context) Document() []byte {
	b := appendOptional(nil, "home-country", string(c.HomeCountry))
	b = appendOptional(b, "roaming-in", string(c.RoamingIn))
	for _, l := range c.Lists {
		b = fmt.Appendf(b, `<list name="%s">`, xmldoc.Escape(l.Name))
		for _, id := range l.Identities {
			b = appendText(b, "identity", string(id))
		}
		b = append(b, "</list>"...)
	}
	return contextRoot.enclose(b)
}

// ParseContext reads a SHUSH-CONTEXT item and passes over what it does not know.
func ParseContext(doc []byte) (Context, error) {
	root, err := contextRoot.parse(doc)
	if err != nil {
		return Context{}, err
	}
	var c Context
	err = cmp.Or(
		readOptional(root.Child("home-country"), identity.ParseCountry, &c.HomeCountry),
		readOptional(root.Child("roaming-in"), identity.ParseVisitedCountry, &c.RoamingIn))
	if err != nil {
		return Context{}, err
	}
	for e := range root.All("list") {
		l, err := parseList(e)
		if err != nil {
			return Context{}, err
		}
		c.Lists = append(c.Lists, l)
	}
	c.Lists = mergeLists(c.Lists)
	return c, nil
}

func parseList(list *xmldoc.Element) (l NamedList, err error) {
	name, _ := list.Attr("name")
	if l.Name, err = parseListName(name); err != nil {
		return l, err
	}
	for e := range list.All("identity") {
		id, err := identity.ParsePublic(e.Text())
		if err != nil {
			return l, fmt.Errorf("the list %s: %w", l.Name, err)
		}
		l.Identities = append(l.Identities, id)
	}
	return l, nil
}

func (r ownRoot) enclose(content []byte) []byte {
	if len(content) == 0 {
		return fmt.Appendf(nil, `<%s xmlns="%s"/>`, r.Local, r.Space)
	}
	return fmt.Appendf(nil, `<%s xmlns="%s">%s</%[1]s>`, r.Local, r.Space, content)
}

// parse returns the document without the elements of other namespaces.
func (r ownRoot) parse(doc []byte) (*xmldoc.Element, error) {
	root, err := xmldoc.Parse(doc)
	if err != nil {
		return nil, err
	}
	if root.Name != xml.Name(r) {
		return nil, fmt.Errorf("the root element is <%.80s> in the namespace %.80q; it must be <%s> in %s", root.Name.Local, root.Name.Space,
			r.Local, r.Space)
	}
	r.dropForeign(root)
	return root, nil
}

func (r ownRoot) dropForeign(e *xmldoc.Element) {
	e.Children = slices.DeleteFunc(e.Children, func(child *xmldoc.Element) bool { return child.Name.Space != r.Space })
	for _, child := range e.Children {
		r.dropForeign(child)
	}
}

func appendOptional(b []byte, name, text string) []byte {
	if text == "" {
		return b
	}
	return appendText(b, name, text)
}

// readOptional leaves the default in place if the element is nil.
func readOptional[T any](e *xmldoc.Element, parse func(string) (T, error), into *T) (err error) {
	if e == nil {
		return nil
	}
	if *into, err = parse(e.Text()); err != nil {
		return fmt.Errorf("<%s>: %w", e.Name.Local, err)
	}
	return nil
}
