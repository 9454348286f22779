package xmldoc

import (
	"slices"
	"strings"
)

// SchemaInstanceNS is the namespace of the attributes xsi:nil and xsi:type.
const SchemaInstanceNS = "http://www.w3.org/2001/XMLSchema-instance"

// Writer writes one new element for a [Patch], with the prefixes in use at its place.
type Writer struct {
	scope        []Binding
	usual        map[string]string
	declarations string // that the new element makes
}

// NewWriter takes the declarations in force at the place, and the prefix for each
// namespace that it may have to declare.
func NewWriter(scope []Binding, usualPrefixes map[string]string) *Writer {
	return &Writer{scope: scope, usual: usualPrefixes}
}

// Declare has the new element make those declarations.
func (w *Writer) Declare(bindings ...Binding) {
	for _, b := range bindings {
		w.scope = append(w.scope, b)
		w.declarations += b.String()
	}
}

// Copy writes an element of another document for the content of the new one.
func (w *Writer) Copy(e *Element) string { return e.MovedTo(w.scope) }

// Name returns a name with its prefix, and declares the namespace if need be.
func (w *Writer) Name(space, local string) string {
	for _, b := range w.scope {
		if b.URI == space && (b.Prefix != "" || space != SchemaInstanceNS) { // the default namespace does not apply to attributes
			return Qualified(b.Prefix, local)
		}
	}
	b := Binding{Prefix: w.usual[space], URI: space}
	for slices.ContainsFunc(w.scope, func(other Binding) bool { return other.Prefix == b.Prefix }) {
		b.Prefix += "_"
	}
	w.Declare(b)
	return Qualified(b.Prefix, local)
}

// Inner writes an element for the content of the new one.
func (w *Writer) Inner(space, local, attributes string, content ...string) string {
	name, text := w.Name(space, local), strings.Join(content, "")
	if text == "" {
		return "<" + name + attributes + "/>"
	}
	return "<" + name + attributes + ">" + text + "</" + name + ">"
}

// Outer writes the new element itself, which declares what it and its content need.
func (w *Writer) Outer(space, local, attributes string, content ...string) string {
	w.Name(space, local)
	return w.Inner(space, local, attributes+w.declarations, content...)
}

// Attribute writes an attribute as it stands in a start tag, after a space.
func Attribute(name, value string) string { return " " + name + `="` + Escape(value) + `"` }
