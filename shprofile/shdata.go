package shprofile

import (
	"fmt"
	"strconv"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
)

// Data is an Sh-Data document (TS 29.328 annex D), the content of User-Data.
type Data struct {
	RepositoryData    []Item
	DeletedIdentities []identity.Public
}

// IsZero reports whether the document says nothing.
func (d Data) IsZero() bool { return len(d.RepositoryData) == 0 && len(d.DeletedIdentities) == 0 }

// XML returns the document.
func (d Data) XML() []byte {
	size := 256
	for _, it := range d.RepositoryData {
		size += 192 + it.Size()
	}
	b := append(make([]byte, 0, size), `<?xml version="1.0" encoding="UTF-8"?><Sh-Data>`...)
	for _, it := range d.RepositoryData {
		b = it.appendXML(b)
	}
	if len(d.DeletedIdentities) > 0 {
		b = append(b, "<Extension><Extension><DeletedIdentities>"...)
		for _, id := range d.DeletedIdentities {
			b = appendText(b, "IMSPublicIdentity", string(id))
		}
		b = append(b, "</DeletedIdentities></Extension></Extension>"...)
	}
	return append(b, "</Sh-Data>"...)
}

func (it Item) appendXML(b []byte) []byte {
	b = append(b, "<RepositoryData>"...)
	b = appendText(b, "ServiceIndication", string(it.ServiceIndication))
	b = appendText(b, "SequenceNumber", strconv.Itoa(int(it.SequenceNumber)))
	if it.Exists() {
		b = append(b, "<ServiceData"...)
		for _, ns := range it.Namespaces {
			b = append(b, xmldoc.Binding(ns).String()...)
		}
		b = append(append(append(b, '>'), it.ServiceData...), "</ServiceData>"...)
	}
	return append(b, "</RepositoryData>"...)
}

func appendText(b []byte, name, text string) []byte {
	return append(b, "<"+name+">"+xmldoc.Escape(text)+"</"+name+">"...)
}

// ParseData reads an Sh-Data document and passes over the elements that Data has
// no place for. Elements may nest maxDepth deep; 0 means 64. The result refers to doc.
func ParseData(doc []byte, maxDepth int) (Data, error) {
	root, err := xmldoc.Parser{Depth: maxDepth}.Parse(doc)
	if err != nil {
		return Data{}, err
	}
	if root.Name.Local != "Sh-Data" {
		return Data{}, fmt.Errorf("the root element is <%s>; it must be <Sh-Data>", root.Name.Local)
	}
	if err := inNoNamespace(root); err != nil {
		return Data{}, err
	}
	var d Data
	for e := range root.All("RepositoryData") {
		it, err := parseItem(e)
		if err != nil {
			return Data{}, fmt.Errorf("RepositoryData on line %d: %w", e.Line(), err)
		}
		d.RepositoryData = append(d.RepositoryData, it)
	}
	for e := range root.Child("Extension").Child("Extension").Child("DeletedIdentities").All("IMSPublicIdentity") {
		id, err := identity.ParsePublic(e.Text())
		if err != nil {
			return Data{}, fmt.Errorf("DeletedIdentities: %w", err)
		}
		d.DeletedIdentities = append(d.DeletedIdentities, id)
	}
	return d, nil
}

func parseItem(e *xmldoc.Element) (it Item, err error) {
	if err := checkItemChildren(e); err != nil {
		return Item{}, err
	}
	if it.ServiceIndication, err = ParseServiceIndication(e.Child("ServiceIndication").Text()); err != nil {
		return Item{}, err
	}
	text := e.Child("SequenceNumber").Text()
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > 65535 {
		return Item{}, fmt.Errorf("SequenceNumber is %.40q; it must be a number from 0 to 65535", text)
	}
	it.SequenceNumber = SequenceNumber(n)
	if data := e.Child("ServiceData"); data != nil {
		it.ServiceData = data.Content()
		for _, b := range data.ContentScope() {
			it.Namespaces = append(it.Namespaces, Namespace(b))
		}
	}
	return it, nil
}

// checkItemChildren is strict because an item without ServiceData is a deletion:
// a misspelt element must not pass for one.
func checkItemChildren(e *xmldoc.Element) error {
	if err := inNoNamespace(e); err != nil {
		return err
	}
	for _, child := range e.Children {
		switch name := child.Name.Local; name {
		case "ServiceIndication", "SequenceNumber", "ServiceData":
			if child != e.Child(name) {
				return fmt.Errorf("<%s> appears twice; keep one", name)
			}
			if err := inNoNamespace(child); err != nil {
				return err
			}
		case "Extension":
		default:
			if child.Name.Space == "" || e.Child("ServiceData") == nil {
				return fmt.Errorf("<%s> does not belong here; the payload goes inside <ServiceData>", name)
			}
		}
	}
	return nil
}

func inNoNamespace(e *xmldoc.Element) error {
	if e.Name.Space != "" {
		return fmt.Errorf("<%s> is in the namespace %.80q, but Sh-Data has none; declare namespaces on the payload itself", e.Name.Local, e.Name.Space)
	}
	return nil
}
