package shprofile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// shape is a type of the Sh-Data schema: text, or a sequence of elements.
type shape struct {
	text   func(string) (string, error) // checks the text, and returns it as it is sent
	names  []string                     // what the numbers of an enumeration stand for
	parts  []part
	choice []string // parts that exclude each other
	needs  []string // parts of which one must be there
}

// part is an element in a sequence.
type part struct {
	*shape
	name     string
	min, max int
	depth    int // how many Extension elements enclose it
}

func required(name string, s *shape) part { return part{shape: s, name: name, min: 1, max: 1} }
func optional(name string, s *shape) part { return part{shape: s, name: name, max: 1} }
func repeated(name string, s *shape) part { return part{shape: s, name: name, max: math.MaxInt} }

func (p part) between(least, most int) part {
	p.min, p.max = least, most
	return p
}

// extension puts the parts that follow it in a sequence one Extension deeper.
var extension part

func sequence(parts ...part) *shape {
	var s shape
	depth := 0
	for _, p := range parts {
		if p.shape == nil {
			depth++
			continue
		}
		p.depth = depth
		s.parts = append(s.parts, p)
	}
	return &s
}

func (s *shape) atMostOneOf(names ...string) *shape {
	s.choice = names
	return s
}

func (s *shape) atLeastOneOf(names ...string) *shape {
	s.needs = names
	return s
}

// part finds a part by its name in any letter case.
func (s *shape) part(name string) (part, error) {
	var names []string
	for _, p := range s.parts {
		if strings.EqualFold(p.name, name) {
			return p, nil
		}
		names = append(names, p.name)
	}
	if names == nil {
		return part{}, fmt.Errorf("it has no elements, so no %.40q", name)
	}
	return part{}, fmt.Errorf("it has no element %.40q; there are %s", name, strings.Join(names, ", "))
}

// nest appends what write appends for each part, inside the Extension elements that it needs.
func (s *shape) nest(b []byte, write func([]byte, *part) []byte) []byte {
	depth := 0
	for i := range s.parts {
		p, before := &s.parts[i], len(b)
		for range p.depth - depth {
			b = append(b, "<Extension>"...)
		}
		opened := len(b)
		if b = write(b, p); len(b) == opened {
			b = b[:before]
		} else {
			depth = p.depth
		}
	}
	for range depth {
		b = append(b, "</Extension>"...)
	}
	return b
}

// node is an element without its Extension elements, whose children it has as its own.
type node struct {
	name, text string
	children   []node
}

// nodeOf passes over elements of other namespaces, which the schema allows at the end of most types.
func nodeOf(e *xmldoc.Element) node {
	n := node{name: e.Name.Local, text: e.Text()}
	for _, child := range e.Children {
		switch {
		case child.Name.Space != e.Name.Space:
		case child.Name.Local == "Extension":
			n.children = append(n.children, nodeOf(child).children...)
		default:
			n.children = append(n.children, nodeOf(child))
		}
	}
	return n
}

func leaf(name, text string) node { return node{name: name, text: text} }

func (n node) isEmpty() bool { return n.text == "" && len(n.children) == 0 }

func (n node) all(name string) (found []node) {
	for _, child := range n.children {
		if strings.EqualFold(child.name, name) {
			found = append(found, child)
		}
	}
	return found
}

// child returns the zero node if there is none.
func (n node) child(name string) node {
	if found := n.all(name); found != nil {
		return found[0]
	}
	return node{}
}

// without returns the node less the children that match.
func (n node) without(match func(node) bool) node {
	n.children = slices.DeleteFunc(slices.Clone(n.children), match)
	return n
}

func named(names ...string) func(node) bool {
	return func(n node) bool { return slices.Contains(names, n.name) }
}

// check returns the node with the schema's spelling, or says what the schema forbids in it.
func (p part) check(n node) (node, error) {
	checked, err := p.checkContent(n)
	if err != nil {
		return n, fmt.Errorf("%s: %w", p.name, err)
	}
	checked.name = p.name
	return checked, nil
}

func (s *shape) checkContent(n node) (checked node, err error) {
	for _, child := range n.children {
		p, err := s.part(child.name)
		if err != nil {
			return n, err
		}
		if child.isEmpty() && p.min == 0 && p.shape != presence { // templates leave these behind
			continue
		}
		if child, err = p.check(child); err != nil {
			return n, err
		}
		checked.children = append(checked.children, child)
	}
	if s.text != nil {
		checked.text, err = s.text(n.text)
		return checked, err
	}
	if n.text != "" {
		return n, fmt.Errorf("it holds elements, and not the text %.40q", n.text)
	}
	return checked, s.checkCounts(checked)
}

func (s *shape) checkCounts(n node) error {
	for _, p := range s.parts {
		switch count := len(n.all(p.name)); {
		case count < p.min:
			return fmt.Errorf("it needs %s", p.name)
		case count > p.max:
			return fmt.Errorf("it has %s %d times, and may have %d", p.name, count, p.max)
		}
	}
	if len(n.children)-len(n.without(named(s.choice...)).children) > 1 {
		return fmt.Errorf("it may have only one of %s", strings.Join(s.choice, ", "))
	}
	if s.needs != nil && !slices.ContainsFunc(n.children, named(s.needs...)) {
		return fmt.Errorf("it needs one of %s", strings.Join(s.needs, ", "))
	}
	return nil
}

// content writes what stands between a node's tags, in the order of the schema.
func (s *shape) content(n node) string {
	if s.text != nil {
		return xmldoc.Escape(n.text)
	}
	return string(s.nest(nil, func(b []byte, p *part) []byte {
		for _, child := range n.all(p.name) {
			b = appendElement(b, p.name, p.content(child))
		}
		return b
	}))
}

func appendElement(b []byte, name, content string) []byte {
	if content == "" {
		return append(b, "<"+name+"/>"...)
	}
	return append(b, "<"+name+">"+content+"</"+name+">"...)
}
