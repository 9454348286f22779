package console

import (
	"cmp"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// functions are those of the templates. None returns HTML, so all text is escaped.
var functions = template.FuncMap{
	"static":     staticURL,
	"categories": api.Categories,
	"services":   func() []barring.Service { return slices.Collect(barring.AllServices.All()) },
	"words":      strings.Fields,
	"when":       when,
	"localTimes": localTimes,
	"difference": difference,
	"layOut":     layOut,
	"clock":      func(t time.Time) string { return t.Local().Format("15:04:05.000") },
	"zone":       func() string { return time.Now().Format("MST") },
	"age":        func(t time.Time) string { return span(time.Since(t)) },
	"passed":     func(end time.Time) bool { return !end.IsZero() && !end.After(time.Now()) },
	"figure":     figure,
	"count":      count,
	"capital":    capital,
	"data":       dataName,
	"isNumber":   isNumber,
	"toOrFrom":   toOrFrom,
	"ofPlan":     odb.Reason.IsPlan,
}

func when(t time.Time) string { return t.Local().Format("2006-01-02 15:04:05 MST") }

// difference says what became of a setting in words alone, which survive being copied into a ticket.
func difference(d view.Difference) string {
	if d.Name != "note" && d.Name != "manager" { // a group's, which are the user's text
		d.Before, d.After = localTimes(d.Before), localTimes(d.After)
	}
	switch {
	case d.Before == "":
		return d.After
	case d.After == "":
		return "removed (was " + d.Before + ")"
	}
	return d.Before + " → " + d.After
}

func dataName(reference shprofile.DataReference, item shprofile.ServiceIndication) string {
	return cmp.Or(string(item), reference.String())
}

// isNumber tells a subscriber from the other subjects of the history.
func isNumber(subject string) bool {
	_, err := identity.ParseNumber(subject)
	return err == nil && strings.HasPrefix(subject, "+")
}

func span(d time.Duration) string {
	switch {
	case d < 2*time.Minute:
		return fmt.Sprintf("%d s", max(d, 0)/time.Second)
	case d < 2*time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h", d/time.Hour)
	}
	return fmt.Sprintf("%d days", d/time.Hour/24)
}

// figure has a decimal only where it matters.
func figure(f float64) string {
	if f >= 100 {
		return strconv.FormatFloat(f, 'f', 0, 64)
	}
	return strings.TrimSuffix(strconv.FormatFloat(f, 'f', 1, 64), ".0")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func capital(s string) string {
	if s == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(s)
	return string(unicode.ToUpper(first)) + s[size:]
}
