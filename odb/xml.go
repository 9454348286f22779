package odb

import (
	"fmt"
	"slices"
	"strconv"

	"example.com/shush/internal/recent"
	"example.com/shush/internal/xmldoc"
)

// Parse returns the categories that an IMS-ODB-Information document puts in force.
// It takes elements in any order, and passes over those that it does not know.
func Parse(doc []byte) (Set, error) {
	root, err := parseRoot(doc)
	if err != nil {
		return 0, err
	}
	return document.read(root)
}

func parseRoot(doc []byte) (*xmldoc.Element, error) {
	root, err := xmldoc.Parse(doc)
	if err == nil && root.Name.Local != document.name {
		return nil, fmt.Errorf("the root element is <%s>; it must be <%s>", root.Name.Local, document.name)
	}
	return root, err
}

func (e element) read(x *xmldoc.Element) (Set, error) {
	if e.values != nil {
		return e.readValue(x.Text())
	}
	var set Set
	seen := make([]bool, len(e.children))
	for _, child := range x.Children {
		i := e.indexOf(child)
		if i < 0 {
			continue
		}
		if seen[i] {
			return 0, fmt.Errorf("<%s> appears twice; keep one", child.Name.Local)
		}
		seen[i] = true
		s, err := e.children[i].read(child)
		if err != nil {
			return 0, err
		}
		set |= s
	}
	return set, nil
}

func (e element) readValue(text string) (Set, error) {
	if e.isBoolean() {
		switch text {
		case "true", "1":
			return SetOf(e.values[0]), nil
		case "false", "0":
			return 0, nil
		}
		return 0, fmt.Errorf("<%s> holds %.40q; it must be true or false", e.name, text)
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n >= len(e.values) {
		return 0, fmt.Errorf("<%s> holds %.40q; it must be 0 to %d, or be left out", e.name, text, len(e.values)-1)
	}
	return SetOf(e.values[n]), nil
}

// indexOf finds x among the children that we know, which share their parent's namespace.
func (e element) indexOf(x *xmldoc.Element) int {
	if x.Name.Space != x.Parent.Name.Space {
		return -1
	}
	return slices.IndexFunc(e.children, func(child element) bool { return child.name == x.Name.Local })
}

// Document returns the IMS-ODB-Information that puts s in force. Elements of the
// previous document that Parse passes over are carried into it; previous may be nil.
func (s Set) Document(previous []byte) []byte {
	if previous == nil {
		return []byte(s.served().firstDocument())
	}
	root, _ := parseRoot(previous) // nothing can be carried over from what cannot be read
	return []byte(document.write(s.served(), root, ""))
}

// firstDocuments are asked for with each read of an item that has never changed, and a network has few different ones.
var firstDocuments = recent.Map[Set, string]{Size: 256}

func (s Set) firstDocument() string {
	text, known := firstDocuments.Get(s)
	if !known {
		text = document.write(s, nil, "")
		firstDocuments.Put(s, text)
	}
	return text
}

// write returns the element, or "" if it has nothing to say. It reuses the tags
// of its previous form, whose namespace declarations the unknown elements may need.
func (e element) write(s Set, previous *xmldoc.Element, prefix string) string {
	start, end := "<"+prefix+e.name+">", "</"+prefix+e.name+">"
	known := make([]*xmldoc.Element, len(e.children))
	var unknown string
	if previous != nil {
		start, end = previous.Tags()
		prefix = previous.Prefix
		if prefix != "" {
			prefix += ":"
		}
		for _, child := range previous.Children {
			if i := e.indexOf(child); i >= 0 {
				known[i] = child
			} else if e.values == nil {
				unknown += string(child.Bytes())
			}
		}
	}
	var content string
	switch i := slices.IndexFunc(e.values, s.Has); {
	case i >= 0 && e.isBoolean():
		content = "true"
	case i >= 0:
		content = strconv.Itoa(i)
	}
	for i, child := range e.children {
		content += child.write(s, known[i], prefix)
	}
	content += unknown
	if content == "" && !e.required {
		return ""
	}
	return start + content + end
}
