package xmldoc

import (
	"bytes"
	"encoding/xml"
	"iter"
	"strings"
)

// Element is one element of a parsed document. The methods that only read
// accept a nil Element, so a path can be followed without a check at each step.
type Element struct {
	Name     xml.Name // Space is the namespace's URI
	Prefix   string
	Attrs    []Attr    // without the namespace declarations
	Bindings []Binding // the declarations in this start tag
	Parent   *Element
	Children []*Element

	source []byte
	text   []byte
	// Offsets in source. For <a/>, all but start are equal.
	start, contentStart, contentEnd, end int
}

// Attr is an attribute. Without a prefix it is in no namespace.
type Attr struct {
	Name   xml.Name
	Prefix string
	Value  string
}

// Binding is a namespace declaration. The default namespace has no Prefix.
type Binding struct{ Prefix, URI string }

// String returns the declaration as it stands in a start tag, after a space.
func (b Binding) String() string {
	name := "xmlns"
	if b.Prefix != "" {
		name += ":" + b.Prefix
	}
	return Attribute(name, b.URI)
}

// Escape makes s safe as text or as an attribute's value.
func Escape(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool {
		return r < ' ' || r > '~' || r == '<' || r == '>' || r == '&' || r == '"' || r == '\''
	}) {
		return s
	}
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder never fails
	return b.String()
}

// All yields the children with that local name, in any namespace.
func (e *Element) All(local string) iter.Seq[*Element] {
	return func(yield func(*Element) bool) {
		if e == nil {
			return
		}
		for _, c := range e.Children {
			if c.Name.Local == local && !yield(c) {
				return
			}
		}
	}
}

// Child returns the first child with that local name, or nil.
func (e *Element) Child(local string) *Element {
	for c := range e.All(local) {
		return c
	}
	return nil
}

// Attr returns the value of an attribute that has no prefix.
func (e *Element) Attr(local string) (value string, ok bool) {
	if e != nil {
		for _, a := range e.Attrs {
			if a.Name == (xml.Name{Local: local}) {
				return a.Value, true
			}
		}
	}
	return "", false
}

// Text returns the element's own character data, without surrounding space.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return string(bytes.Trim(e.text, space))
}

// Bytes returns the element as it was written, tags included.
func (e *Element) Bytes() []byte { return e.source[e.start:e.end:e.end] }

// Content returns what was written between the element's tags.
func (e *Element) Content() []byte { return e.source[e.contentStart:e.contentEnd:e.contentEnd] }

// Line returns the line on which the element starts, counted from 1.
func (e *Element) Line() int { return lineAt(e.source, e.start) }

// Tags returns a start tag with the element's attributes as written, and its end tag.
func (e *Element) Tags() (start, end string) {
	start = string(e.source[e.start:e.contentStart])
	if e.selfClosed() {
		start = strings.TrimSuffix(start, "/>") + ">"
	}
	return start, "</" + Qualified(e.Prefix, e.Name.Local) + ">"
}

func (e *Element) selfClosed() bool { return e.contentStart == e.end }

// Qualified returns a name as it is written, with its prefix if it has one.
func Qualified(prefix, local string) string {
	if prefix == "" {
		return local
	}
	return prefix + ":" + local
}
