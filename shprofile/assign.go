package shprofile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/shprofile/internal/schema"
)

// Assigned returns the values that result from assignments such as "STN-SR=15550100" and
// "EPSLocationInformation/MMEName=mme1", for the elements that these name.
//
// A path leaves out the Extension elements and keeps the rest of the element. No text
// removes; an enumeration may be given by name; an element with children may be given as
// their XML. One that repeats is given as KEY:VALUE for its two children, as in
// "DSAI=barring:inactive", which replaces the occurrence with that key.
func (vs Values) Assigned(assignments []string) (assigned Values, _ error) {
	var order []Element
	nodes := map[Element][]schema.Node{}
	for _, assignment := range assignments {
		target, text, ok := strings.Cut(assignment, "=")
		if !ok {
			return nil, fmt.Errorf("%.80q has no value; write ELEMENT=VALUE, or ELEMENT= to remove it", assignment)
		}
		path := strings.Split(strings.TrimSpace(target), "/")
		e, err := parseElement(path[0])
		if err != nil {
			return nil, err
		}
		if !slices.Contains(order, e) {
			order = append(order, e)
			for _, v := range vs.Of(e) {
				nodes[e] = append(nodes[e], v.node())
			}
		}
		p, _ := e.place()
		if nodes[e], err = assign(p.Part, nodes[e], path[1:], strings.TrimSpace(text)); err != nil {
			return nil, err
		}
	}
	for _, e := range order {
		if nodes[e] == nil {
			assigned = append(assigned, Value{Element: e})
		}
		for _, n := range nodes[e] {
			v, err := checkedValue(n)
			if err != nil {
				return nil, err
			}
			assigned = append(assigned, v)
		}
	}
	return assigned, nil
}

// assign returns the occurrences of a part after one assignment.
func assign(p schema.Part, old []schema.Node, path []string, text string) ([]schema.Node, error) {
	switch {
	case len(path) > 0:
		return assignInside(p, old, path, text)
	case text == "":
		return nil, nil
	case p.Text != nil:
		if i, err := parseName[uint8](text, "", p.Names); err == nil {
			text = strconv.Itoa(int(i))
		}
		if p.Max > 1 {
			return append(old, schema.Leaf(p.Name, text)), nil
		}
		return []schema.Node{schema.Leaf(p.Name, text)}, nil
	case p.Max > 1 && len(p.Parts) == 2 && !strings.HasPrefix(text, "<"):
		return assignPair(p, old, text)
	case !strings.HasPrefix(text, "<") && len(p.Parts) > 0:
		return nil, fmt.Errorf("%s holds elements; name one, as in %[1]s/%s=VALUE, or give their XML", p.Name, p.Parts[0].Name)
	}
	n, err := Value{Element: Element(p.Name), Content: text}.parse()
	if p.Max > 1 {
		return append(old, n), err
	}
	return []schema.Node{n}, err
}

func assignInside(p schema.Part, old []schema.Node, path []string, text string) ([]schema.Node, error) {
	if p.Max > 1 {
		return nil, fmt.Errorf("%s may repeat, so a path cannot lead into it; give it whole", p.Name)
	}
	inner, err := p.Part(path[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.Name, err)
	}
	n := schema.Node{Name: p.Name}
	if len(old) > 0 {
		n = old[0]
	}
	children, err := assign(inner, n.All(inner.Name), path[1:], text)
	n = n.Without(schema.Named(inner.Name))
	n.Children = append(n.Children, children...)
	if n.IsEmpty() {
		return nil, err
	}
	return []schema.Node{n}, err
}

func assignPair(p schema.Part, old []schema.Node, text string) ([]schema.Node, error) {
	first, second := p.Parts[0], p.Parts[1]
	colon := strings.LastIndexByte(text, ':')
	if colon < 1 {
		return nil, fmt.Errorf("%s: %.40q is not a %s, a colon and a %s", p.Name, text, first.Name, second.Name)
	}
	key := text[:colon]
	value, err := assign(second, nil, nil, text[colon+1:])
	var with []schema.Node
	if value != nil {
		with = []schema.Node{{Name: p.Name, Children: append(value, schema.Leaf(first.Name, key))}}
	}
	if i := slices.IndexFunc(old, func(n schema.Node) bool { return n.Child(first.Name).Text == key }); i >= 0 {
		return slices.Concat(old[:i], with, old[i+1:]), err
	}
	return append(old, with...), err
}
