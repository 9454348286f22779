// Package table reads rows from a file as people save it: CSV, TSV or a bare column in
// any usual encoding, an xlsx workbook, or JSON Lines. It goes by the content, never by
// the name, and holds only a few rows in memory. It knows nothing of what cells mean.
package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"unicode"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/refusal"
)

// Row is one row that is not empty.
type Row struct {
	Line  int      // where it begins, from 1
	Names []string // the header or the keys; nil in a file without a header
	Cells []string // there may be fewer than names, or more
	JSON  string   // the whole object, if the row is one
	Err   error    // why the row cannot be read; later rows can
}

// Options tell Read what it cannot know.
type Options struct {
	// Score says how good a header the cells would make. Zero means none at all.
	Score func(cells []string) int
	// Layout may be nil. It names the cells of a row if they are as some program writes them without a header.
	Layout func(cells []string) []string
	// Notice hears of what was assumed or passed over.
	Notice func(string)
	Sheet  string // of a workbook, if more than one could be meant
	Dir    spool.Dir
}

// The header is looked for among so many rows, or so many bytes of them.
const headerWithin, headerWithinBytes = 50, 4 << 20

// The limits of a row. An empty cell takes memory too, so its bytes alone would be no bound.
const (
	maxRow     = 1 << 20
	maxColumns = 16384 // as in a workbook, whose last column is XFD
)

var (
	errLongRow = fmt.Errorf("the row is longer than the limit of %d MiB; shorten its cells", maxRow>>20)
	errWideRow = fmt.Errorf("the row has more than %d cells; check its separators and line ends", maxColumns)
)

// size is about the memory that a row's cells take.
func (r Row) size() (n int) {
	const stringHeader = 16
	for _, cell := range r.Cells {
		n += stringHeader + len(cell)
	}
	return n
}

// Read yields the rows of a file. An error means that the rest cannot be read.
func Read(file io.Reader, o Options) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		err := read(bufio.NewReaderSize(file, 64<<10), o, func(r Row) bool { return yield(r, nil) })
		if err != nil {
			yield(Row{}, err)
		}
	}
}

func read(in *bufio.Reader, o Options, yield func(Row) bool) error {
	start, err := in.Peek(512)
	if err != nil && err != io.EOF {
		return err
	}
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return readWorkbook(in, o, yield)
	case bytes.HasPrefix(start, []byte("\xD0\xCF\x11\xE0")):
		return errors.New("the file is an old .xls workbook, or one with a password; save it as .xlsx or CSV, without a password")
	case bytes.HasPrefix(start, []byte("\x1F\x8B")):
		return errors.New("the file is compressed with gzip; unpack it first")
	case bytes.HasPrefix(start, []byte("shush backup ")):
		return refusal.Advise(errors.New("the file is a backup"), refusal.RestoreBackup)
	case o.Sheet != "":
		return fmt.Errorf("the file is not a workbook, so it has no sheet %q; name none", o.Sheet)
	}
	text := newLines(in, o.Notice)
	if isJSON(text.peek()) {
		readJSON(text, yield)
	} else if err := underHeader(readDelimited(text, o.Score), o, yield); err != nil {
		return err
	}
	return text.err
}

// source returns one row after another, and then false.
type source func() (Row, bool)

// top takes the first rows, and finds the best header among them, or -1.
func top(next source, score func([]string) int) (rows []Row, header int) {
	header, best := -1, 0
	for size := 0; len(rows) < headerWithin && size < headerWithinBytes; {
		row, ok := next()
		if !ok {
			break
		}
		if s := score(row.Cells); s > best {
			header, best = len(rows), s
		}
		rows, size = append(rows, row), size+row.size()
	}
	return rows, header
}

// underHeader yields the rows that follow the header and any title, with their names.
func underHeader(next source, o Options, yield func(Row) bool) error {
	rows, header := top(next, o.Score)
	var names []string
	// Such a program may describe its columns in a comment.
	laidOut := o.Layout != nil && (header < 0 || isRemark(rows[header])) &&
		slices.ContainsFunc(rows, func(row Row) bool { return o.Layout(row.Cells) != nil })
	if laidOut {
		header = -1
	}
	if header >= 0 {
		names = rows[header].Cells
		for _, row := range rows[:header] {
			if strings.HasPrefix(firstCell(row), "+") {
				return fmt.Errorf("line %d holds a number, but the header is on line %d; move the header to the top", row.Line, rows[header].Line)
			}
		}
		rows = rows[header+1:]
	}
	for header < 0 && !laidOut && len(rows) > 0 && isTitle(firstCell(rows[0])) {
		o.Notice(fmt.Sprintf("line %d, %.40q, names no known column and is taken for a title", rows[0].Line, firstCell(rows[0])))
		rows = rows[1:]
	}
	for {
		var (
			row Row
			ok  bool
		)
		if len(rows) > 0 {
			row, rows = rows[0], rows[1:]
		} else if row, ok = next(); !ok {
			return nil
		}
		if names != nil && slices.EqualFunc(row.Cells, names, sameName) { // files that were joined
			continue
		}
		row.Names = names
		if laidOut && row.Err == nil {
			if isRemark(row) {
				continue
			}
			if row.Names = o.Layout(row.Cells); row.Names == nil {
				row.Err = errors.New("the row is not laid out as the others are, or its card does not use Milenage; correct or remove it")
			}
		}
		if !yield(row) {
			return nil
		}
	}
}

func isRemark(row Row) bool { return strings.HasPrefix(firstCell(row), "#") }

func sameName(a, b string) bool { return strings.EqualFold(Trim(a), Trim(b)) }

func firstCell(row Row) string {
	for _, cell := range row.Cells {
		if text, _ := Unmark(cell); text != "" {
			return text
		}
	}
	return ""
}

func isEmpty(row Row) bool { return row.Err == nil && firstCell(row) == "" }

// isTitle tells words from a number with a slip in it, and from a URI.
func isTitle(cell string) bool {
	letters := 0
	for _, r := range cell {
		if unicode.IsLetter(r) {
			letters++
		}
	}
	scheme, _, _ := strings.Cut(strings.ToLower(strings.TrimPrefix(cell, "<")), ":")
	isURI := scheme != strings.ToLower(cell) && slices.Contains([]string{"sip", "sips", "tel", "imsi", "impi"}, scheme)
	return letters >= 3 && !isURI && cell[0] != '+' && !strings.Contains(cell, "@")
}
