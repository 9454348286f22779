package table

import (
	"fmt"
	"regexp"
	"strings"
)

var separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)"?[,;\t ]*$`)

// readDelimited reads RFC 4180 with any usual separator. encoding/csv would do neither
// with lone CRs nor within a bound, and its lazy mode lets one stray quote swallow rows.
func readDelimited(text *lines, score func([]string) int) source {
	var separator string
	if first := text.peek(); len(first) > 0 {
		if m := separatorLine.FindStringSubmatch(first[0].text); m != nil {
			separator = m[1]
			text.next()
		} else {
			separator = findSeparator(first, score)
		}
	}
	return func() (Row, bool) {
		for {
			first, ok := text.next()
			if !ok {
				return Row{}, false
			}
			row := Row{Line: first.number}
			row.Cells, row.Err = split(first, separator, text.next)
			if !isEmpty(row) && !isDecoration(first.text) {
				return row, true
			}
		}
	}
}

// findSeparator takes the one that makes the best header, or else the one on most lines.
func findSeparator(first []line, score func([]string) int) string {
	best, bestRank := ",", 0
	for _, separator := range []string{"\t", ";", ",", "|"} {
		header, seen := 0, 0
		for _, l := range first {
			cells, _ := split(l, separator, func() (line, bool) { return line{}, false })
			header = max(header, score(cells))
			if len(cells) > 1 {
				seen++
			}
		}
		if rank := header*(len(first)+1) + seen; rank > bestRank && seen > 0 || header > bestRank/(len(first)+1) {
			best, bestRank = separator, rank
		}
	}
	return best
}

// split cuts a line into cells, and takes more lines while a quote is open.
func split(l line, separator string, more func() (line, bool)) ([]string, error) {
	if len(l.text) > maxRow {
		return nil, errLongRow
	}
	if !strings.Contains(l.text, `"`) {
		if strings.Count(l.text, separator) >= maxColumns {
			return nil, errWideRow
		}
		return strings.Split(l.text, separator), nil
	}
	var cells []string
	padding := strings.ReplaceAll(" \t", separator, "")
	for start, size, found := l.number, 0, true; found; {
		if len(cells) == maxColumns {
			return nil, errWideRow
		}
		var cell string
		if quoted, ok := strings.CutPrefix(strings.TrimLeft(l.text, padding), `"`); !ok {
			cell, l.text, found = strings.Cut(l.text, separator)
		} else {
			opened := l
			l.text = quoted
			var err error
			if cell, err = unquote(&l, more, &size); err != nil {
				return nil, err
			}
			var after string
			after, l.text, found = strings.Cut(l.text, separator)
			if Trim(after) != "" {
				if l.number != start {
					return nil, fmt.Errorf(`a quote opens here and runs into line %d; close it, and write a quote inside a cell as ""`, l.number)
				}
				cell, l.text, found = strings.Cut(opened.text, separator) // the quotes are part of the text
			}
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

// unquote reads up to the closing quote, and leaves in l what follows it.
func unquote(l *line, more func() (line, bool), size *int) (string, error) {
	var cell strings.Builder
	for {
		text, rest, found := strings.Cut(l.text, `"`)
		cell.WriteString(text)
		switch {
		case found && strings.HasPrefix(rest, `"`):
			cell.WriteByte('"')
			l.text = rest[1:]
		case found:
			l.text = rest
			return cell.String(), nil
		default:
			cell.WriteString(l.end)
			next, ok := more()
			*size += len(next.text) + 1
			if !ok || *size > maxRow {
				return "", fmt.Errorf(`a quote opens here and is still open on line %d; close it, and write a quote inside a cell as ""`, l.number)
			}
			*l = next
		}
	}
}
