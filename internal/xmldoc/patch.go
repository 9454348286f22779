package xmldoc

import (
	"cmp"
	"slices"
	"strings"
)

// Patch gathers edits of one parsed document and makes them in one pass, so that
// changing a thousand elements does not take a thousand parses. Text put in at one
// place stands in the order of the calls. The zero Patch changes nothing.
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

// InsertAfter puts text behind the element.
func (p *Patch) InsertAfter(e *Element, text string) { p.add(e.end, e.end, text) }

// Prepend puts text ahead of the element's first child, or else at the end of its content.
func (p *Patch) Prepend(e *Element, text string) {
	if len(e.Children) == 0 {
		p.Append(e, text)
		return
	}
	p.add(e.Children[0].start, e.Children[0].start, text)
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
	length := len(qualified(e.Prefix, e.Name.Local))
	p.add(e.start+len("<"), e.start+len("<")+length, name)
	if !e.selfClosed() {
		p.add(e.contentEnd+len("</"), e.contentEnd+len("</")+length, name)
	}
}

// SetAttr adds an attribute or changes its value. The name is as written, with any prefix.
func (p *Patch) SetAttr(e *Element, name, value string) {
	text := name + `="` + Escape(value) + `"`
	if at, ok := e.findAttr(name); ok {
		p.add(e.start+at.start, e.start+at.end, text)
		return
	}
	p.add(e.tagEnd(), e.tagEnd(), " "+text)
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

// MovedTo returns the element as it must be written to mean the same where scope is
// in force: as it is, but for the declarations that it needs and would not find there.
func (e *Element) MovedTo(scope []Binding) string {
	there := map[string]string{}
	for _, b := range scope {
		there[b.Prefix] = b.URI
	}
	used := prefixesIn(e.Bytes())
	used[""] = e.hasUnprefixed()
	// The last binding counts only if no default namespace is declared here.
	here := append(e.Scope(), Binding{})
	var declarations strings.Builder
	for i, b := range here {
		if i >= len(e.Bindings) && used[b.Prefix] && there[b.Prefix] != b.URI {
			declarations.WriteString(b.String())
		}
		used[b.Prefix] = false
	}
	return string(e.source[e.start:e.tagEnd()]) + declarations.String() + string(e.source[e.tagEnd():e.end])
}

func (e *Element) hasUnprefixed() bool {
	return e.Prefix == "" || slices.ContainsFunc(e.Children, (*Element).hasUnprefixed)
}
