package cug

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/shush/internal/xmldoc"
)

const namespace = "urn:shush:cug:1"

// Document returns the SHUSH-CUG item, as dictionaries/shush-cug.xsd describes it.
func (s Subscription) Document() []byte {
	doc := []byte(`<cug-subscription xmlns="` + namespace + `"`)
	if s.IsZero() {
		return append(doc, "/>"...)
	}
	doc = fmt.Appendf(doc, ` outgoing-access="%s" incoming-access="%s"`, s.Outgoing, s.Incoming)
	if s.Preferential != "" {
		doc = fmt.Appendf(doc, ` preferential="%s"`, xmldoc.Escape(string(s.Preferential)))
	}
	doc = append(doc, '>')
	for _, m := range s.Memberships {
		doc = fmt.Appendf(doc, `<membership group="%s" interlock="%s" index="%d" restriction="%s" services="%s"/>`,
			xmldoc.Escape(string(m.Group)), m.Interlock, m.Index, m.Restriction, m.Services)
	}
	return append(doc, "</cug-subscription>"...)
}

// ParseSubscription reads a SHUSH-CUG item and passes over what it does not know.
func ParseSubscription(doc []byte) (Subscription, error) {
	root, err := parseRoot(doc, "cug-subscription")
	if err != nil {
		return Subscription{}, err
	}
	if root.Name.Space != namespace {
		return Subscription{}, fmt.Errorf("<cug-subscription> is in the namespace %.80q; it must be in %s", root.Name.Space, namespace)
	}
	var s Subscription
	err = cmp.Or(
		optional(root, "outgoing-access", ParseOutgoingAccess, &s.Outgoing),
		optional(root, "incoming-access", ParseIncomingAccess, &s.Incoming),
		optional(root, "preferential", ParseName, &s.Preferential))
	for e := range root.All("membership") {
		var m Membership
		err = cmp.Or(err,
			required(e, "group", ParseName, &m.Group),
			required(e, "interlock", ParseInterlock, &m.Interlock),
			required(e, "index", ParseIndex, &m.Index),
			optional(e, "restriction", ParseRestriction, &m.Restriction),
			optional(e, "services", ParseServices, &m.Services))
		s.Memberships = append(s.Memberships, m)
	}
	if err != nil {
		return Subscription{}, err
	}
	return Subscription{}.become(s)
}

// parseRoot leaves out the root's children of other namespaces.
func parseRoot(doc []byte, name string) (*xmldoc.Element, error) {
	root, err := xmldoc.Parse(doc)
	if err != nil {
		return nil, err
	}
	if root.Name.Local != name {
		return nil, fmt.Errorf("the root element is <%.80s>; it must be <%s>", root.Name.Local, name)
	}
	root.Children = slices.DeleteFunc(root.Children, func(e *xmldoc.Element) bool { return e.Name.Space != root.Name.Space })
	return root, nil
}

func required[T any](e *xmldoc.Element, attribute string, parse func(string) (T, error), into *T) (err error) {
	text, _ := e.Attr(attribute)
	if *into, err = parse(text); err != nil {
		return fmt.Errorf("the %s of <%s>: %w", attribute, e.Name.Local, err)
	}
	return nil
}

func optional[T any](e *xmldoc.Element, attribute string, parse func(string) (T, error), into *T) error {
	if _, present := e.Attr(attribute); !present {
		return nil
	}
	return required(e, attribute, parse, into)
}
