package console

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
)

// patience is how long a form waits for the ASs. The page then watches those that are slower.
const patience = time.Second

var waiting = api.Waiting{Wait: rest.Duration(patience)}

// forms are those of a page, by the value of their field "do".
type forms map[string]func(*form) (notice, error)

// form reads what was typed, and keeps the first error.
type form struct {
	*visit
	values url.Values
	err    error
}

// submit calls an endpoint, unless reading the form has failed.
func submit[In, Out any](f *form, e api.Endpoint[In, Out], in In) (out Out, _ error) {
	if err := cmp.Or(f.Caller.May(e.Role), f.err); err != nil {
		return out, err
	}
	return e.Do(f, f.Caller, in)
}

func (f *form) text(name string) string { return strings.TrimSpace(f.values.Get(name)) }
func (f *form) flag(name string) bool   { return f.values.Get(name) != "" }

// edited reports whether a field differs from what the form began with. What nobody touched is
// not sent on, so a page that has grown old reverts nothing. In a form that began empty, all is edited.
func (f *form) edited(name string) bool {
	shown, _ := url.ParseQuery(f.values.Get("shown"))
	return len(shown) == 0 || !slices.EqualFunc(f.values[name], shown[name], func(sent, was string) bool {
		return sent == lineBreaks.Replace(was)
	})
}

// lineBreaks removes what a browser removes from a field's value.
var lineBreaks = strings.NewReplacer("\r", "", "\n", "")

// editedText is nil for a field that was left alone.
func (f *form) editedText(name string) *string {
	if !f.edited(name) {
		return nil
	}
	return new(f.text(name))
}

// target is the subscriber that the form names, or else its page.
func (f *form) target() api.Target {
	return api.Target{Subject: api.Subject{Who: change.Who(cmp.Or(f.text("who"), f.Query("who")))}, Waiting: waiting}
}

func parsed[T any](f *form, name string, parse func(string) (T, error)) T {
	value, err := parse(f.text(name))
	f.err = cmp.Or(f.err, refusal.Invalid.Wrap(err))
	return value
}

func parsedEach[T any](f *form, name string, parse func(string) (T, error)) (values []T) {
	for _, text := range f.values[name] {
		value, err := parse(text)
		values, f.err = append(values, value), cmp.Or(f.err, refusal.Invalid.Wrap(err))
	}
	return values
}

// time reads a field with a parser of package times, in the server's zone. An empty one gives the zero time.
func (f *form) time(name string, parse func(string, *time.Location) (time.Time, error)) time.Time {
	if f.text(name) == "" {
		return time.Time{}
	}
	return parsed(f, name, func(text string) (time.Time, error) { return parse(text, time.Local) })
}

// end reads the fields of the template "end". Zero means no end.
func (f *form) end() time.Time {
	if f.text("for") == "" {
		return f.time("until", times.ParseEnd)
	}
	if f.text("until") != "" {
		f.err = cmp.Or(f.err, refusal.Invalid.Errorf("a length of time and a last day exclude each other; give one"))
	}
	return time.Now().Add(parsed(f, "for", times.ParseDuration))
}
