package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// merge is a range of cells over several rows. A sheet shows its value in all of them and
// stores it in the first, so the others would be taken for empty cells, which clear data.
type merge struct {
	reference string // such as B2:B5
	top       int
}

// merges has, by its first column, the merge that is furthest down.
type merges map[int]merge

func (m merges) add(reference string) {
	from, to, _ := strings.Cut(reference, ":")
	column, top := columnOf(from), lineOf(from)
	if 0 <= column && top < lineOf(to) && top > m[column].top {
		m[column] = merge{fmt.Sprintf("%.24s", reference), top}
	}
}

func lineOf(reference string) int {
	line, _ := strconv.Atoi(strings.TrimLeftFunc(reference, unicode.IsLetter))
	return line
}

// check refuses a merge from the first row of data on, in a column that has a meaning.
func (m merges) check(first Row, score func([]string) int) error {
	for i := range first.Names {
		if m[i].top >= first.Line && score(slices.Delete(slices.Clone(first.Names), i, i+1)) < score(first.Names) {
			return fmt.Errorf("the cells %s are merged, so only line %d has their value; unmerge them, and fill in each row",
				m[i].reference, m[i].top)
		}
	}
	return nil
}
