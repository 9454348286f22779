package plaintext

import (
	"strconv"
	"strings"
	"unicode"
)

// Printable keeps text from a user or a peer on its line, and from steering a terminal:
// such characters become Go's escapes, as in \n. The result is valid UTF-8.
func Printable(s string) string {
	var b strings.Builder
	for _, c := range s {
		if unicode.IsControl(c) || c > unicode.MaxLatin1 && unicode.In(c, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(c), "'"))
		} else {
			b.WriteRune(c)
		}
	}
	return b.String()
}
