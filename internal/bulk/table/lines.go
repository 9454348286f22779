package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/shush/internal/plaintext"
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
	scanner *plaintext.Scanner
	notice  func(string)
	ahead   []line
	count   int
	legacy  bool // the notice has been given
	err     error
}

func newLines(in io.Reader, notice func(string)) *lines {
	l := &lines{scanner: plaintext.NewScanner(in, splitLines, plaintext.Windows), notice: notice}
	l.scanner.Buffer(make([]byte, 64<<10), maxLine)
	return l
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
	l.err = l.scanner.Err()
	if errors.Is(l.err, bufio.ErrTooLong) {
		l.err = fmt.Errorf("line %d is longer than the limit of %d MiB; put each row on a line of its own", l.count+1, maxLine>>20)
	}
	if !more || l.err != nil {
		return line{}, false
	}
	l.count++
	whole := l.scanner.Text()
	if l.scanner.Legacy && !l.legacy {
		if l.count == 1 && strings.Contains(whole, "\x00") {
			l.err = errors.New("the file is not text; give a CSV, TSV, xlsx or JSON Lines file")
			return line{}, false
		}
		l.legacy = true
		l.notice(fmt.Sprintf("line %d is not UTF-8; it and others like it are read as Windows-1252", l.count))
	}
	text := strings.TrimRight(whole, "\r\n")
	return line{l.count, text, whole[len(text):]}, true
}

// isDecoration reports whether a line is a code fence, or the end mark of DOS.
func isDecoration(text string) bool { return strings.HasPrefix(text, "```") || text == "\x1a" }
