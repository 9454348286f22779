package xmldoc

import (
	"bytes"
	"cmp"
	"slices"
)

// Patch gathers edits of one parsed document and makes them in one pass, so that
// changing a thousand elements does not take a thousand parses. Text put in at one
// place stands in the order of the calls. The zero Patch changes nothing. The caller
// answers for the well-formedness of the text that it puts in.
type Patch struct {
	cuts     []cut
	appended map[*Element]string
}

// cut puts text in the place of source[from:to].
type cut struct {
	from, to int
	text     string
}

// Replace puts text in the element's place. Other edits inside the element are lost.
func (p *Patch) Replace(e *Element, text string) { p.add(e.start, e.end, text) }

// InsertBefore puts text ahead of the element.
func (p *Patch) InsertBefore(e *Element, text string) { p.add(e.start, e.start, text) }

// InsertAfter puts text behind the element.
func (p *Patch) InsertAfter(e *Element, text string) { p.add(e.end, e.end, text) }

// Prepend puts text ahead of the element's first child, or else at the end of its content.
func (p *Patch) Prepend(e *Element, text string) {
	if len(e.Children) == 0 {
		p.Append(e, text)
		return
	}
	p.InsertBefore(e.Children[0], text)
}

// Append puts text at the end of the element's content.
func (p *Patch) Append(e *Element, text string) {
	if !e.selfClosed() {
		p.add(e.contentEnd, e.contentEnd, text)
		return
	}
	if p.appended == nil {
		p.appended = map[*Element]string{}
	}
	p.appended[e] += text
}

// SetText makes text the element's whole content.
func (p *Patch) SetText(e *Element, text string) {
	if e.selfClosed() {
		p.Append(e, Escape(text))
		return
	}
	p.add(e.contentStart, e.contentEnd, Escape(text))
}

// Rename gives the element another name, as written, with any prefix.
func (p *Patch) Rename(e *Element, name string) {
	length := len(Qualified(e.Prefix, e.Name.Local))
	p.add(e.start+len("<"), e.start+len("<")+length, name)
	if !e.selfClosed() {
		p.add(e.contentEnd+len("</"), e.contentEnd+len("</")+length, name)
	}
}

// SetAttr adds an attribute or changes its value. The name is as written, with any prefix.
func (p *Patch) SetAttr(e *Element, name, value string) {
	text := Attribute(name, value)
	if at, ok := e.findAttr(name); ok {
		p.add(e.start+at.start, e.start+at.end, text[len(" "):])
		return
	}
	p.add(e.tagEnd(), e.tagEnd(), text)
}

// Declare adds the declarations whose prefixes the element does not declare itself.
func (p *Patch) Declare(e *Element, bindings []Binding) {
	own := map[string]bool{}
	for _, b := range e.Bindings {
		own[b.Prefix] = true
	}
	for _, b := range bindings {
		if !own[b.Prefix] {
			p.add(e.tagEnd(), e.tagEnd(), b.String())
		}
	}
}

// RemoveAttr removes an attribute, if the element has it.
func (p *Patch) RemoveAttr(e *Element, name string) {
	if at, ok := e.findAttr(name); ok {
		p.add(e.start+at.start-len(" "), e.start+at.end, "")
	}
}

func (p *Patch) add(from, to int, text string) { p.cuts = append(p.cuts, cut{from, to, text}) }

// IsEmpty reports whether there is no edit to make.
func (p *Patch) IsEmpty() bool { return len(p.cuts) == 0 && len(p.appended) == 0 }

// Apply returns the document anew, given any of its elements.
func (p *Patch) Apply(doc *Element) []byte {
	cuts := slices.Clone(p.cuts)
	for e, text := range p.appended {
		_, end := e.Tags()
		cuts = append(cuts, cut{e.tagEnd(), e.end, ">" + text + end})
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Or(a.from-b.from, a.to-b.to) })
	out, done := make([]byte, 0, len(doc.source)), 0
	for _, c := range cuts {
		if c.from >= done {
			out = append(append(out, doc.source[done:c.from]...), c.text...)
			done = c.to
		}
	}
	return append(out, doc.source[done:]...)
}

// tagEnd is where the start tag's closing > or /> begins.
func (e *Element) tagEnd() int {
	if e.selfClosed() {
		return e.contentStart - len("/>")
	}
	return e.contentStart - len(">")
}

func (e *Element) findAttr(name string) (attributeSpan, bool) {
	for _, at := range attributeSpans(e.source[e.start:e.contentStart]) {
		if string(at.name) == name {
			return at, true
		}
	}
	return attributeSpan{}, false
}

// attributeSpan is where name="value" stands in a start tag.
type attributeSpan struct {
	name       []byte
	start, end int
}

// attributeSpans takes a start tag that encoding/xml has accepted.
func attributeSpans(tag []byte) (spans []attributeSpan) {
	for at := bytes.IndexAny(tag, space); at >= 0; {
		equals := bytes.IndexByte(tag[at:], '=')
		if equals < 0 {
			break
		}
		start := len(tag) - len(bytes.TrimLeft(tag[at:], space))
		name := bytes.TrimRight(tag[start:at+equals], space)
		open := at + bytes.IndexAny(tag[at:], `"'`)
		at = open + 1 + bytes.IndexByte(tag[open+1:], tag[open]) + 1
		spans = append(spans, attributeSpan{name, start, at})
	}
	return spans
}
