package xcap

import (
	"bytes"
	"net/http"
	"slices"

	"example.com/shush/internal/xmldoc"
)

var (
	errNoNode   = Errorf(http.StatusNotFound, "the node selector matches no node, or more than one")
	errNoParent = NoParent.Errorf("the node's parent does not exist, or the selector matches more than one; put the parent first")
	errMismatch = CannotInsert.Errorf("the node selector would not match what was put; check the name, position and attribute in both")
)

// Get returns the resource that a selector addresses (RFC 4825 §8.3).
func (u *Usage) Get(doc []byte, s Selector) ([]byte, error) {
	if s.Kind == Document {
		return slices.Concat([]byte(Declaration), doc, []byte("\n")), nil
	}
	e, err := u.existing(doc, s)
	switch {
	case err != nil:
		return nil, err
	case s.Kind == Element:
		return e.Bytes(), nil
	case s.Kind == Attribute:
		return []byte(`"` + xmldoc.Escape(attributeOf(e, s.attribute).Value) + `"`), nil
	}
	tag := "<" + xmldoc.Qualified(e.Prefix, e.Name.Local) // §10
	for _, b := range e.Scope() {
		tag += b.String()
	}
	return []byte(tag + "/>"), nil
}

// existing returns the element that is selected, or that has the selected attribute.
func (u *Usage) existing(doc []byte, s Selector) (*xmldoc.Element, error) {
	top, err := parse(doc)
	if err != nil {
		return nil, err
	}
	e := u.find(top, s.steps)
	if e == nil || s.Kind == Attribute && attributeOf(e, s.attribute) == nil {
		return nil, errNoNode
	}
	return e, nil
}

// Put returns the document with a body in the place of a document, element or
// attribute, and says whether that is new (§8.2).
func (u *Usage) Put(doc []byte, s Selector, body []byte) (result []byte, created bool, err error) {
	if s.Kind == Document {
		text, err := u.fragment(body, &xmldoc.Element{}, NotWellFormed)
		return []byte(text), false, err
	}
	top, err := parse(doc)
	if err != nil {
		return nil, false, err
	}
	if s.Kind == Attribute {
		return u.putAttribute(top, s, body)
	}
	return u.putElement(top, s, body)
}

func (u *Usage) putElement(top *xmldoc.Element, s Selector, body []byte) (result []byte, created bool, err error) {
	last := len(s.steps) - 1
	parent := u.find(top, s.steps[:last])
	if parent == nil {
		return nil, false, errNoParent
	}
	text, err := u.fragment(body, parent, NotXMLFragment)
	if err != nil {
		return nil, false, err
	}
	var patch xmldoc.Patch
	var index int
	old := u.find(parent, s.steps[last:])
	switch {
	case old != nil:
		patch.Replace(old, text)
		index = slices.Index(parent.Children, old)
	case parent == top:
		return nil, false, errMismatch
	default:
		index = u.insert(&patch, parent, s.steps[last], text)
	}
	result = patch.Apply(top.Children[0])
	if top, err = parse(result); err != nil {
		return nil, false, ConstraintFailure.Errorf("%v", err) // too deep
	}
	if u.find(top, s.steps) != u.find(top, s.steps[:last]).Children[index] {
		return nil, false, errMismatch
	}
	return result, old == nil, nil
}

// insert places a new element as §8.2.3 says: right behind the sibling that it must
// follow, or else last. It returns the element's index among the children.
func (u *Usage) insert(patch *xmldoc.Patch, parent *xmldoc.Element, s step, text string) int {
	like := u.named(parent.Children, s.name)
	switch {
	case len(like) == 0 && slices.Contains(u.Leading, s.name.Local):
		patch.Prepend(parent, text)
		return 0
	case len(like) == 0:
		patch.Append(parent, text)
		return len(parent.Children)
	case s.position == 1:
		patch.InsertBefore(like[0], text)
		return slices.Index(parent.Children, like[0])
	case s.position > 1 && s.position <= len(like):
		like = like[:s.position-1]
	}
	previous := like[len(like)-1]
	patch.InsertAfter(previous, text)
	return slices.Index(parent.Children, previous) + 1
}

func (u *Usage) putAttribute(top *xmldoc.Element, s Selector, body []byte) (result []byte, created bool, err error) {
	e := u.find(top, s.steps)
	if e == nil {
		return nil, false, errNoParent
	}
	if err := checkEncoding(body); err != nil {
		return nil, false, err
	}
	text := string(bytes.TrimSpace(body))
	if slices.Contains(u.Booleans, s.attribute.Local) && (text == "true" || text == "false") {
		text = `"` + text + `"`
	}
	value, ok := parseValue(text)
	if !ok {
		return nil, false, NotAttributeValue.Errorf(
			`the body is not an XML attribute value; write it in quotes, as in "true", and escape & and <`)
	}
	var patch xmldoc.Patch
	old, prefix := attributeOf(e, s.attribute), s.attribute.prefix
	switch bound := prefixFor(e.Scope(), s.attribute.Space); {
	case old != nil:
		prefix = old.Prefix
	case bound != "":
		prefix = bound
	case slices.ContainsFunc(e.Scope(), func(b xmldoc.Binding) bool { return prefix != "" && b.Prefix == prefix }):
		return nil, false, CannotInsert.Errorf("the document binds %.80s to another namespace; choose another prefix", prefix)
	case prefix != "":
		patch.SetAttr(e, "xmlns:"+prefix, s.attribute.Space)
	}
	patch.SetAttr(e, xmldoc.Qualified(prefix, s.attribute.Local), value)
	result = patch.Apply(e)
	if _, err := u.existing(result, s); err != nil {
		return nil, false, errMismatch
	}
	return result, old == nil, nil
}

// Delete returns the document without an element or attribute (§8.4).
func (u *Usage) Delete(doc []byte, s Selector) ([]byte, error) {
	var patch xmldoc.Patch
	e, err := u.existing(doc, s)
	switch {
	case err != nil:
		return nil, err
	case s.Kind == Attribute:
		patch.RemoveAttr(e, xmldoc.Qualified(attributeOf(e, s.attribute).Prefix, s.attribute.Local))
		return patch.Apply(e), nil
	case e.Parent == nil:
		return nil, SchemaViolation.Errorf("a document needs its root element; delete the document instead")
	}
	patch.Replace(e, "")
	result := patch.Apply(e)
	if _, err := u.existing(result, s); err == nil {
		return nil, CannotDelete.Errorf("the node selector would then match another element; select this one by an attribute")
	}
	return result, nil
}
