package shprofile

import (
	"bytes"
	"fmt"
	"strconv"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

// Data is an Sh-Data document (TS 29.328 annex D), the content of User-Data.
type Data struct {
	RepositoryData    []Item
	DeletedIdentities []identity.Public
	// Values are the elements of every other Data-Reference. ParseData does not check
	// their content, since an AS must take what an HSS of a later release sends.
	Values Values
	// Unknown names the elements that ParseData had no place for. XML ignores it.
	Unknown []string
}

// IsZero reports whether the document says nothing.
func (d Data) IsZero() bool { return len(d.RepositoryData)+len(d.DeletedIdentities)+len(d.Values) == 0 }

// NextSequenceNumber returns the number for an update of an item, given an answer that
// was asked for it: 0 to create it, if the answer does not have it.
func (d Data) NextSequenceNumber(name ServiceIndication) SequenceNumber {
	for _, it := range d.RepositoryData {
		if it.ServiceIndication == name && it.Exists() {
			return it.SequenceNumber.Next()
		}
	}
	return 0
}

// XML returns the document.
func (d Data) XML() []byte {
	size := 64
	for _, it := range d.RepositoryData {
		size += 144 + len(it.ServiceIndication) + it.Size()
	}
	return d.AppendXML(make([]byte, 0, size))
}

// AppendXML appends the document to b.
func (d Data) AppendXML(b []byte) []byte {
	b = append(b, `<?xml version="1.0" encoding="UTF-8"?><Sh-Data>`...)
	if len(d.Values)+len(d.DeletedIdentities) == 0 {
		b = d.appendItems(b)
	} else {
		b = schema.ShData.Nest(b, d.appendPart)
	}
	return append(b, "</Sh-Data>"...)
}

func (d Data) appendItems(b []byte) []byte {
	for _, it := range d.RepositoryData {
		b = it.appendXML(b)
	}
	return b
}

func (d Data) appendPart(b []byte, p *schema.Part) []byte {
	var content []byte
	switch p.Name {
	case "RepositoryData":
		return d.appendItems(b)
	case "Sh-IMS-Data":
		content = schema.ShIMSData.Nest(nil, d.appendPart)
	case "DeletedIdentities":
		for _, id := range d.DeletedIdentities {
			content = appendText(content, "IMSPublicIdentity", string(id))
		}
	}
	if len(content) > 0 {
		return schema.AppendElement(b, p.Name, string(content))
	}
	for _, v := range d.Values.Of(Element(p.Name)) {
		b = schema.AppendElement(b, p.Name, v.Content)
	}
	return b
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
	for _, s := range [...]string{"<", name, ">", xmldoc.Escape(text), "</", name, ">"} {
		b = append(b, s...)
	}
	return b
}

// ParseData reads an Sh-Data document. Elements may nest maxDepth deep; 0 means 64.
// The result refers to doc.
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
	if err := d.read(root); err != nil {
		return Data{}, err
	}
	return d, nil
}

// read finds an element however many Extension elements enclose it, since other
// implementations often miscount them.
func (d *Data) read(parent *xmldoc.Element) (err error) {
	for _, e := range parent.Children {
		switch name := e.Name.Local; {
		case name == "RepositoryData":
			it, err := parseItem(e)
			if err != nil {
				return fmt.Errorf("RepositoryData on line %d: %w", e.Line(), err)
			}
			d.RepositoryData = append(d.RepositoryData, it)
		case e.Name.Space != "":
			d.Unknown = append(d.Unknown, name)
		case name == "Extension", name == "Sh-IMS-Data":
			err = d.read(e)
		case name == "DeletedIdentities":
			err = d.readDeleted(e)
		default:
			d.readValue(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *Data) readDeleted(list *xmldoc.Element) error {
	for e := range list.All("IMSPublicIdentity") {
		id, err := identity.ParsePublicOrWildcard(e.Text())
		if err != nil {
			return fmt.Errorf("DeletedIdentities: %w", err)
		}
		d.DeletedIdentities = append(d.DeletedIdentities, id)
	}
	return nil
}

func (d *Data) readValue(e *xmldoc.Element) {
	p, known := Element(e.Name.Local).place()
	if !known {
		d.Unknown = append(d.Unknown, e.Name.Local)
		return
	}
	content := e.Content()
	if len(e.ContentScope()) > 0 { // what the prefixes mark is no part of Sh, and could not be read alone
		content = []byte(p.Content(schema.NodeOf(e)))
	}
	d.Values = append(d.Values, Value{Element: Element(p.Name), Content: string(bytes.TrimSpace(content))})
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
		return fmt.Errorf("<%s> is in the namespace %.80q, but Sh-Data has none; declare namespaces on the payload itself", e.Name.Local,
			e.Name.Space)
	}
	return nil
}
