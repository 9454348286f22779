package table

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// IsBlank reports whether r is a space of any kind, an invisible mark or padding.
func IsBlank(r rune) bool {
	if ' ' < r && r <= unicode.MaxASCII {
		return false
	}
	return r == 0 || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)
}

// Trim drops what is blank from both ends of a cell.
func Trim(cell string) string { return strings.TrimFunc(cell, IsBlank) }

// Unmark returns the text of a cell. If the cell was marked as text, with a leading
// apostrophe or as ="text", that is the text exactly. Otherwise it is trimmed and its
// accents are composed.
func Unmark(cell string) (text string, marked bool) {
	if rest, ok := strings.CutPrefix(strings.TrimLeftFunc(cell, IsBlank), "'"); ok {
		return rest, true
	}
	text = Trim(cell)
	if len(text) >= 3 && strings.HasPrefix(text, `="`) && strings.HasSuffix(text, `"`) {
		return strings.ReplaceAll(text[2:len(text)-1], `""`, `"`), true
	}
	return norm.NFC.String(text), false
}

// Mark puts an apostrophe before any text that a spreadsheet might take for a formula,
// a number, a date or a truth value, or that Unmark would otherwise alter.
func Mark(text string) string {
	if text == "" {
		return ""
	}
	lower := strings.ToLower(text)
	plain, _ := Unmark(text)
	isURI := strings.HasPrefix(text, "sip:") || strings.HasPrefix(text, "sips:") || strings.HasPrefix(text, "tel:")
	isWords := 'a' <= lower[0] && lower[0] <= 'z' && !strings.ContainsFunc(text, unicode.IsDigit) && lower != "true" && lower != "false"
	if plain == text && (isURI || isWords) {
		return text
	}
	return "'" + text
}
