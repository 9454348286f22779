package bulk

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/convert"
)

// particulars are what differs between rows that have one cause: quoted cells, numbers and URIs.
var particulars = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[^\s"]*[\d@]\S*`)

// Digest words bad rows for a person, who wants to read one cause once. Its zero value is empty.
type Digest struct {
	causes map[string]*cause
	added  int
	others int // rows of the causes for which there was no room
}

type cause struct {
	first []numberedRow
	count int
}

type numberedRow struct {
	BadRow
	n int
}

// The rows of one cause that are worded each on its own, and the causes that are kept.
const mostAlike, mostCauses = 5, 1000

// Add takes the next bad row.
func (d *Digest) Add(bad BadRow) {
	if d.causes == nil {
		d.causes = map[string]*cause{}
	}
	key := bad.Column + "\x00" + particulars.ReplaceAllString(bad.Cause, "")
	c := d.causes[key]
	if c == nil && len(d.causes) == mostCauses {
		d.others++
		return
	}
	if c == nil {
		c = &cause{}
		d.causes[key] = c
	}
	c.count++
	if c.count <= mostAlike {
		c.first = append(c.first, numberedRow{bad, d.added})
	}
	d.added++
}

// Take returns the lines in the order of the rows, and empties the digest.
func (d *Digest) Take() []string {
	var rows []numberedRow
	for _, c := range d.causes {
		if c.count <= mostAlike {
			rows = append(rows, c.first...)
			continue
		}
		places := convert.Each(c.first[1:], func(r numberedRow) string {
			if r.Line == 0 {
				return r.Subscriber
			}
			return "line " + strconv.Itoa(r.Line)
		})
		first := c.first[0]
		first.Cause += fmt.Sprintf(" (likewise %s and %d more)", strings.Join(places, ", "), c.count-mostAlike)
		rows = append(rows, first)
	}
	slices.SortFunc(rows, func(a, b numberedRow) int { return cmp.Compare(a.n, b.n) })
	lines := convert.Each(rows, numberedRow.String)
	if d.others > 0 {
		lines = append(lines, fmt.Sprintf("and %d more, with other causes", d.others))
	}
	*d = Digest{}
	return lines
}
