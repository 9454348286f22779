// Package mmtel is the layout of an MMTelServices document (TS 29.364 §7.2) and of the simservs
// document inside it (TS 24.623): where each service stands, and how one is added or replaced
// while the other bytes stay. What a service says is the business of other packages.
package mmtel

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// DefaultDocument is a new subscriber's.
const DefaultDocument = `<MMTelServices xmlns="` + SimservsNS + `" xmlns:cp="` + PolicyNS + `">` +
	`<version>1</version><complete-communication-barring>` +
	`<incoming-communication-barring active="true"><cp:ruleset/></incoming-communication-barring>` +
	`<outgoing-communication-barring active="true"><cp:ruleset/></outgoing-communication-barring>` +
	`<operator-incoming-communication-barring authorized="true"/>` +
	`<operator-outgoing-communication-barring authorized="true"/>` +
	`</complete-communication-barring></MMTelServices>`

// Document is an MMTelServices or a simservs, taken apart into its services.
type Document struct {
	Source []byte
	Root   *xmldoc.Element
	Parts  map[string]*xmldoc.Element // user and operator parts, by name
	Err    error                      // of the first change that failed; later ones do nothing
}

// Parse reads an MMTelServices or a bare simservs.
func Parse(source []byte) (*Document, error) {
	root, err := xmldoc.Parse(source)
	if err != nil {
		return nil, err
	}
	if name := root.Name.Local; name != mmtelRoot && name != simservsRoot {
		return nil, fmt.Errorf("the root element is <%.80s>; it must be <MMTelServices> or <simservs>", name)
	}
	if !Standard(root) {
		return nil, foreign(root)
	}
	d := &Document{Source: source, Root: root, Parts: map[string]*xmldoc.Element{}}
	return d, d.findParts()
}

// Open takes a deleted document for a new subscriber's.
func Open(doc []byte) (*Document, error) {
	if doc == nil {
		doc = []byte(DefaultDocument)
	}
	return Parse(doc)
}

// Default returns [DefaultDocument], parsed.
func Default() *Document {
	d, _ := Open(nil) // a constant, which the tests read
	return d
}

// findParts looks wherever a part has been seen to stand: in its complete-* element,
// or directly in the root.
func (d *Document) findParts() error {
	var strangers []*xmldoc.Element
	for queue := slices.Clone(d.Root.Children); len(queue) > 0; queue = queue[1:] {
		e := queue[0]
		name := e.Name.Local
		isBarring := strings.HasSuffix(name, "-communication-barring")
		switch {
		case !Standard(e):
			if isBarring {
				strangers = append(strangers, e)
			}
		case strings.HasPrefix(name, "complete-"), name == simservsRoot:
			queue = append(queue, e.Children...)
		case e.Parent.Name.Local == Barring.wrapper && !slices.Contains(Barring.Parts(), name):
			return Misplaced(e)
		case d.Parts[name] == nil:
			d.Parts[name] = e
		case isBarring:
			return Repeated(e)
		}
	}
	// A vendor's element may share a name with one of ours, but not stand in its place.
	for _, e := range strangers {
		name := e.Name.Local
		isWrapper := name == Barring.wrapper && Child(d.Root, name) == nil
		if isWrapper || slices.Contains(Barring.Parts(), name) && d.Parts[name] == nil {
			return foreign(e)
		}
	}
	return nil
}

// Change makes some edits and reads the result, after which earlier elements are stale.
func (d *Document) Change(edits func(*xmldoc.Patch)) {
	if d.Err != nil {
		return
	}
	var patch xmldoc.Patch
	edits(&patch)
	if patch.IsEmpty() {
		return
	}
	if changed, err := Parse(patch.Apply(d.Root)); err != nil {
		d.Err = err
	} else {
		*d = *changed
	}
}

// IsBare reports whether the document is a simservs, which has no operator parts.
func (d *Document) IsBare() bool { return d.Root.Name.Local == simservsRoot }

// insert puts a new child of that name behind those that order ranks before it.
func insert(p *xmldoc.Patch, parent *xmldoc.Element, order []string, name, text string) {
	before := order[:slices.Index(order, name)]
	for _, c := range slices.Backward(parent.Children) {
		if Standard(c) && slices.Contains(before, c.Name.Local) {
			p.InsertAfter(c, text)
			return
		}
	}
	p.Prepend(parent, text)
}

// addPart puts a part that the document lacks where the schema wants it.
func (d *Document) addPart(s Service, name string, text func(parent *xmldoc.Element) string) {
	if !d.IsBare() && Child(d.Root, s.wrapper) == nil {
		d.Change(func(p *xmldoc.Patch) {
			insert(p, d.Root, rootOrder(), s.wrapper, NewWriter(d.Root).Outer(SimservsNS, s.wrapper, "", ""))
		})
	}
	d.Change(func(p *xmldoc.Patch) {
		parent := d.Root
		if !d.IsBare() {
			parent = Child(d.Root, s.wrapper)
		}
		insert(p, parent, s.Parts(), name, text(parent))
	})
}

// Complete adds the parts of a service that are missing, in the state that their
// absence stands for, because the schema demands them all.
func (d *Document) Complete(s Service) {
	for _, name := range s.Parts() {
		isOperators := strings.HasPrefix(name, Operator)
		if d.Parts[name] != nil || isOperators && (d.IsBare() || d.Parts[name+"-group"] != nil) {
			continue
		}
		d.addPart(s, name, func(parent *xmldoc.Element) string {
			w, attributes := NewWriter(parent), xmldoc.Attribute("active", "true")
			if isOperators {
				attributes = xmldoc.Attribute("authorized", "true")
				if s.needsContent {
					attributes += xmldoc.Attribute(w.Name(xmldoc.SchemaInstanceNS, "nil"), "true")
				}
			}
			return w.Outer(SimservsNS, name, attributes, "")
		})
	}
}

// SetPart copies in a part of another document, in the place of any of its name.
func (d *Document) SetPart(s Service, e *xmldoc.Element) {
	old := d.Parts[e.Name.Local]
	switch {
	case old == nil:
		d.addPart(s, e.Name.Local, func(parent *xmldoc.Element) string { return e.MovedTo(parent.Scope()) })
	case !SameElement(old, e):
		d.Change(func(p *xmldoc.Patch) { p.Replace(old, e.MovedTo(old.Parent.Scope())) })
	}
}

// SameElement reports whether one element is a mere copy of the other.
func SameElement(a, b *xmldoc.Element) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.MovedTo(b.Parent.Scope()) == string(b.Bytes()) || b.MovedTo(a.Parent.Scope()) == string(a.Bytes())
}

// Simservs returns the user parts in a simservs root.
func (d *Document) Simservs() []byte {
	// The stored prefixes come along, so that the parts can stay as they were written.
	w := NewWriter(nil)
	w.Declare(d.Root.Scope()...)
	w.Name(SimservsNS, simservsRoot)
	w.Name(PolicyNS, "ruleset")
	var content []string
	for _, s := range completeServices {
		for _, name := range s.userParts {
			if part := d.Parts[name]; part != nil {
				content = append(content, w.Copy(part))
			}
		}
	}
	return []byte(w.Outer(SimservsNS, simservsRoot, "", content...))
}
