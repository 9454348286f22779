package barring

import (
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

const schemaInstanceNS = "http://www.w3.org/2001/XMLSchema-instance"

// usualPrefixes are those that handsets expect, as some ignore namespaces.
var usualPrefixes = map[string]string{simservsNS: "ss", policyNS: "cp", omaNS: "ocp", shushNS: "shush", schemaInstanceNS: "xsi"}

// writer writes one new element for a place in a document, with the prefixes in use there.
type writer struct {
	scope        []xmldoc.Binding
	declarations string // of the namespaces that the place lacks
}

func newWriter(parent *xmldoc.Element) *writer { return &writer{scope: parent.Scope()} }

func (w *writer) name(space, local string) string {
	for _, b := range w.scope {
		switch {
		case b.URI != space:
		case b.Prefix != "":
			return b.Prefix + ":" + local
		case space != schemaInstanceNS: // the default namespace does not apply to attributes
			return local
		}
	}
	b := xmldoc.Binding{Prefix: usualPrefixes[space], URI: space}
	for slices.ContainsFunc(w.scope, func(other xmldoc.Binding) bool { return other.Prefix == b.Prefix }) {
		b.Prefix += "_"
	}
	w.scope = append(w.scope, b)
	w.declarations += b.String()
	return b.Prefix + ":" + local
}

// inner writes an element for the content of the new one.
func (w *writer) inner(space, local, attributes string, content ...string) string {
	name, text := w.name(space, local), strings.Join(content, "")
	if text == "" {
		return "<" + name + attributes + "/>"
	}
	return "<" + name + attributes + ">" + text + "</" + name + ">"
}

// outer writes the new element itself, which declares what it and its content need.
func (w *writer) outer(space, local, attributes string, content ...string) string {
	w.name(space, local)
	return w.inner(space, local, attributes+w.declarations, content...)
}

func attribute(name, value string) string { return " " + name + `="` + xmldoc.Escape(value) + `"` }
