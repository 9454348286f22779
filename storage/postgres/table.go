package postgres

import (
	"cmp"
	"fmt"
	"iter"
	"math/bits"
	"reflect"
	"slices"
	"strings"

	"example.com/shush/storage"
	"example.com/shush/storage/stored"
)

// row is the values of a table's columns, as pgx reads them. It is never altered.
type row []any

// table maps the fields of T to the columns that their tags name.
type table[T any] struct {
	name    string
	columns []stored.Field
	key     []string
	// The statements. Those that write return true for each row that comes or goes.
	get, put, remove string
}

// tableNames has those of all the tables that newTable has declared.
var tableNames = map[string]bool{}

func newTable[T any](name, key string) *table[T] {
	tableNames[name] = true
	t := &table[T]{name: name, columns: slices.Clone(stored.Fields(reflect.TypeFor[T]())), key: strings.Split(key, ", ")}
	var all, excluded []string
	for i := range t.columns {
		c := &t.columns[i]
		if c.Name == "values" { // SQL reserves the word, which only jsonb can therefore use
			c.Name = "standard_data"
		}
		all, excluded = append(all, c.Name), append(excluded, "excluded."+c.Name)
	}
	byKey := fmt.Sprintf("WHERE (%s) = (%s)", key, parameters(1, len(t.key)))
	t.get = t.selectAll(byKey)
	t.remove = fmt.Sprintf("DELETE FROM %s %s RETURNING true", name, byKey)
	t.put = fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s) ON CONFLICT (%s) DO UPDATE SET (%[2]s) = ROW(%[5]s) RETURNING xmax = 0",
		name, strings.Join(all, ", "), parameters(1, len(all)), key, strings.Join(excluded, ", "))
	return t
}

func parameters(first, count int) string {
	list := make([]string, count)
	for i := range list {
		list[i] = fmt.Sprint("$", first+i)
	}
	return strings.Join(list, ", ")
}

// list is the columns for a SELECT.
func (t *table[T]) list() string {
	list := make([]string, len(t.columns))
	for i, c := range t.columns {
		list[i] = t.name + "." + c.Name
		if c.JSON {
			list[i] += "::text"
		}
	}
	return strings.Join(list, ", ")
}

// order is the key, for an ORDER BY.
func (t *table[T]) order() string { return t.name + "." + strings.Join(t.key, ", "+t.name+".") }

func (t *table[T]) selectAll(rest string) string {
	return fmt.Sprintf("SELECT %s FROM %s %s", t.list(), t.name, rest)
}

func (t *table[T]) encode(record T) row {
	v, values := reflect.ValueOf(record), make(row, len(t.columns))
	for i, c := range t.columns {
		values[i] = stored.Value(v.FieldByIndex(c.Index))
	}
	return values
}

func (t *table[T]) decode(values row) (record T, _ error) {
	v := reflect.ValueOf(&record).Elem()
	for i, c := range t.columns {
		if err := stored.Set(v.FieldByIndex(c.Index), values[i]); err != nil {
			return *new(T), fmt.Errorf("%w: read %s.%s of %v: %w", storage.ErrDamaged, t.name, c.Name, t.pick(values, t.key), err)
		}
	}
	return record, nil
}

func (t *table[T]) pick(values row, names []string) (picked row) {
	for _, name := range names {
		picked = append(picked, values[slices.IndexFunc(t.columns, func(c stored.Field) bool { return c.Name == name })])
	}
	return picked
}

func (t *table[T]) keyOf(record T) row { return t.pick(t.encode(record), t.key) }

// arguments returns Go values in their stored form.
func arguments(values ...any) row {
	args := make(row, len(values))
	for i, v := range values {
		args[i] = stored.Value(reflect.ValueOf(v))
	}
	return args
}

// each yields the records of some rows, once the loop has begun.
func (t *table[T]) each(fetch func() ([]row, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		rows, err := fetch()
		if err != nil {
			yield(*new(T), err)
			return
		}
		for _, r := range rows {
			if record, err := t.decode(r); !yield(record, err) || err != nil {
				return
			}
		}
	}
}

// A scan's first page is small, since many loops want one record. A page of large
// records ends at storage.PageBytes, and the next asks for few, since the rest are sent in vain.
const firstPage, largestPage = 8, 128

// selection is the rows of a scan.
type selection struct {
	where      string // with parameters from $1
	args       row
	order      []string // by default the key; it must tell the rows apart
	after      row      // in those columns
	descending bool
}

// scan reads by pages, so that the connection is free for what the loop reads besides.
func (t *table[T]) scan(x *tx, s selection) iter.Seq2[T, error] {
	if s.order == nil {
		s.order = t.key
	}
	beyond, direction := ">", ""
	if s.descending {
		beyond, direction = "<", " DESC"
	}
	return func(yield func(T, error) bool) {
		for after, size := s.after, firstPage; ; {
			where := cmp.Or(s.where, "true")
			if after != nil {
				where += fmt.Sprintf(" AND (%s) %s (%s)", strings.Join(s.order, ", "), beyond, parameters(len(s.args)+1, len(after)))
			}
			page := fmt.Sprintf("WHERE %s ORDER BY %s%s LIMIT %d", where, strings.Join(s.order, direction+", "), direction, size)
			var (
				rows []row
				full bool
			)
			err := x.flush(statement{sql: t.selectAll(page), args: slices.Concat(s.args, after), then: func(r []row) { rows = r }, full: &full})
			for record, err := range t.each(func() ([]row, error) { return rows, err }) {
				if !yield(record, err) || err != nil {
					return
				}
			}
			if len(rows) < size && !full {
				return
			}
			after, size = t.pick(rows[len(rows)-1], s.order), min(4*size, largestPage)
			if full { // a power of two, since each text is a statement to prepare
				size = 1 << bits.Len(uint(len(rows)-1))
			}
		}
	}
}
