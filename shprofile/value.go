package shprofile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

// Element is the name of an element of Sh-Data that holds the data of a Data-Reference,
// such as "STN-SR" or "EPSLocationInformation".
type Element string

// place is where an Element stands in the schema, and which reference it serves.
type place struct {
	schema.Part
	order     int
	reference DataReference
}

// places is by name in lower case.
var places = func() map[string]place {
	all := map[string]place{}
	for order, p := range slices.Concat(schema.ShData.Parts, schema.ShIMSData.Parts) {
		for r := range references {
			if slices.Contains(references[r].elements, Element(p.Name)) {
				all[strings.ToLower(p.Name)] = place{p, order, DataReference(r)}
				break
			}
		}
	}
	all["s-cscfname"] = all["scscfname"] // the reference's name, which some HSSs use for the element
	return all
}()

func (e Element) place() (place, bool) {
	p, ok := places[strings.ToLower(string(e))]
	return p, ok
}

// parseElement accepts an element's name in any letter case.
func parseElement(s string) (Element, error) {
	if p, ok := Element(strings.TrimSpace(s)).place(); ok {
		return Element(p.Name), nil
	}
	if r, err := ParseDataReference(s); err == nil && r != RepositoryData {
		return "", fmt.Errorf("%q is a Data-Reference and not an element; name one of %v", s, r.Elements())
	}
	return "", fmt.Errorf("%.40q is not an element of Sh-Data; use a name of TS 29.328 table D.2, such as STN-SR", s)
}

// Reference returns the first Data-Reference that the element serves.
func (e Element) Reference() DataReference {
	p, _ := e.place()
	return p.reference
}

// Value is one occurrence of an Element. Without content it says that there is no data.
type Value struct {
	Element Element `stored:"element"`
	Content string  `stored:"content"` // the XML between its tags
	// Private is set if the value holds for that private identity alone.
	Private identity.Private `stored:"private"`
}

// NewValue checks content against the schema, and writes it as the schema wants it:
// in order, and inside the right number of Extension elements.
func NewValue(element Element, content string) (Value, error) {
	element, err := parseElement(string(element))
	if err != nil {
		return Value{}, err
	}
	n, err := Value{Element: element, Content: content}.parse()
	if err != nil {
		return Value{}, err
	}
	return checkedValue(n)
}

func checkedValue(n schema.Node) (Value, error) {
	if n.IsEmpty() {
		return Value{Element: Element(n.Name)}, nil
	}
	p, _ := Element(n.Name).place()
	n, err := p.Check(n)
	if err != nil {
		return Value{}, err
	}
	return valueOf(n), nil
}

// valueOf writes a node that is known to fit the schema.
func valueOf(n schema.Node) Value {
	p, _ := Element(n.Name).place()
	return Value{Element: Element(p.Name), Content: p.Content(n)}
}

func (v Value) parse() (schema.Node, error) {
	e, err := xmldoc.Parse(schema.AppendElement(nil, string(v.Element), v.Content))
	if err != nil {
		return schema.Node{}, fmt.Errorf("%s: %w", v.Element, err)
	}
	return schema.NodeOf(e), nil
}

// node is parse for a value that has been checked.
func (v Value) node() schema.Node {
	n, _ := v.parse()
	n.Name = string(v.Element)
	return n
}

// Text returns the text of the value, or of the element that a path of names leads to
// inside it. The path leaves out the Extension elements.
func (v Value) Text(path ...string) string {
	n := v.node()
	for _, name := range path {
		n = n.Child(name)
	}
	return n.Text
}

// String shows the content on one line, as in "MMEName=mme1 LocalTimeZone=(TimeZone=+4 ...)".
func (v Value) String() string {
	p, _ := v.Element.place()
	return describe(v.node(), p.Shape)
}

func describe(n schema.Node, s *schema.Shape) string {
	if s == nil {
		return n.Text
	}
	if i, err := strconv.Atoi(n.Text); err == nil && i >= 0 && i < len(s.Names) {
		return s.Names[i]
	}
	words := []string{n.Text}
	for _, child := range n.Children {
		p, _ := s.Part(child.Name)
		text := describe(child, p.Shape)
		if len(child.Children) > 0 {
			text = "(" + text + ")"
		}
		words = append(words, child.Name+"="+text)
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

// Values has a Value for each occurrence of an element. They are never changed in place,
// so copies may share them.
type Values []Value

// Of returns the occurrences of one element.
func (vs Values) Of(e Element) Values {
	return vs.where(func(v Value) bool { return v.Element == e })
}

func (vs Values) where(keep func(Value) bool) (kept Values) {
	for _, v := range vs {
		if keep(v) {
			kept = append(kept, v)
		}
	}
	return kept
}

// replaced returns the values with other occurrences of one element. The order is fixed,
// so that the same data always makes the same record.
func (vs Values) replaced(e Element, private identity.Private, with Values) Values {
	all := vs.where(func(v Value) bool { return v.Element != e || v.Private != private })
	for _, v := range with {
		v.Private = private
		if v.Content != "" {
			all = append(all, v)
		}
	}
	slices.SortStableFunc(all, func(a, b Value) int {
		first, _ := a.Element.place()
		second, _ := b.Element.place()
		return cmp.Or(cmp.Compare(first.order, second.order), cmp.Compare(a.Private, b.Private))
	})
	return all
}

// maxValues bounds the values of one write, and the identities in one of them.
const maxValues = 1000

// checked returns the values as NewValue makes them.
func (vs Values) checked() (all Values, _ error) {
	if len(vs) > maxValues {
		return nil, fmt.Errorf("there are %d elements of data, and the limit is %d", len(vs), maxValues)
	}
	seen := map[Element]bool{}
	for _, v := range vs {
		v, err := NewValue(v.Element, v.Content)
		if err != nil {
			return nil, err
		}
		if p, _ := v.Element.place(); seen[v.Element] && p.Max == 1 {
			return nil, errors.New(p.Name + " is given twice; keep one")
		}
		seen[v.Element] = true
		all = append(all, v)
	}
	return all, nil
}
