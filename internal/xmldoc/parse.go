package xmldoc

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// DefaultDepth is how deep elements may nest unless a Parser says otherwise.
const DefaultDepth = 64

const (
	space         = " \t\r\n"
	byteOrderMark = "\xef\xbb\xbf"
	xmlNamespace  = "http://www.w3.org/XML/1998/namespace"
)

// Parser holds the conditions under which a document is read.
type Parser struct {
	Depth int       // 0 means DefaultDepth
	Scope []Binding // declarations that enclosed the text where it came from
}

// Parse reads a document with the default limits and returns its root.
func Parse(source []byte) (*Element, error) { return Parser{}.Parse(source) }

// Parse reads a document and returns its root. An error names the line.
func (p Parser) Parse(source []byte) (*Element, error) {
	if bytes.HasPrefix(source, []byte("\xff\xfe")) || bytes.HasPrefix(source, []byte("\xfe\xff")) {
		return nil, errors.New("the XML is in UTF-16; send it as UTF-8")
	}
	if i := firstIllegal(source); i >= 0 {
		return nil, fmt.Errorf("XML line %d: byte 0x%02X is not part of a UTF-8 character that XML allows", lineAt(source, i), source[i])
	}
	b := builder{
		source: source,
		limit:  cmp.Or(p.Depth, DefaultDepth),
		bound:  map[string][]string{"": {""}, "xml": {xmlNamespace}},
	}
	b.bind(p.Scope)
	d := xml.NewDecoder(bytes.NewReader(source))
	d.CharsetReader = b.charset
	for {
		start := int(d.InputOffset())
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = b.add(token, start, int(d.InputOffset()))
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		if err != nil {
			return nil, fmt.Errorf("XML line %d: %w", lineAt(source, start), err)
		}
	}
	switch {
	case b.open != nil:
		return nil, fmt.Errorf("XML line %d: <%s> is never closed", b.open.Line(), b.open.Name.Local)
	case b.root == nil:
		return nil, errors.New("the XML holds no element")
	}
	return b.root, nil
}

// builder turns tokens into elements, and makes the checks of XML 1.0 and of its
// namespaces that encoding/xml leaves out.
type builder struct {
	source       []byte
	depth, limit int
	root, open   *Element
	bound        map[string][]string // for each prefix, its URIs from outer to inner
}

func (b *builder) add(token xml.Token, start, end int) error {
	raw := b.source[start:end]
	switch t := token.(type) {
	case xml.StartElement:
		return b.startElement(t, start, end)
	case xml.EndElement:
		return b.endElement(t, start, end)
	case xml.CharData:
		if start == 0 {
			raw = bytes.TrimPrefix(raw, []byte(byteOrderMark))
		}
		if b.open != nil {
			b.open.text = append(b.open.text, t...)
			return checkReferences(raw)
		}
		if len(bytes.Trim(raw, space)) > 0 {
			return errors.New("text stands outside the root element")
		}
	case xml.ProcInst:
		// Before the root, a comment or a blank line ahead of the declaration does no harm.
		if strings.EqualFold(t.Target, "xml") && b.root != nil {
			return errors.New("an XML declaration may stand only at the start of the document")
		}
		if after := raw[2+len(t.Target):]; strings.Contains(t.Target, ":") || len(after) > 2 && !isSpace(after[0]) {
			return fmt.Errorf("the processing instruction %s is malformed", t.Target)
		}
	case xml.Directive:
		return errors.New("a DOCTYPE is not accepted; remove it")
	}
	return nil
}

func (b *builder) startElement(t xml.StartElement, start, end int) error {
	b.depth++
	if b.depth > b.limit {
		return fmt.Errorf("elements nest deeper than the XML depth limit of %d", b.limit)
	}
	e := &Element{Prefix: t.Name.Space, Parent: b.open, source: b.source, start: start, contentStart: end}
	if err := e.setAttributes(t.Attr); err != nil {
		return err
	}
	b.bind(e.Bindings)
	var err error
	if e.Name, err = b.resolve(t.Name); err != nil {
		return err
	}
	seen := map[xml.Name]bool{}
	for i := range e.Attrs {
		a := &e.Attrs[i]
		if a.Prefix != "" || strings.Contains(a.Name.Local, ":") {
			if a.Name, err = b.resolve(a.Name); err != nil {
				return err
			}
		}
		if seen[a.Name] {
			return fmt.Errorf("<%s> has the attribute %s twice", e.Name.Local, a.Name.Local)
		}
		seen[a.Name] = true
	}
	switch {
	case b.open != nil:
		b.open.Children = append(b.open.Children, e)
	case b.root != nil:
		return fmt.Errorf("<%s> is a second root element", e.Name.Local)
	default:
		b.root = e
	}
	b.open = e
	return nil
}

func (e *Element) setAttributes(attrs []xml.Attr) error {
	tag := e.source[e.start:e.contentStart]
	for _, at := range attributeSpans(tag) {
		if !isSpace(tag[at.start-1]) {
			return fmt.Errorf("there is no space before the attribute %s", at.name)
		}
	}
	declared := map[string]bool{}
	for _, a := range attrs {
		var prefix string
		switch {
		case a.Name.Space == "xmlns":
			prefix = a.Name.Local
		case a.Name != xml.Name{Local: "xmlns"}:
			e.Attrs = append(e.Attrs, Attr{Name: a.Name, Prefix: a.Name.Space, Value: a.Value})
			continue
		}
		reserved := prefix == "xmlns" || (prefix == "xml") != (a.Value == xmlNamespace)
		if declared[prefix] || reserved || prefix != "" && a.Value == "" {
			return fmt.Errorf("the declaration %s is repeated, empty or reserved", Qualified(a.Name.Space, a.Name.Local))
		}
		declared[prefix] = true
		e.Bindings = append(e.Bindings, Binding{prefix, a.Value})
	}
	return checkReferences(tag)
}

func (b *builder) endElement(t xml.EndElement, start, end int) error {
	e := b.open
	if e == nil {
		return fmt.Errorf("</%s> closes nothing", t.Name.Local)
	}
	if t.Name.Space != e.Prefix || t.Name.Local != e.Name.Local {
		return fmt.Errorf("</%s> does not close <%s> of line %d", Qualified(t.Name.Space, t.Name.Local),
			Qualified(e.Prefix, e.Name.Local), e.Line())
	}
	e.contentEnd, e.end = start, end
	for _, binding := range e.Bindings {
		uris := b.bound[binding.Prefix]
		b.bound[binding.Prefix] = uris[:len(uris)-1]
	}
	b.open = e.Parent
	b.depth--
	return nil
}

func (b *builder) bind(bindings []Binding) {
	for _, binding := range bindings {
		b.bound[binding.Prefix] = append(b.bound[binding.Prefix], binding.URI)
	}
}

func (b *builder) resolve(name xml.Name) (xml.Name, error) {
	if strings.Contains(name.Local, ":") || name.Space != "" && strings.ContainsRune("0123456789-.", rune(name.Local[0])) {
		return name, fmt.Errorf("%s is not a valid name", Qualified(name.Space, name.Local))
	}
	uris := b.bound[name.Space]
	if len(uris) == 0 {
		return name, fmt.Errorf("the prefix %s is not declared; add xmlns:%[1]s", name.Space)
	}
	return xml.Name{Space: uris[len(uris)-1], Local: name.Local}, nil
}

// charset accepts another encoding only where the bytes mean the same in UTF-8.
func (b *builder) charset(label string, r io.Reader) (io.Reader, error) {
	if !strings.EqualFold(label, "utf8") && utf8.RuneCount(b.source) != len(b.source) {
		return nil, errors.New("only UTF-8 is accepted")
	}
	return r, nil
}

var reference = regexp.MustCompile(`&#(x?)([0-9a-fA-F]+);`)

// checkReferences refuses references to surrogates, which encoding/xml lets by.
func checkReferences(raw []byte) error {
	if !bytes.Contains(raw, []byte("&#")) || bytes.HasPrefix(raw, []byte("<![CDATA[")) {
		return nil
	}
	for _, m := range reference.FindAllSubmatch(raw, -1) {
		if n, err := strconv.ParseInt(string(m[2]), 10+6*len(m[1]), 32); err != nil || !utf8.ValidRune(rune(n)) {
			return fmt.Errorf("%s names no character", m[0])
		}
	}
	return nil
}

// firstIllegal finds the first byte that is no Char of XML 1.0 §2.2, or returns -1.
func firstIllegal(source []byte) int {
	for i := 0; i < len(source); {
		r, size := utf8.DecodeRune(source[i:])
		if r < ' ' && !isSpace(source[i]) || r == 0xFFFE || r == 0xFFFF || r == utf8.RuneError && size == 1 {
			return i
		}
		i += size
	}
	return -1
}

func isSpace(c byte) bool { return strings.IndexByte(space, c) >= 0 }

func lineAt(source []byte, offset int) int { return 1 + bytes.Count(source[:offset], []byte("\n")) }
