package bulk

import (
	"encoding/binary"
	"unicode/utf8"

	"golang.org/x/text/width"

	"example.com/shush/internal/bulk/table"
)

// row is the cells of one row that a job has use for.
type row struct {
	line    int // 0 if there is no file
	present columns
	cells   [columnCount]string
}

func (r *row) set(c column, cell string) { r.present, r.cells[c] = r.present|columnsOf(c), cell }

func (r *row) text(c column) string { return cellText(r.cells[c]) }

// cellText returns a cell without its padding, and without the mark that made it text. Full-width
// letters and digits, which East Asian keyboards type, become the usual ones.
func cellText(cell string) string {
	text, marked := table.Unmark(cell)
	if !marked && utf8.RuneCountInString(text) != len(text) { // folding allocates, and leaves ASCII as it is
		text = width.Fold.String(text)
	}
	return table.Trim(text)
}

// keyColumn is the one that says whom the row is about.
func (r *row) keyColumn() column {
	for _, c := range []column{msisdn, imsi, identities} {
		if r.text(c) != "" {
			return c
		}
	}
	return msisdn
}

// encode returns a form that can be joined to that of other rows.
func (r *row) encode() string {
	b := binary.AppendUvarint(make([]byte, 0, 256), uint64(r.line))
	b = binary.AppendUvarint(b, uint64(r.present))
	for c, cell := range r.cells {
		if r.present.has(column(c)) {
			b = append(binary.AppendUvarint(b, uint64(len(cell))), cell...)
		}
	}
	return string(b)
}

func decodeRows(s string) (rows []row) {
	number := func() int {
		n, size := binary.Uvarint([]byte(s[:min(len(s), binary.MaxVarintLen64)]))
		s = s[size:]
		return int(n)
	}
	for s != "" {
		r := row{line: number(), present: columns(number())}
		for c := range columnCount {
			if r.present.has(c) {
				size := number()
				r.cells[c], s = s[:size], s[size:]
			}
		}
		rows = append(rows, r)
	}
	return rows
}
