package console

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// maxIndent keeps a deep document's layout in proportion to its size.
const maxIndent = 24

// layOut gives each element of a document an indented line. It changes only the space between
// tags, and works on the bytes, since xml.Encoder rewrites namespaces. Other text stays as it is.
func layOut(text string) string {
	var (
		out    strings.Builder
		depth  int
		inline bool // the line has an open element, or text, to which an end tag belongs
	)
	if !strings.HasPrefix(strings.TrimSpace(text), "<") {
		return text
	}
	newLine := func() { out.WriteString("\n" + strings.Repeat("  ", min(max(depth, 0), maxIndent))) }
	for tokens := xml.NewDecoder(strings.NewReader(text)); ; {
		start := tokens.InputOffset()
		token, err := tokens.RawToken()
		if errors.Is(err, io.EOF) {
			return strings.TrimSpace(out.String())
		} else if err != nil {
			return text
		}
		raw := text[start:tokens.InputOffset()]
		switch token.(type) {
		case xml.StartElement:
			newLine()
			depth, inline = depth+1, true
		case xml.EndElement:
			depth--
			if !inline {
				newLine()
			}
			inline = false
		case xml.CharData:
			if strings.TrimSpace(raw) == "" {
				continue
			}
			inline = true
		default:
			newLine()
			inline = false
		}
		out.WriteString(raw)
	}
}
