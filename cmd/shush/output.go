package main

import (
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
)

// show prints a value as JSON if that was asked for, and otherwise in words.
func show[T any](r *run, value T, inWords func(T)) error { return encode(r, value, "  ", inWords) }

// showLine is show for one of many values, whose JSON takes a line each.
func showLine[T any](r *run, value T, inWords func(T)) error { return encode(r, value, "", inWords) }

func encode[T any](r *run, value T, indent string, inWords func(T)) error {
	if !r.Bool("json") {
		inWords(value)
		return nil
	}
	encoder := json.NewEncoder(r.stdout)
	encoder.SetIndent("", indent)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// showList prints a list page by page: as one JSON array, or else in words. Of an empty
// list it says none.
func showList[T any](r *run, list iter.Seq2[[]T, error], none string, inWords func(page []T, first bool)) error {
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
			fmt.Fprint(r.stdout, map[bool]string{true: "[\n ", false: ","}[first])
			if err := showLine(r, item, nil); err != nil {
				return err
			}
			first = false
		}
	}
	switch {
	case r.Bool("json") && first:
		r.sayf("[]")
	case r.Bool("json"):
		r.sayf("]")
	case first:
		r.sayf("%s", none)
	}
	return nil
}

// showTable is showList with a row for each item. The heading's columns are separated by |.
func showTable[T any](r *run, list iter.Seq2[[]T, error], none, heading string, row func(T) []string) error {
	return showList(r, list, none, func(page []T, first bool) {
		t := r.table("")
		if first {
			t.row(strings.Split(heading, "|")...)
		}
		for _, item := range page {
			t.row(row(item)...)
		}
		t.flush()
	})
}

// onePage is a list that came whole.
func onePage[T any](items []T, err error) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) { yield(items, err) }
}

// sayf prints one line of a command's result.
func (r *run) sayf(format string, args ...any) {
	fmt.Fprintln(r.stdout, printable(fmt.Sprintf(format, args...)))
}

// notef prints one line that is no part of the result.
func (r *run) notef(format string, args ...any) {
	fmt.Fprintln(r.stderr, "shush:", printable(fmt.Sprintf(format, args...)))
}

// printable keeps text from a user or a peer on its line, and from steering the terminal.
func printable(s string) string {
	var b strings.Builder
	for _, c := range s {
		if unicode.IsControl(c) || unicode.Is(unicode.Bidi_Control, c) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(c), "'"))
		} else {
			b.WriteRune(c)
		}
	}
	return b.String()
}

func printableLines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}

// table aligns rows in columns.
type table struct {
	out    io.Writer
	indent string
	rows   strings.Builder
}

func (r *run) table(indent string) *table { return &table{out: r.stdout, indent: indent} }

func (t *table) row(cells ...string) {
	t.rows.WriteString(t.indent)
	for _, cell := range cells {
		t.rows.WriteString(printable(cell) + "\t")
	}
	t.rows.WriteString("\n")
}

// field adds a row with a name and a value, unless the value is empty.
func (t *table) field(name, value string) {
	if value != "" {
		t.row(name, value)
	}
}

// fields adds a row for each value, with the name on the first.
func (t *table) fields(name string, values []string) {
	for _, value := range values {
		t.row(name, value)
		name = ""
	}
}

func (t *table) flush() {
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, t.rows.String())
	w.Flush()
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(t.out, strings.TrimRight(line, " \n"))
	}
	t.rows.Reset()
}

// when writes a time for people, or "" for none.
func when(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Local().Format("2006-01-02 15:04:05 MST")
}

// count writes "1 AS" or "2 ASs".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func each[T any](values []T, format func(T) string) (texts []string) {
	for _, v := range values {
		texts = append(texts, format(v))
	}
	return texts
}

// joined separates values by commas.
func joined[T any](values []T) string {
	return strings.Join(each(values, func(v T) string { return fmt.Sprint(v) }), ", ")
}

var plainWord = regexp.MustCompile(`^[\w+@:./,=-]+$`)

// shellWord quotes text for a command that the user may paste.
func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
