package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var jsonStart = regexp.MustCompile(`^(\{|\[\s*($|[{\]]))`)

func isComment(text string) bool {
	return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "#") || isDecoration(text)
}

// isJSON looks at the first line that is no comment or title.
func isJSON(first []line) bool {
	for _, l := range first {
		text := Trim(l.text)
		if jsonStart.MatchString(text) {
			return true
		}
		if text != "" && !isComment(text) && (!isTitle(text) || strings.Contains(text, `"`)) {
			break
		}
	}
	return false
}

// maxValues bounds the members and elements of an object, each of which takes far more
// memory than its few bytes once it is decoded.
const maxValues = 100_000

var (
	errUnclosed   = errors.New("the JSON object is not closed; the line may have been cut short")
	errManyValues = fmt.Errorf("the JSON object has more than %d values; write one object for each subscriber", maxValues)
)

// readJSON yields each object, also if it is spread over lines or the objects are in an
// array. A brace in the first column always begins one, so that a broken line costs one row.
func readJSON(text *lines, yield func(Row) bool) {
	var (
		object               strings.Builder
		start, depth, commas int
	)
	for l, ok := text.next(); ok; l, ok = text.next() {
		if depth > 0 && (strings.HasPrefix(l.text, "{") || object.Len() > maxLine) {
			depth = 0
			if !yield(Row{Line: start, Err: errUnclosed}) {
				return
			}
		}
		for rest := l.text; rest != ""; {
			if depth == 0 {
				rest = strings.TrimLeftFunc(rest, func(r rune) bool { return IsBlank(r) || strings.ContainsRune("[],", r) })
				if rest == "" || isComment(rest) || start == 0 && rest[0] != '{' {
					break
				}
				if rest[0] != '{' {
					if !yield(Row{Line: l.number, Err: fmt.Errorf(`%.40q is not a JSON object; write it as in {"msisdn":"+4930123456"}`, rest)}) {
						return
					}
					break
				}
				start, commas = l.number, 0
				object.Reset()
			}
			n := closeBraces(rest, &depth, &commas)
			object.WriteString(rest[:n])
			rest = rest[n:]
			if depth > 0 {
				object.WriteByte('\n')
			} else if !yield(objectRow(start, object.String(), commas)) {
				return
			}
		}
	}
	if depth > 0 && text.err == nil {
		yield(Row{Line: start, Err: errUnclosed})
	}
}

// closeBraces returns the length of text up to where depth reaches zero, or all of it.
// It also counts the commas between values.
func closeBraces(text string, depth, commas *int) int {
	inString := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case !inString && c == ',':
			*commas++
		case !inString && c == '{':
			*depth++
		case !inString && c == '}':
			*depth--
			if *depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

func objectRow(line int, object string, commas int) Row {
	if commas >= maxValues {
		return Row{Line: line, Err: errManyValues}
	}
	var members map[string]json.RawMessage
	if err := json.Unmarshal([]byte(object), &members); err != nil {
		return Row{Line: line, Err: fmt.Errorf("it is not valid JSON: %w", err)}
	}
	row := Row{Line: line, Names: slices.AppendSeq([]string{}, maps.Keys(members)), JSON: object}
	slices.Sort(row.Names)
	for _, name := range row.Names {
		row.Cells = append(row.Cells, jsonCell(members[name]))
	}
	return row
}

// jsonCell gives a string's text, or the strings or numbers of an array as a list. Anything else
// stays as it was written, so a number loses no digit.
func jsonCell(value json.RawMessage) string {
	var (
		text    string
		list    []string
		numbers []json.Number
	)
	switch {
	case value[0] == '"' && !slices.Contains(value, '\\'):
		return string(value[1 : len(value)-1])
	case json.Unmarshal(value, &text) == nil: // null too
		return text
	case json.Unmarshal(value, &list) == nil:
		return strings.Join(list, "|")
	case json.Unmarshal(value, &numbers) == nil:
		list = list[:0]
		for _, n := range numbers {
			list = append(list, n.String())
		}
		return strings.Join(list, "|")
	}
	return string(value)
}
