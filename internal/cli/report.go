package cli

import (
	"fmt"
	"io"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
)

// Period reads --since and --until.
func (r *Run) Period() api.Period {
	orAgo := func(parse func(string) (time.Time, error)) func(string) (time.Time, error) {
		return func(s string) (time.Time, error) {
			if ago, err := times.ParseDuration(s); err == nil {
				return time.Now().Add(-ago), nil
			}
			return parse(s)
		}
	}
	p := api.Period{Since: Parsed(r, "since", orAgo(ParseTime)), Until: Parsed(r, "until", orAgo(ParseEnd))}
	if !p.Until.IsZero() && !p.Since.Before(p.Until) {
		r.Misused("--since is not before --until; swap them")
	}
	return p
}

// CSVFlag is the flag that WantsCSV reads.
func CSVFlag() Flag {
	return Text("format", "write this `FORMAT`: csv, in which every cell stays text in a spreadsheet")
}

// WantsCSV reads --format.
func (r *Run) WantsCSV() bool {
	r.Exclusive("format", "json")
	if r.IsSet("format") && !strings.EqualFold(r.String("format"), "csv") {
		r.Misused("--format %.40q is not known; use --format csv, or --json", r.String("format"))
	}
	return r.IsSet("format")
}

// SayCSV prints a table that the server makes.
func SayCSV[In any](r *Run, d rest.Download[In], in In) error {
	client, err := r.Client()
	if err != nil {
		return err
	}
	content, _, err := d.Open(r.Ctx(), client, in)
	if err != nil {
		return err
	}
	defer content.Close()
	if _, err := io.Copy(r.Stdout, content); err != nil {
		return fmt.Errorf("the CSV is not whole: %w", err)
	}
	return nil
}
