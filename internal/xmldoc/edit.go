package xmldoc

import (
	"bytes"
	"slices"
	"strings"
)

// Each edit returns the whole document anew and leaves the parsed one as it was.
// The caller answers for the well-formedness of the text that it puts in.

// Replace puts text in the element's place. Empty text removes the element.
func (e *Element) Replace(text string) []byte { return e.splice(e.start, e.end, text) }

// InsertBefore puts text ahead of the element.
func (e *Element) InsertBefore(text string) []byte { return e.splice(e.start, e.start, text) }

// InsertAfter puts text behind the element.
func (e *Element) InsertAfter(text string) []byte { return e.splice(e.end, e.end, text) }

// Append puts text at the end of the element's content.
func (e *Element) Append(text string) []byte {
	if e.selfClosed() {
		start, end := e.Tags()
		return e.Replace(start + text + end)
	}
	return e.splice(e.contentEnd, e.contentEnd, text)
}

// SetAttr adds an attribute or changes its value. The name is as written, with any prefix.
func (e *Element) SetAttr(name, value string) []byte {
	text := name + `="` + Escape(value) + `"`
	if at, ok := e.findAttr(name); ok {
		return e.splice(e.start+at.start, e.start+at.end, text)
	}
	return e.extendTag(" " + text)
}

// Declare adds the declarations whose prefixes the element does not declare itself.
func (e *Element) Declare(bindings []Binding) []byte {
	own := map[string]bool{}
	for _, b := range e.Bindings {
		own[b.Prefix] = true
	}
	var text strings.Builder
	for _, b := range bindings {
		if !own[b.Prefix] {
			text.WriteString(b.String())
		}
	}
	return e.extendTag(text.String())
}

func (e *Element) extendTag(text string) []byte { return e.splice(e.tagEnd(), e.tagEnd(), text) }

// RemoveAttr removes an attribute, if the element has it.
func (e *Element) RemoveAttr(name string) []byte {
	if at, ok := e.findAttr(name); ok {
		return e.splice(e.start+at.start-len(" "), e.start+at.end, "")
	}
	return e.source
}

func (e *Element) splice(from, to int, text string) []byte {
	return slices.Concat(e.source[:from], []byte(text), e.source[to:])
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
