package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"

	"example.com/shush/internal/plaintext"
)

// Show prints a value as JSON if that was asked for, and otherwise in words.
func Show[T any](r *Run, value T, inWords func(T)) error { return encode(r, value, "  ", inWords) }

// ShowLine is Show for one of many values, whose JSON takes a line each.
func ShowLine[T any](r *Run, value T, inWords func(T)) error { return encode(r, value, "", inWords) }

func encode[T any](r *Run, value T, indent string, inWords func(T)) error {
	r.ClearProgress()
	if !r.Bool("json") {
		inWords(value)
		return nil
	}
	encoder := json.NewEncoder(r.Stdout)
	encoder.SetIndent("", indent)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// ShowList prints a list page by page: as one JSON array, or else in words. Of an empty
// list it says none.
func ShowList[T any](r *Run, list iter.Seq2[[]T, error], none string, inWords func(page []T, first bool)) error {
	first := true
	for page, err := range list {
		if err != nil {
			return err
		}
		if len(page) > 0 && !r.Bool("json") {
			inWords(page, first)
			first = false
			continue
		}
		for _, item := range page {
			fmt.Fprint(r.Stdout, map[bool]string{true: "[\n ", false: ","}[first])
			if err := ShowLine(r, item, nil); err != nil {
				return err
			}
			first = false
		}
	}
	switch {
	case r.Bool("json") && first:
		r.Sayf("[]")
	case r.Bool("json"):
		r.Sayf("]")
	case first:
		r.Sayf("%s", none)
	}
	return nil
}

// ShowTable is ShowList with a row for each item. The heading's columns are separated by |.
func ShowTable[T any](r *Run, list iter.Seq2[[]T, error], none, heading string, row func(T) []string) error {
	return ShowList(r, list, none, func(page []T, first bool) {
		t := r.Table("")
		if first {
			t.Row(strings.Split(heading, "|")...)
		}
		for _, item := range page {
			t.Row(row(item)...)
		}
		t.Flush()
	})
}

// OnePage is a list that came whole.
func OnePage[T any](items []T, err error) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) { yield(items, err) }
}

// Sayf prints one line of a command's result.
func (r *Run) Sayf(format string, args ...any) {
	fmt.Fprintln(r.Stdout, plaintext.Printable(fmt.Sprintf(format, args...)))
}

// Notef prints one line that is no part of the result.
func (r *Run) Notef(format string, args ...any) {
	r.ClearProgress()
	fmt.Fprintln(r.Stderr, "shush:", plaintext.Printable(fmt.Sprintf(format, args...)))
}

// PrintableLines is plaintext.Printable for text that keeps its lines.
func PrintableLines(s string) string {
	return strings.Join(Each(strings.Split(s, "\n"), plaintext.Printable), "\n")
}

// Table aligns rows in columns.
type Table struct {
	out    io.Writer
	indent string
	rows   strings.Builder
}

// Table begins a table on standard output.
func (r *Run) Table(indent string) *Table { return &Table{out: r.Stdout, indent: indent} }

// Row adds a row.
func (t *Table) Row(cells ...string) {
	t.rows.WriteString(t.indent)
	for _, cell := range cells {
		t.rows.WriteString(plaintext.Printable(cell) + "\t")
	}
	t.rows.WriteString("\n")
}

// Field adds a row with a name and a value, unless the value is empty.
func (t *Table) Field(name, value string) {
	if value != "" {
		t.Row(name, value)
	}
}

// Fields adds a row for each value, with the name on the first.
func (t *Table) Fields(name string, values []string) {
	for _, value := range values {
		t.Row(name, value)
		name = ""
	}
}

// Flush prints the rows so far.
func (t *Table) Flush() {
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, t.rows.String())
	w.Flush()
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(t.out, strings.TrimRight(line, " \n"))
	}
	t.rows.Reset()
}

// When writes a time for people, or "" for none.
func When(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Local().Format("2006-01-02 15:04:05 MST")
}

// Count writes "1 AS" or "2 ASs".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Each formats each value.
func Each[T any](values []T, format func(T) string) (texts []string) {
	for _, v := range values {
		texts = append(texts, format(v))
	}
	return texts
}

// Joined separates values by commas.
func Joined[T any](values []T) string {
	return strings.Join(Each(values, func(v T) string { return fmt.Sprint(v) }), ", ")
}

var plainWord = regexp.MustCompile(`^[\w+@:./,=-]+$`)

// ShellWord quotes text for a command that the user may paste.
func ShellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// SayDocument adds nothing to what goes into a file or a pipe.
func (r *Run) SayDocument(document string) {
	_, _ = io.WriteString(r.Stdout, document)
	if IsTerminal(r.Stdout) {
		fmt.Fprintln(r.Stdout)
	}
}

// OrNone returns the values, or the word none.
func OrNone(values []string) []string {
	if len(values) == 0 {
		return []string{"none"}
	}
	return values
}
