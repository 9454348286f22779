// Package otherhss turns the subscriber records of PyHSS and Open5GS, as they export them, into rows with our own columns.
// No error or notice quotes a key.
package otherhss

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/odb"
)

// Options connect Translate to an import.
type Options struct {
	// Notice hears of what is not carried over.
	Notice func(string)
	// Programs returns the cell that lists the barring programs which are active in a simservs document.
	Programs func(document string) string
}

// Translate passes on every other row as it is.
func Translate(rows iter.Seq2[table.Row, error], o Options) iter.Seq2[table.Row, error] {
	return func(yield func(table.Row, error) bool) {
		var lost losses
		tables := pyHSS{lost: &lost, programs: o.Programs}
		for row, err := range rows {
			switch {
			case err != nil || row.Err != nil:
			case isOpen5GS(row.Names):
				row = open5GS(recordOf(row), &lost).row()
			case isPyHSS(row.Names):
				if err = tables.add(recordOf(row)); err == nil {
					continue
				}
			}
			if !yield(row, err) || err != nil {
				return
			}
		}
		for _, s := range tables.subscribers() {
			if !yield(s.row(), nil) {
				return
			}
		}
		lost.tell(o.Notice)
	}
}

// subscriber is what is carried over. What is empty leaves the store's data alone.
type subscriber struct {
	line                 int
	imsi                 string
	numbers              []string
	k, opc, op, amf, sqn string
	bars                 odb.Set
	reason               string // of the bars; it is set if the record says which there are
	programs             string
	err                  error
}

func (s *subscriber) addNumbers(numbers ...string) {
	for _, n := range numbers {
		if n = strings.TrimPrefix(table.Trim(n), "+"); n != "" && !slices.Contains(s.numbers, n) {
			s.numbers = append(s.numbers, n)
		}
	}
}

// suspended is how a subscriber without any service is barred. Emergency calls still pass.
var suspended = odb.SetOf(odb.Outgoing, odb.Incoming)

func (s *subscriber) row() table.Row {
	row := table.Row{Line: s.line, Names: []string{"msisdn"}, Cells: []string{strings.Join(s.numbers, "|")}, Err: s.err}
	add := func(name, cell string) {
		if cell != "" {
			row.Names, row.Cells = append(row.Names, name), append(row.Cells, cell)
		}
	}
	add("imsi", s.imsi)
	if s.k != "" {
		add("k", s.k)
		add("opc", s.opc)
		if s.opc == "" {
			add("op", s.op)
		}
		add("amf", s.amf)
		add("sqn", unambiguous(s.sqn))
	}
	add("programs", s.programs)
	if s.reason != "" {
		var names []string
		for c := range s.bars.Categories() {
			names = append(names, c.String())
		}
		row.Names, row.Cells = append(row.Names, "bars", "reason"), append(row.Cells, strings.Join(names, " "), s.reason)
	}
	return row
}

// unambiguous rewrites a decimal sequence number, since the column takes one of twelve digits for hexadecimal.
func unambiguous(sqn string) string {
	if n, err := strconv.ParseUint(sqn, 10, 64); err == nil {
		return fmt.Sprintf("%#x", n)
	}
	return sqn
}

// losses counts the records that had something which is not carried over.
type losses []loss

type loss struct {
	what             string
	count, firstLine int
}

func (l *losses) add(line int, what string) {
	i := slices.IndexFunc(*l, func(known loss) bool { return known.what == what })
	if i < 0 {
		i, *l = len(*l), append(*l, loss{what: what, firstLine: line})
	}
	(*l)[i].count++
}

func (l losses) tell(notice func(string)) {
	for _, loss := range l {
		where := fmt.Sprintf("line %d", loss.firstLine)
		if loss.count > 1 {
			where = fmt.Sprintf("%d records, the first on line %d", loss.count, loss.firstLine)
		}
		notice(fmt.Sprintf("not carried over (%s): %s", where, loss.what))
	}
}
