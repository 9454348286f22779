package xmldoc

import (
	"bytes"
	"regexp"

	"example.com/shush/internal/plaintext"
)

var (
	declaration   = regexp.MustCompile(`^(?s:\s|<!--.*?-->)*<\?xml\s[^>]*\?>`)
	encodingLabel = regexp.MustCompile(`<\?xml\s[^>]*encoding\s*=\s*["']([^"']*)`)
)

// FromFile takes a document as an editor saved it and returns it in UTF-8, without
// byte order mark, XML declaration or surrounding space, ready to be embedded.
func FromFile(file []byte) ([]byte, error) {
	var charset string // counts only if the bytes are not Unicode, since editors do not update the declaration
	if label := encodingLabel.FindSubmatch(declaration.Find(file)); label != nil {
		charset = string(label[1])
	}
	text, err := plaintext.ReadAll(bytes.NewReader(file), charset)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimLeft(text, byteOrderMark) // some tools add one to a file that has one
	if head := declaration.Find(text); head != nil {
		// Comments ahead of the declaration stay.
		text = append(bytes.Clone(head[:bytes.LastIndex(head, []byte("<?xml"))]), text[len(head):]...)
	}
	return bytes.Trim(text, space+"\x1a"), nil // DOS ends a file with Ctrl-Z
}
