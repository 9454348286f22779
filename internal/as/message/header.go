// Package message reads and edits the parts of a SIP message that sipgo leaves as
// text: lists, addresses and their parameters, multipart bodies and SDP. What it does
// not edit keeps its spelling.
package message

import (
	"strings"
	"unicode"

	"github.com/emiago/sipgo/sip"
)

// Message is a request or a response.
type Message interface {
	Headers() []sip.Header
	RemoveHeader(name string) bool
	AppendHeader(sip.Header)
	Body() []byte
	SetBody([]byte)
}

var compactForms = map[string]string{
	"b": "referred-by", "c": "content-type", "e": "content-encoding", "k": "supported", "m": "contact",
	"o": "event", "r": "refer-to", "s": "subject", "x": "session-expires",
}

// Name returns the full name of a header, in lower case.
func Name(h sip.Header) string {
	name := sip.HeaderToLower(h.Name())
	if len(name) == 1 && compactForms[name] != "" {
		return compactForms[name]
	}
	return name
}

func isNamed(h sip.Header, name string) bool {
	return strings.EqualFold(h.Name(), name) || len(h.Name()) == 1 && strings.EqualFold(Name(h), name)
}

// Get returns the first header of that name, or "".
func Get(m Message, name string) string {
	for _, h := range m.Headers() {
		if isNamed(h, name) {
			return h.Value()
		}
	}
	return ""
}

// List returns the values of a header, whether they share a line or not.
func List(m Message, name string) (values []string) {
	for _, h := range m.Headers() {
		if isNamed(h, name) {
			values = append(values, split(h.Value(), ',')...)
		}
	}
	return values
}

// Set replaces every header of that name with one for each value.
func Set(m Message, name string, values ...string) {
	var spellings []string
	for _, h := range m.Headers() {
		if isNamed(h, name) {
			spellings = append(spellings, h.Name())
		}
	}
	for _, spelling := range spellings {
		m.RemoveHeader(spelling)
	}
	for _, value := range values {
		m.AppendHeader(sip.NewHeader(name, value))
	}
}

// split cuts s at each separator outside quotes and angle brackets, and drops empty pieces.
func split(s string, separator byte) (pieces []string) {
	for s != "" {
		end := index(s, separator)
		if piece := strings.TrimSpace(s[:end]); piece != "" {
			pieces = append(pieces, piece)
		}
		s = s[min(end+1, len(s)):]
	}
	return pieces
}

// index finds c outside quotes and angle brackets, or returns the length of s.
func index(s string, c byte) int {
	var quoted, bracketed bool
	for i := 0; i < len(s); i++ {
		switch {
		case quoted && s[i] == '\\':
			i++
		case bracketed:
			bracketed = s[i] != '>'
		case s[i] == '"':
			quoted = !quoted
		case quoted:
		case s[i] == c:
			return i
		case s[i] == '<':
			bracketed = true
		}
	}
	return len(s)
}

// Token returns a value without its parameters, in lower case.
func Token(value string) string { return strings.ToLower(withoutParams(value)) }

func withoutParams(value string) string { return strings.TrimSpace(value[:index(value, ';')]) }

// Params returns the parameters of a value as written, from the first semicolon on.
func Params(value string) string { return value[index(value, ';'):] }

// Param finds a parameter of a value, and takes it out of any quotes.
func Param(value, name string) (string, bool) {
	for _, parameter := range split(Params(value), ';') {
		if key, text, _ := strings.Cut(parameter, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return Unquote(strings.TrimSpace(text)), true
		}
	}
	return "", false
}

// Has reports whether a value has a parameter.
func Has(value, name string) bool {
	_, ok := Param(value, name)
	return ok
}

// URI returns the URI of an address, with or without a display name (RFC 3261 §20.10).
func URI(address string) string {
	address = withoutParams(address)
	if open := index(address, '<'); open < len(address) {
		address, _, _ = strings.Cut(address[open+1:], ">")
	}
	return strings.TrimSpace(address)
}

// URIParam finds a parameter of a SIP or tel URI.
func URIParam(uri, name string) (string, bool) {
	uri, _, _ = strings.Cut(uri[strings.IndexByte(uri, '@')+1:], "?")
	return Param(uri, name)
}

// Quote makes any text one quoted string on one line.
func Quote(text string) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return r == ' ' || unicode.IsControl(r) })
	return `"` + quoter.Replace(strings.Join(words, " ")) + `"`
}

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// Unquote returns the text of a quoted string, and anything else as it is.
func Unquote(s string) string {
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s
	}
	var text strings.Builder
	for i := 1; i < len(s)-1; i++ {
		if s[i] == '\\' && i < len(s)-2 {
			i++
		}
		text.WriteByte(s[i])
	}
	return text.String()
}
