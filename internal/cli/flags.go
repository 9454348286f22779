package cli

import (
	"cmp"
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"
	"time"

	urfave "github.com/urfave/cli/v2"

	"example.com/shush/internal/times"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// Every flag with a value is text, which the command parses: urfave/cli would read 010 as
// octal, and word its errors in its own way. A `WORD` in a flag's usage names its value.

// Flag is a flag of a command.
type Flag = urfave.Flag

// Toggle is a flag without a value.
func Toggle(name, usage string) Flag {
	return &urfave.BoolFlag{Name: name, Usage: usage, DisableDefaultText: true}
}

// HiddenToggle is accepted, and shown nowhere.
func HiddenToggle(name string) Flag { return &urfave.BoolFlag{Name: name, Hidden: true} }

// Text is a flag with a value.
func Text(name, usage string) Flag { return &urfave.StringFlag{Name: name, Usage: usage} }

// TextOr is Text with a default.
func TextOr(name, fallback, usage string) Flag {
	return &urfave.StringFlag{Name: name, Usage: usage, Value: fallback, DefaultText: fallback}
}

// Texts is a Text that may be repeated.
func Texts(name, usage string) Flag {
	return &urfave.StringSliceFlag{Name: name, Usage: usage + " (may be repeated)"}
}

// Parsed returns a flag's value, or the zero value if it has none. The first error stays
// in r.FlagErr, which the command must return; connecting to the store does so too.
func Parsed[T any](r *Run, name string, parse func(string) (T, error)) (value T) {
	if !r.IsSet(name) && r.String(name) == "" {
		return value
	}
	value, err := parse(r.String(name))
	if err != nil {
		r.Misused("%s: %w", cmp.Or(r.origins[name], "--"+name), err)
	}
	return value
}

// ParsedEach is Parsed for a flag that may be repeated, and whose values may be lists.
func ParsedEach[T any](r *Run, name string, parse func(string) (T, error)) []T {
	return Parsed(r, name, func(string) ([]T, error) { return ListOf(parse)(strings.Join(r.StringSlice(name), " ")) })
}

// Misused notes wrong usage in r.FlagErr.
func (r *Run) Misused(format string, args ...any) {
	if r.FlagErr == nil {
		r.FlagErr = UsageErrorf(format, args...)
	}
}

// Exclusive notes wrong usage if both flags are given.
func (r *Run) Exclusive(a, b string) {
	if r.IsSet(a) && r.IsSet(b) {
		r.Misused("--%s and --%s exclude each other; give one", a, b)
	}
}

// Optional returns a flag's text, or nil if it is not given.
func (r *Run) Optional(name string) *string {
	if !r.IsSet(name) {
		return nil
	}
	return new(r.String(name))
}

// Words splits lists that are separated by commas or spaces.
func Words(lists ...string) []string {
	return strings.Fields(strings.ReplaceAll(strings.Join(lists, " "), ",", " "))
}

// ParseTime reads a time, in the local zone unless it names one.
func ParseTime(s string) (time.Time, error) { return times.Parse(s, time.Local) }

// ParseEnd is ParseTime for an end: a date counts whole.
func ParseEnd(s string) (time.Time, error) { return times.ParseEnd(s, time.Local) }

// EndFlags are --for and --until, which end the thing that what names.
func EndFlags(what string) []Flag {
	return []Flag{
		Text("for", "end the "+what+" after this `DURATION`, such as 48h or 30d"),
		Text("until", "end the "+what+" at this `TIME`: RFC 3339, or a date, which ends at midnight, local time"),
	}
}

// End reads EndFlags. Zero means no end.
func (r *Run) End() time.Time {
	r.Exclusive("for", "until")
	if d := Parsed(r, "for", times.ParseDuration); d > 0 {
		return time.Now().Add(d)
	}
	return Parsed(r, "until", ParseEnd)
}

// ParseCount reads a whole number from 1.
func ParseCount(s string) (int, error) {
	n, err := strconv.Atoi(strings.TrimSpace(s))
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%.40q is not a count; write a whole number from 1", s)
	}
	return n, nil
}

// ParseSize reads bytes, as in 4096, 256KiB or 1MiB.
func ParseSize(s string) (int, error) {
	digits, unit := strings.ToLower(strings.ReplaceAll(s, " ", "")), 1
	for suffix, size := range map[string]int{"kib": 1 << 10, "mib": 1 << 20} {
		if rest, ok := strings.CutSuffix(digits, suffix); ok {
			digits, unit = rest, size
			break
		}
	}
	n, err := ParseCount(digits)
	if err != nil || n > math.MaxInt32/unit {
		return 0, fmt.Errorf("%.40q is not a size; write it as in 4096, 256KiB or 1MiB", s)
	}
	return n * unit, nil
}

// ListOf makes a parser of one word into one of a list.
func ListOf[T any](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(s string) (all []T, _ error) {
		for _, word := range Words(s) {
			value, err := parse(word)
			if err != nil {
				return nil, err
			}
			all = append(all, value)
		}
		return all, nil
	}
}

// ParseReferences reads Data-References, as in 0,10,17. For "none" the list is empty and not nil.
func ParseReferences(s string) ([]shprofile.DataReference, error) {
	if strings.EqualFold(strings.TrimSpace(s), "none") {
		return []shprofile.DataReference{}, nil
	}
	if len(Words(s)) == 0 {
		return nil, fmt.Errorf("%q names no Data-Reference; write a list as in 0,10,17, or none", s)
	}
	return ListOf(shprofile.ParseDataReference)(s)
}

// ParseAddress checks the form of HOST:PORT.
func ParseAddress(s string) (string, error) {
	_, port, err := net.SplitHostPort(s)
	if _, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil {
		return "", fmt.Errorf("%.80q is not an address; write HOST:PORT, as in 127.0.0.1:3868", s)
	}
	return s, nil
}

// Reason is "" without the flag, and the server then chooses. It refuses an empty --reason, which in a
// script would stand for the wrong desk's bars.
func (r *Run) Reason() odb.Reason {
	if !r.IsSet("reason") {
		return ""
	}
	if len(Words(r.String("reason"))) == 0 {
		r.Misused("--reason is empty; name one, such as debt, or leave the flag out")
	}
	return Parsed(r, "reason", odb.ParseReason)
}
