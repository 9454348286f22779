package xmldoc

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

var (
	declaration   = regexp.MustCompile(`^(?s:\s|<!--.*?-->)*<\?xml\s[^>]*\?>`)
	encodingLabel = regexp.MustCompile(`<\?xml\s[^>]*encoding\s*=\s*["']([^"']*)`)
)

// FromFile takes a document as an editor saved it and returns it in UTF-8, without
// byte order mark, XML declaration or surrounding space, ready to be embedded.
func FromFile(file []byte) ([]byte, error) {
	enc, err := encodingOf(file)
	if err != nil {
		return nil, err
	}
	text, err := enc.NewDecoder().Bytes(file)
	if err != nil {
		return nil, fmt.Errorf("the file cannot be decoded; save it as UTF-8: %w", err)
	}
	text = bytes.TrimLeft(text, byteOrderMark)
	if head := declaration.Find(text); head != nil {
		// Comments ahead of the declaration stay.
		text = append(bytes.Clone(head[:bytes.LastIndex(head, []byte("<?xml"))]), text[len(head):]...)
	}
	return bytes.Trim(text, space+"\x1a"), nil // DOS ends a file with Ctrl-Z
}

// encodingOf trusts the bytes before the declaration, which editors do not update.
func encodingOf(file []byte) (encoding.Encoding, error) {
	switch {
	case bytes.HasPrefix(file, []byte("\xff\xfe")), len(file) > 1 && file[0] != 0 && file[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case bytes.HasPrefix(file, []byte("\xfe\xff")), len(file) > 1 && file[0] == 0 && file[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	case utf8.Valid(file):
		return encoding.Nop, nil
	}
	if label := encodingLabel.FindSubmatch(declaration.Find(file)); label != nil {
		if enc, err := htmlindex.Get(string(label[1])); err == nil && enc != unicode.UTF8 {
			return enc, nil
		}
	}
	return nil, errors.New("the file is not in UTF-8 and its XML declaration names no other known encoding; save it as UTF-8")
}
