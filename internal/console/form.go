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
	if err := cmp.Or(api.Permits(e.Spec, f.Caller), f.err); err != nil {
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

// day reads a date as the midnight that begins it or, with 1, that ends it, in the server's
// zone. An empty field gives the zero time.
func (f *form) day(name string, offset int) time.Time {
	if f.text(name) == "" {
		return time.Time{}
	}
	t, err := time.ParseInLocation(time.DateOnly, f.text(name), time.Local)
	if err != nil || t.Year() <= 1 || t.Year() >= 9999 {
		f.err = cmp.Or(f.err, refusal.Invalid.Errorf("%.40q is not a date; write it as in 2030-01-31", f.text(name)))
	}
	return t.AddDate(0, 0, offset)
}

// end reads the fields of the template "end". Zero means no end.
func (f *form) end() time.Time {
	if f.text("for") == "" {
		return f.day("until", 1)
	}
	if f.text("until") != "" {
		f.err = cmp.Or(f.err, refusal.Invalid.Errorf("a length of time and a last day exclude each other; give one"))
	}
	return time.Now().Add(parsed(f, "for", time.ParseDuration))
}
