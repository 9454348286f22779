package schema

import (
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// Node is an element without its Extension elements, whose children it has as its own.
type Node struct {
	Name, Text string
	Children   []Node
}

// NodeOf passes over elements of other namespaces, which the schema allows at the end of most types.
func NodeOf(e *xmldoc.Element) Node {
	n := Node{Name: e.Name.Local, Text: e.Text()}
	for _, child := range e.Children {
		switch {
		case child.Name.Space != e.Name.Space:
		case child.Name.Local == "Extension":
			n.Children = append(n.Children, NodeOf(child).Children...)
		default:
			n.Children = append(n.Children, NodeOf(child))
		}
	}
	return n
}

// Leaf returns a node that holds only text.
func Leaf(name, text string) Node { return Node{Name: name, Text: text} }

// IsEmpty reports whether the node has neither text nor children.
func (n Node) IsEmpty() bool { return n.Text == "" && len(n.Children) == 0 }

// All returns the children of that name, in any letter case.
func (n Node) All(name string) (found []Node) {
	for _, child := range n.Children {
		if strings.EqualFold(child.Name, name) {
			found = append(found, child)
		}
	}
	return found
}

// Child returns the zero node if there is none.
func (n Node) Child(name string) Node {
	if found := n.All(name); found != nil {
		return found[0]
	}
	return Node{}
}

// Without returns the node less the children that match.
func (n Node) Without(match func(Node) bool) Node {
	n.Children = slices.DeleteFunc(slices.Clone(n.Children), match)
	return n
}

// Named returns the test of whether a node has one of those names.
func Named(names ...string) func(Node) bool {
	return func(n Node) bool { return slices.Contains(names, n.Name) }
}
