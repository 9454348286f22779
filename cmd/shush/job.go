package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
)

func dryRunFlag() cli.Flag {
	return toggle("dry-run", "check a file or a block and say what would change, but store nothing")
}

func skipBadFlag() cli.Flag {
	return toggle("skip-bad", "report the rows or numbers that are refused, and go on with the rest")
}

func sheetFlag() cli.Flag { return text("sheet", "the `NAME` of the sheet, if a workbook has several") }

func maxRemovedFlag(flag string, usual bulk.Share) cli.Flag {
	return text("max-removed", fmt.Sprintf("let --%s remove up to this `PERCENT` (default: %v%%, or two subscribers)", flag, usual))
}

// maxRemoved reads maxRemovedFlag.
func (r *run) maxRemoved(flag string) string {
	if parsed(r, "max-removed", bulk.ParseShare); r.IsSet("max-removed") && !r.Bool(flag) {
		r.misused("--max-removed is the limit for --%s; give that too", flag)
	}
	return r.String("max-removed")
}

// jobRequest connects, as waiting does, so it is read last.
func (r *run) jobRequest() api.JobRequest {
	r.exclusive("dry-run", "wait")
	in := api.JobRequest{Progress: true, DryRun: r.Bool("dry-run"), SkipBad: r.Bool("skip-bad"), Waiting: r.waiting()}
	if r.Bool("wait") && r.offline() { // nothing will be pushed, but the totals are wanted
		in.Wait = api.Duration(time.Nanosecond)
	}
	return in
}

func (r *run) upload(name string) api.Upload {
	u := api.Upload{Name: strings.ToValidUTF8(printable(filepath.Base(name)), "?"), Sheet: r.String("sheet")}
	if name == "-" {
		u.Name = "standard input"
	}
	if zone := strings.TrimPrefix(os.Getenv("TZ"), ":"); zone != "" {
		if _, err := time.LoadLocation(zone); err == nil {
			u.Zone = zone
		}
	}
	if r.flagErr == nil {
		u.File, r.flagErr = r.open(name)
	}
	return u
}

// jobWords are a command's names for what a job counts.
type jobWords struct{ row, changed string }

// runJob shows a job's progress and faults as they come, and then its report.
func runJob[In any](r *run, f api.Feed[In, api.JobEvent], in In, words jobWords) error {
	client, err := r.client()
	if err != nil {
		return err
	}
	var (
		progress = r.progress()
		out      = jobJSON{r: r}
		report   bulk.Report
	)
	for e, failure := range f.Open(r.ctx(), client, in) {
		if e.Progress != nil {
			progress.show(e.Progress.Phase, int64(e.Progress.Done), int64(e.Progress.Total))
			continue
		}
		switch progress.clear(); {
		case failure != nil:
			err = failure
		case e.Notice != "":
			r.notef("warning: %s", e.Notice)
			out.Warnings = append(out.Warnings, e.Notice)
		case e.BadRow != nil:
			r.notef("%s", e.BadRow)
			out.add(*e.BadRow)
		case e.Report != nil:
			report, out.Report = *e.Report, e.Report
		}
	}
	if err != nil && r.ctx().Err() != nil {
		err = errors.New("interrupted; what was stored stays, and running this again finishes the job")
	}
	if out.end(err); err != nil {
		return err
	}
	if !r.Bool("json") {
		r.sayReport(report, words)
	}
	return r.checkTotals(report)
}

// jobJSON writes one object, whose bad rows leave as they come since they may be millions.
type jobJSON struct {
	r     *run
	begun bool

	*bulk.Report
	Warnings []string `json:"warnings"`
	Error    string   `json:"error,omitempty"`
}

func (j *jobJSON) add(bad bulk.BadRow) {
	if j.r.Bool("json") {
		text, _ := json.Marshal(bad) // texts and a number cannot fail
		fmt.Fprintf(j.r.stdout, "%s\n    %s", map[bool]string{false: "{\n  \"bad_rows\": [", true: ","}[j.begun], text)
		j.begun = true
	}
}

func (j *jobJSON) end(err error) {
	if !j.r.Bool("json") || err != nil && !j.begun {
		return
	}
	if j.Warnings = append([]string{}, j.Warnings...); err != nil {
		j.Error = err.Error()
	}
	rest, _ := json.MarshalIndent(j, "", "  ")
	fmt.Fprintf(j.r.stdout, "%s],%s\n", map[bool]string{false: "{\n  \"bad_rows\": [", true: "\n  "}[j.begun], bytes.TrimPrefix(rest, []byte("{")))
}

func (r *run) sayReport(report bulk.Report, words jobWords) {
	var parts []string
	part := func(n int, what string, isChange bool) {
		if isChange && report.DryRun {
			what = "would be " + what
		}
		if n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", what))
		}
	}
	part(report.Added, "added", true)
	part(report.Changed, words.changed, true)
	part(report.Freed, "freed", true)
	part(report.Deleted, "deleted", true)
	part(report.Unchanged, "unchanged", false)
	part(report.Unknown, "unknown", false)
	part(report.Bad, "bad and skipped", false)
	if report.Groups > 0 {
		parts = append(parts, "and "+count(report.Groups, "group"))
	}
	if parts == nil {
		parts = []string{"nothing to do"}
	}
	r.sayf("%s: %s.", count(report.Rows, words.row), joined(parts))
	if removed := report.Freed + report.Deleted; report.DryRun && len(report.FirstRemoved) > 0 {
		more := ""
		if n := removed - len(report.FirstRemoved); n > 0 {
			more = fmt.Sprintf(" and %d more", n)
		}
		r.sayf("Not in the list: %s%s.", joined(report.FirstRemoved), more)
	}
	switch {
	case report.DryRun:
		r.sayf("This was a dry run; nothing is stored.")
	case report.Job == 0:
		r.sayf("Nothing changed.")
	default:
		r.sayf("Stored as job %d; `shush undo %[1]d` reverses it.", report.Job)
	}
	if t := report.Pushes; t != nil {
		refused := ""
		if t.Refused > 0 {
			refused = fmt.Sprintf(", %d refused", t.Refused)
		}
		r.sayf("Subscribers: %d confirmed, %d pending, %d unsubscribed%s.", t.Confirmed, t.Pending, t.Unsubscribed, refused)
	} else if len(report.Telling) > 0 {
		r.sayf("Telling %s: %s.", count(len(report.Telling), "AS"), joined(report.Telling))
	}
}

func (r *run) checkTotals(report bulk.Report) error {
	t, why := report.Pushes, ""
	switch {
	case t == nil && report.Changed+report.Freed+report.Deleted > 0 && !report.DryRun && len(report.Telling) == 0:
		r.notef("warning: no AS is subscribed to this data, so none is being told")
	case t == nil:
	case t.Pending > 0 && r.offline():
		why = "the pushes wait in the outbox until `shush serve` runs"
	case t.Pending+t.Refused > 0:
		why = fmt.Sprintf("an AS lacks the data of %s; `shush outbox` shows what is still owed", count(t.Pending+t.Refused, "subscriber"))
	case t.Confirmed == 0:
		why = "no AS is subscribed to this data"
	}
	if why == "" {
		return nil
	}
	return exitError{exitUnconfirmed, errors.New("stored, but not confirmed: " + why)}
}
