package table

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// read hands the rows of a sheet to use.
func (w *workbook) read(s sheet, notice func(string), use func(source) error) error {
	var refused error
	w.merged = merges{}
	err := w.stream(s.part, func(p *partReader) (failed error) {
		line, toldHidden := 0, false
		refused = use(func() (row Row, _ bool) {
			for failed == nil {
				var start xml.StartElement
				if start, failed = p.seek("row", "mergeCell"); failed != nil {
					break
				}
				if start.Name.Local == "mergeCell" {
					w.merged.add(attribute(start, "ref"))
					continue
				}
				given, _ := strconv.Atoi(attribute(start, "r"))
				line = max(given, line+1)
				row, failed = w.row(p, line)
				if failed != nil || isEmpty(row) {
					continue
				}
				if hidden, _ := strconv.ParseBool(attribute(start, "hidden")); hidden && !toldHidden {
					toldHidden = true
					notice(fmt.Sprintf("row %d is hidden or filtered out; such rows are read like the others", line))
				}
				return row, true
			}
			return Row{}, false
		})
		return failed
	})
	if err != nil && !errors.Is(err, io.EOF) {
		return unreadable(err)
	}
	return refused
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// row reads the rest of a row element.
func (w *workbook) row(p *partReader, line int) (Row, error) {
	row, size := Row{Line: line}, 0
	for {
		token, err := p.Token()
		if err != nil {
			return row, err
		}
		if _, ok := token.(xml.EndElement); ok {
			return row, nil
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		text, formula, err := p.text()
		if err != nil {
			return row, err
		}
		if start.Name.Local != "c" {
			continue
		}
		reference, kind := attribute(start, "r"), cmp.Or(attribute(start, "t"), "n")
		column := max(columnOf(reference), len(row.Cells))
		switch {
		case column >= maxColumns:
			return row, fmt.Errorf("row %d has more than %d columns", line, maxColumns)
		case formula && text == "" && kind != "str":
			row.Err = fmt.Errorf("the formula in cell %.12s has no result; open the workbook in a spreadsheet and save it again", reference)
		case text == "" || size > maxRow:
		case kind == "s":
			if text, err = w.strings.get(text); err != nil {
				return row, err
			}
		case kind == "b":
			text = strconv.FormatBool(text == "1")
		case kind == "n":
			style, _ := strconv.Atoi(attribute(start, "s"))
			text = w.number(text, uint(style) < uint(len(w.isDate)) && w.isDate[style])
		}
		size += len(text)
		if size > maxRow {
			row.Err, text = errLongRow, ""
		}
		row.Cells = append(append(row.Cells, make([]string, column-len(row.Cells))...), text)
	}
}

// columnOf returns the index, from 0, of the column of a reference such as AB12.
func columnOf(reference string) int {
	n := 0
	for _, c := range strings.TrimRight(reference, "0123456789") {
		n = min(n*26+int(c-'A'+1), maxColumns+1)
	}
	return n - 1
}

// number spells a numeric cell with all its digits, however the sheet shows it. Past 15
// digits a spreadsheet has rounded, and the exponent is left to say so.
func (w *workbook) number(text string, isDate bool) string {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		return text
	case isDate && 61 <= value && value < 2958466: // from March 1900 to the year 9999
		epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
		if w.date1904 {
			epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
		}
		t := time.Unix(epoch.Unix()+int64(math.Round(value*24*60*60)), 0).UTC()
		return strings.TrimSuffix(t.Format(time.DateTime), " 00:00:00")
	case math.Abs(value) >= 1e15:
		return strconv.FormatFloat(value, 'E', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
