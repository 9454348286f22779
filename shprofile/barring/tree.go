package barring

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// tree is a document taken apart into its services, with no regard to what they say.
type tree struct {
	source []byte
	root   *xmldoc.Element
	parts  map[string]*xmldoc.Element // user and operator parts, by name
	err    error                      // of the first change that failed; later ones do nothing
}

func parseTree(source []byte) (*tree, error) {
	root, err := xmldoc.Parse(source)
	if err != nil {
		return nil, err
	}
	if name := root.Name.Local; name != mmtelRoot && name != simservsRoot {
		return nil, fmt.Errorf("the root element is <%.80s>; it must be <MMTelServices> or <simservs>", name)
	}
	if !standard(root) {
		return nil, foreign(root)
	}
	t := &tree{source: source, root: root, parts: map[string]*xmldoc.Element{}}
	return t, t.findParts()
}

// openTree takes a deleted document for a new subscriber's.
func openTree(doc []byte) (*tree, error) {
	if doc == nil {
		doc = DefaultDocument()
	}
	return parseTree(doc)
}

func defaultTree() *tree {
	t, _ := openTree(nil) // a constant, which the tests read
	return t
}

// findParts looks wherever a part has been seen to stand: in its complete-* element,
// or directly in the root.
func (t *tree) findParts() error {
	var strangers []*xmldoc.Element
	for queue := slices.Clone(t.root.Children); len(queue) > 0; queue = queue[1:] {
		e := queue[0]
		name := e.Name.Local
		isBarring := strings.HasSuffix(name, "-communication-barring")
		switch {
		case !standard(e):
			if isBarring {
				strangers = append(strangers, e)
			}
		case strings.HasPrefix(name, "complete-"), name == simservsRoot:
			queue = append(queue, e.Children...)
		case e.Parent.Name.Local == barringService.wrapper && !slices.Contains(barringService.parts(), name):
			return misplaced(e)
		case t.parts[name] == nil:
			t.parts[name] = e
		case isBarring:
			return repeated(e)
		}
	}
	// A vendor's element may share a name with one of ours, but not stand in its place.
	for _, e := range strangers {
		name := e.Name.Local
		isWrapper := name == barringService.wrapper && child(t.root, name) == nil
		if isWrapper || slices.Contains(barringService.parts(), name) && t.parts[name] == nil {
			return foreign(e)
		}
	}
	return nil
}

// change makes some edits and reads the result, after which earlier elements are stale.
func (t *tree) change(edits func(*xmldoc.Patch)) {
	if t.err != nil {
		return
	}
	var patch xmldoc.Patch
	if edits(&patch); patch.IsEmpty() {
		return
	}
	if changed, err := parseTree(patch.Apply(t.root)); err != nil {
		t.err = err
	} else {
		*t = *changed
	}
}

// isBare reports whether the document is a simservs, which has no operator parts.
func (t *tree) isBare() bool { return t.root.Name.Local == simservsRoot }

// insert puts a new child of that name behind those that order ranks before it.
func insert(p *xmldoc.Patch, parent *xmldoc.Element, order []string, name, text string) {
	before := order[:slices.Index(order, name)]
	for _, c := range slices.Backward(parent.Children) {
		if standard(c) && slices.Contains(before, c.Name.Local) {
			p.InsertAfter(c, text)
			return
		}
	}
	p.Prepend(parent, text)
}

// addPart puts a part that the document lacks where the schema wants it.
func (t *tree) addPart(s completeService, name string, text func(parent *xmldoc.Element) string) {
	if !t.isBare() && child(t.root, s.wrapper) == nil {
		t.change(func(p *xmldoc.Patch) {
			insert(p, t.root, rootOrder(), s.wrapper, newWriter(t.root).outer(simservsNS, s.wrapper, "", ""))
		})
	}
	t.change(func(p *xmldoc.Patch) {
		parent := t.root
		if !t.isBare() {
			parent = child(t.root, s.wrapper)
		}
		insert(p, parent, s.parts(), name, text(parent))
	})
}

// complete adds the parts of a service that are missing, in the state that their
// absence stands for, because the schema demands them all.
func (t *tree) complete(s completeService) {
	for _, name := range s.parts() {
		isOperators := strings.HasPrefix(name, operator)
		if t.parts[name] != nil || isOperators && (t.isBare() || t.parts[name+"-group"] != nil) {
			continue
		}
		t.addPart(s, name, func(parent *xmldoc.Element) string {
			w, attributes := newWriter(parent), attribute("active", "true")
			if isOperators {
				attributes = attribute("authorized", "true")
				if s.needsContent {
					attributes += attribute(w.name(schemaInstanceNS, "nil"), "true")
				}
			}
			return w.outer(simservsNS, name, attributes, "")
		})
	}
}

// setPart copies in a part of another document, in the place of any of its name.
func (t *tree) setPart(s completeService, e *xmldoc.Element) {
	old := t.parts[e.Name.Local]
	switch {
	case old == nil:
		t.addPart(s, e.Name.Local, func(parent *xmldoc.Element) string { return e.MovedTo(parent.Scope()) })
	case !sameElement(old, e):
		t.change(func(p *xmldoc.Patch) { p.Replace(old, e.MovedTo(old.Parent.Scope())) })
	}
}

// sameElement reports whether one element is a mere copy of the other.
func sameElement(a, b *xmldoc.Element) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.MovedTo(b.Parent.Scope()) == string(b.Bytes()) || b.MovedTo(a.Parent.Scope()) == string(a.Bytes())
}

// ids has the ids in use. A rule's id is an xs:ID, so unique in the whole document.
type ids map[string]bool

// collect adds the ids at and below e, but for those of the elements in skip.
func (used ids) collect(e *xmldoc.Element, skip map[*xmldoc.Element]bool) ids {
	for _, a := range e.Attrs {
		if a.Name.Local == "id" && !skip[e] {
			used[strings.TrimSpace(a.Value)] = true
		}
	}
	for _, c := range e.Children {
		used.collect(c, skip)
	}
	return used
}

// claim returns base, or else base with the first free number from n on, and marks it used.
func (used ids) claim(base string, n int) string {
	id := base
	for ; used[id]; n++ {
		id = fmt.Sprintf("%s-%d", base, n)
	}
	used[id] = true
	return id
}
