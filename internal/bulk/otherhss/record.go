package otherhss

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/bulk/table"
)

// record is an object of JSON or a row of CSV. It has no entry for a member that is absent.
type record struct {
	line   int
	fields map[string]string
}

func fieldName(name string) string {
	return strings.ReplaceAll(strings.ToLower(table.Trim(name)), " ", "_")
}

func hasAny(names []string, wanted ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(wanted, fieldName(name)) })
}

// nulls are how mysql, psql and Python write a cell without a value.
var nulls = []string{"NULL", "null", `\N`, "None"}

func recordOf(row table.Row) record {
	r := record{row.Line, map[string]string{}}
	for i, cell := range row.Cells[:min(len(row.Cells), len(row.Names))] {
		r.set(fieldName(row.Names[i]), cell, 0)
	}
	return r
}

// set gives the members of an object the names that mongoexport gives them in CSV, as in security.k. A number of
// MongoDB's extended JSON, such as {"$numberLong":"97"}, becomes its digits.
func (r record) set(name, cell string, depth int) {
	const deepest = 2
	cell = table.Trim(cell)
	if slices.Contains(nulls, cell) {
		cell = ""
	}
	if whole, ok := strings.CutSuffix(cell, ".0"); ok && isDigits(whole) { // MongoDB's shell stores a number as a double
		cell = whole
	}
	r.fields[name] = cell
	var members map[string]json.RawMessage
	if depth == deepest || !strings.HasPrefix(cell, "{") || json.Unmarshal([]byte(cell), &members) != nil {
		return
	}
	for member, value := range members {
		text := string(value)
		_ = json.Unmarshal(value, &text) // what is no string stays as it was written
		if strings.HasPrefix(member, "$number") {
			r.set(name, text, deepest)
		} else {
			r.set(name+"."+member, text, depth+1)
		}
	}
}

func isDigits(s string) bool { return strings.Trim(s, "0123456789") == "" }

func (r record) has(name string) bool {
	_, ok := r.fields[name]
	return ok
}

// list reads numbers in a JSON array, or separated by commas or by the bars that package table puts there.
func (r record) list(name string) []string {
	return strings.FieldsFunc(r.fields[name], func(c rune) bool { return strings.ContainsRune(`[]"',|`, c) })
}

// hex drops the spaces that Open5GS's web pages put in a key.
func (r record) hex(name string) string { return strings.ReplaceAll(r.fields[name], " ", "") }

// isOff reads a switch that is on unless the record says otherwise.
func (r record) isOff(name string) (bool, error) {
	switch strings.ToLower(r.fields[name]) {
	case "", "true", "t", "1":
		return false, nil
	case "false", "f", "0":
		return true, nil
	}
	return false, fmt.Errorf("%s is neither true nor false; correct it", name)
}
