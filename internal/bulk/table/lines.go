package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// maxLine leaves room for an exported subscriber with dozens of the largest items.
const maxLine = 16 << 20

// line is one line in UTF-8, with the line end that it had.
type line struct {
	number    int
	text, end string
}

// lines reads text in any usual encoding and with any line ends.
type lines struct {
	scanner *bufio.Scanner
	notice  func(string)
	ahead   []line
	count   int
	legacy  bool
	err     error
}

func newLines(in io.Reader, start []byte, notice func(string)) *lines {
	if wide := wideEncoding(start); wide != nil {
		in = wide.NewDecoder().Reader(in)
	}
	l := &lines{scanner: bufio.NewScanner(in), notice: notice}
	l.scanner.Buffer(make([]byte, 64<<10), maxLine)
	l.scanner.Split(splitLines)
	return l
}

// wideEncoding goes by a byte order mark, or else by the zero bytes of ASCII characters.
func wideEncoding(start []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch most := len(start) / 4; {
	case has("\xFF\xFE\x00\x00"), has("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xFF\xFE"), zeros[1] > most && zeros[0] < most/2:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xFE\xFF"), zeros[0] > most && zeros[1] < most/2:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// splitLines is a bufio.SplitFunc that keeps LF, CR LF or CR at the end of each line.
func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	n := bytes.IndexAny(data, "\r\n") + 1
	switch {
	case n > 0 && data[n-1] == '\n':
	case n > 0 && n < len(data):
		if data[n] == '\n' {
			n++
		}
	case atEOF && len(data) > 0:
		n = len(data)
	default:
		return 0, nil, nil
	}
	return n, data[:n], nil
}

func (l *lines) next() (line, bool) {
	if len(l.ahead) == 0 {
		return l.scan()
	}
	first := l.ahead[0]
	l.ahead = l.ahead[1:]
	return first, true
}

// peek returns the first lines without taking them.
func (l *lines) peek() []line {
	for size := 0; len(l.ahead) < 2*headerWithin && size < 1<<20; {
		next, ok := l.scan()
		if !ok {
			break
		}
		l.ahead, size = append(l.ahead, next), size+len(next.text)
	}
	return l.ahead
}

func (l *lines) scan() (line, bool) {
	if l.err != nil {
		return line{}, false
	}
	more := l.scanner.Scan()
	// After an error the scanner still offers what it has, which is part of a line.
	if l.err = l.scanner.Err(); errors.Is(l.err, bufio.ErrTooLong) {
		l.err = fmt.Errorf("line %d is longer than the limit of %d MiB; put each row on a line of its own", l.count+1, maxLine>>20)
	}
	if !more || l.err != nil {
		return line{}, false
	}
	l.count++
	whole := l.scanner.Text()
	if !utf8.ValidString(whole) {
		if l.count == 1 && strings.Contains(whole, "\x00") {
			l.err = errors.New("the file is not text; give a CSV, TSV, xlsx or JSON Lines file")
			return line{}, false
		}
		if !l.legacy {
			l.legacy = true
			l.notice(fmt.Sprintf("line %d is not UTF-8; it and others like it are read as Windows-1252", l.count))
		}
		whole, _ = charmap.Windows1252.NewDecoder().String(strings.TrimPrefix(whole, byteOrderMark)) // every byte decodes
	}
	whole = strings.TrimPrefix(whole, byteOrderMark)
	text := strings.TrimRight(whole, "\r\n")
	return line{l.count, text, whole[len(text):]}, true
}

const byteOrderMark = "\uFEFF"

// isDecoration reports whether a line is a code fence, or the end mark of DOS.
func isDecoration(text string) bool { return strings.HasPrefix(text, "```") || text == "\x1a" }
