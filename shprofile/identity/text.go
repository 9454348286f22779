package identity

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// maxLength bounds names as the DNS does, which keeps every store key small.
const maxLength = 255

// isBlank includes the invisible marks that come along with a pasted number.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

func isAlphanumeric(r rune) bool {
	return '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}

// alphabet is a set of bytes.
type alphabet [256]bool

const decimalDigits, lowerLetters = "0123456789", "abcdefghijklmnopqrstuvwxyz"

var decimal = alphabetOf(decimalDigits)

func alphabetOf(members string) *alphabet {
	var a alphabet
	for _, c := range []byte(members) {
		a[c] = true
	}
	return &a
}

func (a *alphabet) hasAll(s string) bool {
	for i := range len(s) {
		if !a[s[i]] {
			return false
		}
	}
	return true
}

func cutScheme(s, scheme string) (rest string, ok bool) {
	before, rest, ok := strings.Cut(s, ":")
	return rest, ok && strings.EqualFold(before, scheme)
}

var password = regexp.MustCompile(`(?i)(sips?:[^:@]*):[^@]*@`)

// quote fits refused input for a message: short, on one line, with no password.
func quote(s string) string {
	const most = 80
	s = password.ReplaceAllString(s, "$1@")
	if len(s) > most {
		s = s[:most] + "..."
	}
	return strconv.Quote(s)
}
