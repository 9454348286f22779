package message

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/textproto"
	"slices"
	"strings"
)

const (
	maxNesting = 4
	maxParts   = 32
)

// contentHeaders describe a body, and so move with it into and out of a multipart.
var contentHeaders = []string{"Content-Type", "Content-Disposition", "Content-ID", "Content-Language", "Content-Encoding"}

// Body is a message's body or one part of it (RFC 5621). Nil is no body.
type Body struct {
	Header  textproto.MIMEHeader
	Content []byte  // unless it is a multipart
	parts   []*Body // of a multipart
}

// NewBody returns a body of one part.
func NewBody(contentType string, content []byte) *Body {
	return &Body{Header: textproto.MIMEHeader{"Content-Type": {contentType}}, Content: content}
}

// ReadBody takes the body of a message apart. It refuses one in which a part could
// hide: an encoded body, or one with two types.
func ReadBody(m Message) (*Body, error) {
	if len(m.Body()) == 0 {
		return nil, nil
	}
	header := textproto.MIMEHeader{}
	for _, h := range m.Headers() {
		if i := slices.IndexFunc(contentHeaders, func(name string) bool { return isNamed(h, name) }); i >= 0 {
			header.Add(contentHeaders[i], h.Value())
		}
	}
	return readPart(header, m.Body(), 0)
}

func readPart(header textproto.MIMEHeader, content []byte, depth int) (*Body, error) {
	b := &Body{Header: header}
	switch encoding := Token(header.Get("Content-Encoding")); {
	case encoding != "" && encoding != "identity":
		return nil, fmt.Errorf("the body has the Content-Encoding %.20q; send it unencoded", encoding)
	case len(header["Content-Type"]) > 1:
		return nil, errors.New("the body has more than one Content-Type")
	case !strings.HasPrefix(b.Type(), "multipart/"):
		b.Content = content
		return b, nil
	case depth == maxNesting:
		return nil, fmt.Errorf("multipart bodies nest more than %d deep", maxNesting)
	}
	for reader := multipart.NewReader(bytes.NewReader(content), b.boundary()); ; {
		next, err := reader.NextRawPart()
		if err == io.EOF && b.parts != nil { //nolint:errorlint // a wrapped EOF is a body cut short
			return b, nil
		}
		if err == nil {
			content, err = io.ReadAll(next)
		}
		if err != nil {
			return nil, errors.New("the multipart body is malformed; check its boundary")
		}
		part, err := readPart(next.Header, content, depth+1)
		if err != nil {
			return nil, err
		}
		b.parts = append(b.parts, part)
		if len(b.parts) > maxParts {
			return nil, fmt.Errorf("the body has more than %d parts", maxParts)
		}
	}
}

// Type returns the media type, in lower case.
func (b *Body) Type() string { return Token(b.Header.Get("Content-Type")) }

// Disposition returns the disposition type, in lower case.
func (b *Body) Disposition() string { return Token(b.Header.Get("Content-Disposition")) }

func (b *Body) boundary() string {
	boundary, _ := Param(b.Header.Get("Content-Type"), "boundary")
	return boundary
}

// Find returns the parts that match, at any depth. Their Content may be replaced.
func (b *Body) Find(match func(*Body) bool) (found []*Body) {
	if b == nil {
		return nil
	}
	if b.parts == nil && match(b) {
		return []*Body{b}
	}
	for _, part := range b.parts {
		found = append(found, part.Find(match)...)
	}
	return found
}

// OfType matches the parts of one media type.
func OfType(mediaType string) func(*Body) bool {
	return func(b *Body) bool { return b.Type() == mediaType }
}

// Without returns the body less the parts that match. A multipart that is left with
// one part becomes that part, since a handset need not understand multiparts.
func (b *Body) Without(match func(*Body) bool) *Body {
	if b == nil || b.parts == nil && match(b) {
		return nil
	}
	if len(b.Find(match)) == 0 {
		return b
	}
	rest := &Body{Header: b.Header}
	for _, part := range b.parts {
		part = part.Without(match)
		if part != nil {
			rest.parts = append(rest.parts, part)
		}
	}
	switch len(rest.parts) {
	case 0:
		return nil
	case 1:
		return rest.parts[0]
	}
	return rest
}

// With returns the body and one more part.
func (b *Body) With(part *Body) *Body {
	switch {
	case b == nil:
		return part
	case b.Type() == "multipart/mixed":
		return &Body{Header: b.Header, parts: append(slices.Clone(b.parts), part)}
	}
	mixed := NewBody("multipart/mixed;boundary="+multipart.NewWriter(nil).Boundary()[:24], nil)
	mixed.parts = []*Body{b, part}
	return mixed
}

// PutIn makes b the body of a message.
func (b *Body) PutIn(m Message) {
	if b == nil {
		b = &Body{}
	}
	for _, name := range contentHeaders {
		Set(m, name, b.Header.Values(name)...)
	}
	m.SetBody(b.bytes())
}

func (b *Body) bytes() []byte {
	if b.parts == nil {
		return b.Content
	}
	var out []byte
	for _, part := range b.parts {
		out = fmt.Appendf(out, "--%s\r\n", b.boundary())
		for _, name := range slices.Sorted(maps.Keys(part.Header)) {
			for _, value := range part.Header[name] {
				out = fmt.Appendf(out, "%s: %s\r\n", name, value)
			}
		}
		out = fmt.Appendf(out, "\r\n%s\r\n", part.bytes())
	}
	return fmt.Appendf(out, "--%s--\r\n", b.boundary())
}
