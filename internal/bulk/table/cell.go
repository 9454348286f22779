package table

import (
	"regexp"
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

// A spreadsheet that splits at another separator than the file's heeds no quotes either, so
// a cell may begin after any separator or line break within a text. Apostrophes that are
// there already get one more, which lets Unmark tell them from ours.
const separators, formula = ",;|\t\r\n", `['" ]*[-=+@]`

var (
	innerFormula       = regexp.MustCompile(`([` + separators + `])(` + formula + `)`)
	markedInnerFormula = regexp.MustCompile(`([` + separators + `])'(` + formula + `)`)
)

// Unmark returns the text of a cell. If the cell was marked as text, with a leading
// apostrophe or as ="text", that is the text exactly, less the apostrophes of Mark.
// Otherwise it is trimmed and its accents are composed.
func Unmark(cell string) (text string, marked bool) {
	if rest, ok := strings.CutPrefix(strings.TrimLeftFunc(cell, IsBlank), "'"); ok {
		if strings.Contains(rest, "'") {
			rest = markedInnerFormula.ReplaceAllString(rest, "$1$2")
		}
		return rest, true
	}
	text = Trim(cell)
	if len(text) >= 3 && strings.HasPrefix(text, `="`) && strings.HasSuffix(text, `"`) {
		return strings.ReplaceAll(text[2:len(text)-1], `""`, `"`), true
	}
	return norm.NFC.String(text), false
}

// Mark puts an apostrophe before any text that a spreadsheet might take for a formula,
// a number, a date or a truth value, or that Unmark would otherwise alter. It puts
// another before each formula that follows a separator within the text.
func Mark(text string) string {
	if text == "" {
		return ""
	}
	if strings.ContainsAny(text, separators) && innerFormula.MatchString(text) {
		return "'" + innerFormula.ReplaceAllString(text, "$1'$2")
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
