package xcap

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"example.com/shush/internal/xmldoc"
)

// Usage describes one kind of document (RFC 4825 §5). Beyond Root, MediaTypes and
// Namespaces, its fields let it forgive what clients are known to get wrong.
type Usage struct {
	// Root is the name of the root element. A selector may leave out its step.
	Root string
	// MediaTypes are those accepted for a whole document. The first is the one sent.
	MediaTypes []string
	// Namespaces are those in which a selector's unprefixed name is looked for. §6.3
	// has only the first, the default document namespace.
	Namespaces []string

	// Prefixes may be used in a body without being declared.
	Prefixes []xmldoc.Binding
	// Home returns the namespace that the schema gives an element. An unprefixed one
	// in a body is moved there from any of Namespaces. It may be nil.
	Home func(parent, local string) string
	// Leading has the names of elements that the schema wants ahead of their siblings.
	// A new one goes there, where §8.2.3 would put it last and then refuse the result.
	Leading []string
	// Booleans has the names of attributes that may be put as a bare true or false, without quotes.
	Booleans []string
}

// Accepts returns the media types of a resource. The first is the one to send.
func (u *Usage) Accepts(s Selector) []string {
	if s.Kind == Document {
		return u.MediaTypes
	}
	return []string{[...]string{Element: ElementType, Attribute: AttributeType, Namespaces: NamespacesType}[s.Kind]}
}

// Complete gives a selector the root's step, if it lacks that.
func (u *Usage) Complete(s Selector) Selector {
	if s.Kind != Document && s.steps[0].name.Local != u.Root && s.steps[0].name.Local != "*" {
		var root step
		root.name.Local = u.Root
		s.steps = slices.Concat([]step{root}, s.steps)
	}
	return s
}

func (u *Usage) owns(e *xmldoc.Element) bool {
	return e.Name.Space == "" || slices.Contains(u.Namespaces, e.Name.Space)
}

// named returns those of the elements that a step's name matches.
func (u *Usage) named(elements []*xmldoc.Element, n name) (found []*xmldoc.Element) {
	for _, e := range elements {
		if n.Local == "*" || e.Name == n.Name || n.prefix == "" && e.Name.Local == n.Local && u.owns(e) {
			found = append(found, e)
		}
	}
	return found
}

// find follows steps from the top of a document. It returns nil unless each of them
// selects exactly one element (§6.3).
func (u *Usage) find(top *xmldoc.Element, steps []step) *xmldoc.Element {
	e := top
	for _, s := range steps {
		var selected []*xmldoc.Element
		for i, c := range u.named(e.Children, s.name) {
			a := attributeOf(c, s.attribute)
			if (s.position == 0 || s.position == i+1) && (s.attribute.Local == "" || a != nil && a.Value == s.value) {
				selected = append(selected, c)
			}
		}
		if len(selected) != 1 {
			return nil
		}
		e = selected[0]
	}
	return e
}

func attributeOf(e *xmldoc.Element, n name) *xmldoc.Attr {
	if e != nil {
		for i, a := range e.Attrs {
			if a.Name == n.Name {
				return &e.Attrs[i]
			}
		}
	}
	return nil
}

// parse returns the top of a document: a nameless element whose one child is the root.
func parse(doc []byte) (*xmldoc.Element, error) {
	root, err := xmldoc.Parse(doc)
	return &xmldoc.Element{Children: []*xmldoc.Element{root}}, err
}

// fragment returns the element in a body as it must be written inside parent, whose
// declarations it may rely on (§8.2.1).
func (u *Usage) fragment(body []byte, parent *xmldoc.Element, malformed Conflict) (string, error) {
	if err := checkEncoding(body); err != nil {
		return "", err
	}
	around := &xmldoc.Element{Name: parent.Name, Bindings: parent.Scope(), Parent: &xmldoc.Element{Bindings: u.Prefixes}}
	read := func(text []byte) (*xmldoc.Element, error) {
		e, err := xmldoc.Parser{Scope: around.Scope()}.Parse(text)
		if err != nil {
			return nil, malformed.Errorf("%v", err)
		}
		e.Parent = around
		return e, nil
	}
	e, err := read(body)
	if err != nil {
		return "", err
	}
	var patch xmldoc.Patch
	u.bringHome(&patch, e, unshadowed(u.Prefixes, around.Bindings))
	if !patch.IsEmpty() {
		if e, err = read(patch.Apply(e)); err != nil {
			return "", err
		}
	}
	return e.MovedTo(parent.Scope()), nil
}

// checkEncoding takes a zero byte for a sign of UTF-16, in which ASCII text would pass.
func checkEncoding(body []byte) error {
	if !utf8.Valid(body) || bytes.IndexByte(body, 0) >= 0 {
		return NotUTF8.Errorf("the body is not in UTF-8; send it in that encoding")
	}
	return nil
}

// bringHome gives back the prefixes that some clients strip, so that whoever reads
// the document with namespaces finds what the client meant.
func (u *Usage) bringHome(patch *xmldoc.Patch, e *xmldoc.Element, prefixes []xmldoc.Binding) {
	if u.Home == nil || !u.owns(e) {
		return
	}
	prefixes = unshadowed(prefixes, e.Bindings)
	if home := u.Home(e.Parent.Name.Local, e.Name.Local); e.Prefix == "" && e.Name.Space != home {
		if prefix := prefixFor(prefixes, home); prefix != "" {
			patch.Rename(e, prefix+":"+e.Name.Local)
		}
	}
	for _, c := range e.Children {
		u.bringHome(patch, c, prefixes)
	}
}

// unshadowed returns those of the prefixes that no declaration gives another meaning.
func unshadowed(prefixes, declarations []xmldoc.Binding) []xmldoc.Binding {
	return slices.DeleteFunc(slices.Clone(prefixes), func(p xmldoc.Binding) bool {
		return slices.ContainsFunc(declarations, func(d xmldoc.Binding) bool { return d.Prefix == p.Prefix && d.URI != p.URI })
	})
}

// prefixFor returns a prefix that is bound to the namespace, or "".
func prefixFor(scope []xmldoc.Binding, namespace string) string {
	for _, b := range scope {
		if b.URI == namespace && b.Prefix != "" {
			return b.Prefix
		}
	}
	return ""
}
