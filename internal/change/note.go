package change

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/shush/internal/refusal"
)

const maxNote = 1000

func CheckNote(note string) error {
	if n := utf8.RuneCountInString(note); n > maxNote {
		return refusal.Invalid.Errorf("the note has %d characters, and the limit is %d; shorten it", n, maxNote)
	}
	if !utf8.ValidString(note) || strings.ContainsFunc(note, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		return refusal.Invalid.Errorf("the note %.80q holds a control character or is not UTF-8; write plain text", note)
	}
	return nil
}
