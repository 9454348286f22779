// Package plaintext turns the bytes of a file into text, and makes text safe to show.
package plaintext

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Windows is the charset of what Excel and older editors save, if not Unicode.
const Windows = "windows-1252"

// Scanner gives a file piece by piece, each in UTF-8 and without a byte order mark.
type Scanner struct {
	*bufio.Scanner
	// Legacy says that the latest piece was not Unicode, and was read in the other charset.
	Legacy bool
}

// NewScanner reads UTF-8 and UTF-16 with or without a byte order mark, and UTF-32 with
// one. A piece that is none of these is read in charset, which is a name of the WHATWG
// Encoding Standard.
//
// The choice is made here because no library gets all of these right. Those that stream
// judge by the first kilobyte and garble a late accent; the statistical ones miss UTF-16
// without a mark, or take UTF-8 with few accents for Latin-1.
func NewScanner(file io.Reader, split bufio.SplitFunc, charset string) *Scanner {
	in := bufio.NewReader(file)
	_, readErr := in.Peek(2) // no more is waited for, as a pipe may stay open after its one line
	start, _ := in.Peek(min(in.Buffered(), 512))
	marked := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	odd := 0 // how many more zero bytes are at odd places than at even ones; ASCII in UTF-16 has one each
	for i, b := range start {
		if b == 0 {
			odd += i%2*2 - 1
		}
	}
	file = in
	switch {
	case marked("\xFF\xFE\x00\x00"), marked("\x00\x00\xFE\xFF"):
		file = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(in)
	case marked("\xFF\xFE"), marked("\xFE\xFF"), odd > len(start)/5:
		file = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(in)
	case -odd > len(start)/5:
		file = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(in)
	}
	s := &Scanner{Scanner: bufio.NewScanner(file)}
	s.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if readErr != nil && readErr != io.EOF {
			return 0, nil, readErr
		}
		n, piece, err := split(data, atEOF)
		piece = bytes.TrimPrefix(piece, []byte("\uFEFF")) // of each piece, since files get joined
		s.Legacy = !utf8.Valid(piece)
		if !s.Legacy {
			return n, piece, err
		}
		legacy, err := htmlindex.Get(charset)
		if err != nil || legacy == unicode.UTF8 {
			return 0, nil, errors.New("the file is not in UTF-8, and names no other known encoding; save it as UTF-8")
		}
		piece, err = legacy.NewDecoder().Bytes(piece)
		return n, piece, err
	})
	return s
}

// ReadAll returns a whole file as the one piece of a [Scanner].
func ReadAll(file io.Reader, charset string) ([]byte, error) {
	s := NewScanner(file, func(data []byte, atEOF bool) (int, []byte, error) {
		if !atEOF {
			return 0, nil, nil
		}
		return len(data), data, nil
	}, charset)
	s.Buffer(nil, math.MaxInt)
	s.Scan()
	return s.Bytes(), s.Err()
}
