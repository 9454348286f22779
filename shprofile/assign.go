package shprofile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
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
	nodes := map[Element][]node{}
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
		if nodes[e], err = p.assign(nodes[e], path[1:], strings.TrimSpace(text)); err != nil {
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
func (p part) assign(old []node, path []string, text string) ([]node, error) {
	switch {
	case len(path) > 0:
		return p.assignInside(old, path, text)
	case text == "":
		return nil, nil
	case p.text != nil:
		if i, err := parseName[uint8](text, "", p.names); err == nil {
			text = strconv.Itoa(int(i))
		}
		if p.max > 1 {
			return append(old, leaf(p.name, text)), nil
		}
		return []node{leaf(p.name, text)}, nil
	case p.max > 1 && len(p.parts) == 2 && !strings.HasPrefix(text, "<"):
		return p.assignPair(old, text)
	case !strings.HasPrefix(text, "<") && len(p.parts) > 0:
		return nil, fmt.Errorf("%s holds elements; name one, as in %[1]s/%s=VALUE, or give their XML", p.name, p.parts[0].name)
	}
	n, err := Value{Element: Element(p.name), Content: text}.parse()
	if p.max > 1 {
		return append(old, n), err
	}
	return []node{n}, err
}

func (p part) assignInside(old []node, path []string, text string) ([]node, error) {
	if p.max > 1 {
		return nil, fmt.Errorf("%s may repeat, so a path cannot lead into it; give it whole", p.name)
	}
	inner, err := p.part(path[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.name, err)
	}
	n := node{name: p.name}
	if len(old) > 0 {
		n = old[0]
	}
	children, err := inner.assign(n.all(inner.name), path[1:], text)
	n = n.without(named(inner.name))
	if n.children = append(n.children, children...); n.isEmpty() {
		return nil, err
	}
	return []node{n}, err
}

func (p part) assignPair(old []node, text string) ([]node, error) {
	first, second := p.parts[0], p.parts[1]
	colon := strings.LastIndexByte(text, ':')
	if colon < 1 {
		return nil, fmt.Errorf("%s: %.40q is not a %s, a colon and a %s", p.name, text, first.name, second.name)
	}
	key := text[:colon]
	value, err := second.assign(nil, nil, text[colon+1:])
	var with []node
	if value != nil {
		with = []node{{name: p.name, children: append(value, leaf(first.name, key))}}
	}
	if i := slices.IndexFunc(old, func(n node) bool { return n.child(first.name).text == key }); i >= 0 {
		return slices.Concat(old[:i], with, old[i+1:]), err
	}
	return append(old, with...), err
}
