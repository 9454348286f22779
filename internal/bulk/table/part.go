package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// The limits of a workbook's XML. A few kilobytes of an archive can unpack to far more, and
// encoding/xml has none of its own.
const (
	maxPart       = 16 << 20 // a part that is read whole, and any one element of the others
	maxElements   = 1 << 19  // in such a part or element
	maxToken      = maxRow
	maxDepth      = 32
	maxAttributes = 256
)

// partReader decodes a part within those limits.
type partReader struct {
	*xml.Decoder
	source *boundedTokens
}

func newPartReader(file io.Reader) *partReader {
	source := &boundedTokens{file: file}
	source.raw = xml.NewDecoder(source)
	return &partReader{xml.NewTokenDecoder(source), source}
}

// boundedTokens stands between the file and a decoder, and between that and its tokens' reader.
type boundedTokens struct {
	file           io.Reader
	raw            *xml.Decoder
	read, elements int // since seek last found an element
	inToken, depth int
}

func (t *boundedTokens) Read(b []byte) (int, error) {
	switch {
	case t.read > maxPart:
		return 0, fmt.Errorf("an element is larger than the limit of %d MiB", maxPart>>20)
	case t.inToken > maxToken:
		return 0, fmt.Errorf("a tag or a text is longer than the limit of %d MiB", maxToken>>20)
	}
	n, err := t.file.Read(b)
	t.read, t.inToken = t.read+n, t.inToken+n
	return n, err
}

func (t *boundedTokens) Token() (xml.Token, error) {
	t.inToken = 0
	token, err := t.raw.RawToken()
	switch e := token.(type) {
	case xml.StartElement:
		t.depth, t.elements = t.depth+1, t.elements+1
		if t.depth > maxDepth || t.elements > maxElements || len(e.Attr) > maxAttributes {
			return nil, errors.New("its XML has too many levels, elements or attributes")
		}
	case xml.EndElement:
		t.depth--
	}
	return token, err
}

// seek reads on to the next element of that name, or returns io.EOF.
func (p *partReader) seek(names ...string) (xml.StartElement, error) {
	for {
		token, err := p.Token()
		if err != nil {
			return xml.StartElement{}, err
		}
		if start, ok := token.(xml.StartElement); ok && slices.Contains(names, start.Name.Local) {
			p.source.read, p.source.elements = 0, 0
			return start, nil
		}
	}
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// text reads the rest of a cell or a shared string: its value, or all its runs of text
// without their phonetic readings. It also reports whether there was a formula.
func (p *partReader) text() (text string, formula bool, _ error) {
	var b strings.Builder
	for depth, inText := 1, false; depth > 0; {
		token, err := p.Token()
		if err != nil {
			return "", false, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if t.Name.Local == "rPh" {
				if err := p.Skip(); err != nil {
					return "", false, err
				}
				continue
			}
			depth++
			inText, formula = t.Name.Local == "t" || t.Name.Local == "v", formula || t.Name.Local == "f"
		case xml.EndElement:
			depth, inText = depth-1, false
		case xml.CharData:
			if inText {
				b.Write(t)
			}
		}
	}
	text = b.String()
	if strings.Contains(text, "_x") { // §22.9.2.19
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			var r rune
			_, _ = fmt.Sscanf(escape, "_x%4x_", &r) // the pattern has matched
			return string(r)
		})
	}
	return text, formula, nil
}
