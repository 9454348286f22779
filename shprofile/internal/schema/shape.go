package schema

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// Shape is a type of the Sh-Data schema: text, or a sequence of elements.
type Shape struct {
	Text   func(string) (string, error) // checks the text, and returns it as it is sent
	Names  []string                     // what the numbers of an enumeration stand for
	Parts  []Part
	choice []string // parts that exclude each other
	needs  []string // parts of which one must be there
}

// Part is an element in a sequence.
type Part struct {
	*Shape
	Name     string
	min, Max int
	depth    int // how many Extension elements enclose it
}

func required(name string, s *Shape) Part { return Part{Shape: s, Name: name, min: 1, Max: 1} }
func optional(name string, s *Shape) Part { return Part{Shape: s, Name: name, Max: 1} }
func repeated(name string, s *Shape) Part { return Part{Shape: s, Name: name, Max: math.MaxInt} }

func (p Part) between(least, most int) Part {
	p.min, p.Max = least, most
	return p
}

// extension puts the parts that follow it in a sequence one Extension deeper.
var extension Part

func sequence(parts ...Part) *Shape {
	var s Shape
	depth := 0
	for _, p := range parts {
		if p.Shape == nil {
			depth++
			continue
		}
		p.depth = depth
		s.Parts = append(s.Parts, p)
	}
	return &s
}

func (s *Shape) atMostOneOf(names ...string) *Shape {
	s.choice = names
	return s
}

func (s *Shape) atLeastOneOf(names ...string) *Shape {
	s.needs = names
	return s
}

// Part finds a part by its name in any letter case.
func (s *Shape) Part(name string) (Part, error) {
	var names []string
	for _, p := range s.Parts {
		if strings.EqualFold(p.Name, name) {
			return p, nil
		}
		names = append(names, p.Name)
	}
	if names == nil {
		return Part{}, fmt.Errorf("it has no elements, so no %.40q", name)
	}
	return Part{}, fmt.Errorf("it has no element %.40q; there are %s", name, strings.Join(names, ", "))
}

// Nest appends what write appends for each part, inside the Extension elements that it needs.
func (s *Shape) Nest(b []byte, write func([]byte, *Part) []byte) []byte {
	depth := 0
	for i := range s.Parts {
		p, before := &s.Parts[i], len(b)
		for range p.depth - depth {
			b = append(b, "<Extension>"...)
		}
		opened := len(b)
		b = write(b, p)
		if len(b) == opened {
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

// Check returns the node with the schema's spelling, or says what the schema forbids in it.
func (p Part) Check(n Node) (Node, error) {
	checked, err := p.checkContent(n)
	if err != nil {
		return n, fmt.Errorf("%s: %w", p.Name, err)
	}
	checked.Name = p.Name
	return checked, nil
}

func (s *Shape) checkContent(n Node) (checked Node, err error) {
	for _, child := range n.Children {
		p, err := s.Part(child.Name)
		if err != nil {
			return n, err
		}
		if child.IsEmpty() && p.min == 0 && p.Shape != presence { // templates leave these behind
			continue
		}
		if child, err = p.Check(child); err != nil {
			return n, err
		}
		checked.Children = append(checked.Children, child)
	}
	if s.Text != nil {
		checked.Text, err = s.Text(n.Text)
		return checked, err
	}
	if n.Text != "" {
		return n, fmt.Errorf("it holds elements, and not the text %.40q", n.Text)
	}
	return checked, s.checkCounts(checked)
}

func (s *Shape) checkCounts(n Node) error {
	for _, p := range s.Parts {
		switch count := len(n.All(p.Name)); {
		case count < p.min:
			return fmt.Errorf("it needs %s", p.Name)
		case count > p.Max:
			return fmt.Errorf("it has %s %d times, and may have %d", p.Name, count, p.Max)
		}
	}
	if len(n.Children)-len(n.Without(Named(s.choice...)).Children) > 1 {
		return fmt.Errorf("it may have only one of %s", strings.Join(s.choice, ", "))
	}
	if s.needs != nil && !slices.ContainsFunc(n.Children, Named(s.needs...)) {
		return fmt.Errorf("it needs one of %s", strings.Join(s.needs, ", "))
	}
	return nil
}

// Content writes what stands between a node's tags, in the order of the schema.
func (s *Shape) Content(n Node) string {
	if s.Text != nil {
		return xmldoc.Escape(n.Text)
	}
	return string(s.Nest(nil, func(b []byte, p *Part) []byte {
		for _, child := range n.All(p.Name) {
			b = AppendElement(b, p.Name, p.Content(child))
		}
		return b
	}))
}

// AppendElement appends an element whose content is XML already.
func AppendElement(b []byte, name, content string) []byte {
	if content == "" {
		return append(b, "<"+name+"/>"...)
	}
	return append(b, "<"+name+">"+content+"</"+name+">"...)
}
