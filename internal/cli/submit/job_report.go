package submit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

// JobWords are a command's names for what a job counts.
type JobWords struct {
	Row, Changed string
	Conclude     func(bulk.Report) error // if not nil, it words the report and judges the pushes
}

// Job shows a job's progress and faults as they come, and then its report.
func Job[In any](r *cli.Run, f api.Feed[In, api.JobEvent], in In, words JobWords) error {
	client, err := r.Client()
	if err != nil {
		return err
	}
	var (
		out    = jobJSON{r: r, Warnings: []string{}}
		report bulk.Report
		bad    bulk.Digest
		job    change.Revision
	)
	for e, failure := range f.Open(r.Ctx(), client, in) {
		if e.Progress != nil {
			job = e.Progress.Job
			r.ShowProgress(e.Progress.Phase, int64(e.Progress.Done), int64(e.Progress.Total))
			continue
		}
		r.ClearProgress()
		switch {
		case e.BadRow != nil:
			e.BadRow.Cause += cli.Remedies.Of(e.BadRow.Remedy)
			bad.Add(*e.BadRow)
			out.add(*e.BadRow)
		case failure != nil:
			err = failure
		case e.Notice != "":
			e.Notice += cli.Remedies.Of(e.Remedy)
			r.Notef("warning: %s", e.Notice)
			out.Warnings = append(out.Warnings, e.Notice)
		case e.Skipped != nil:
			out.Skipped = append(out.Skipped, *e.Skipped)
		case e.Change != nil && r.Bool("json"):
			out.Changes = append(out.Changes, *e.Change)
		case e.Change != nil:
			sayPlanned(r, *e.Change)
		case e.Report != nil:
			report, out.Report = *e.Report, e.Report
		}
	}
	err = cutShort(r, err, job)
	out.Job = max(job, report.Job)
	out.end(err)
	for _, line := range bad.Take() {
		r.Notef("%s", line)
	}
	if err != nil {
		return err
	}
	if words.Conclude != nil {
		return words.Conclude(report)
	}
	if !r.Bool("json") {
		sayReport(r, report, words, out.Skipped)
	}
	return checkTotals(r, report)
}

// cutShort gives the error of a job that has stored something its number.
func cutShort(r *cli.Run, err error, job change.Revision) error {
	const next = "running this again finishes it, and `shush undo %[1]d` reverses it"
	_, fromServer := errors.AsType[*rest.Problem](err)
	switch interrupted := r.Ctx().Err() != nil; {
	case err == nil:
		return nil
	case interrupted && job == 0:
		return errors.New("interrupted before anything was reported stored; running this again finishes the job")
	case interrupted:
		return fmt.Errorf("interrupted; what was stored stays as job %d: "+next, job)
	case job == 0 || refusal.RemedyOf(err).Step != "":
		return err
	case fromServer: // which has said how to finish it
		return fmt.Errorf("%w; `shush undo %d` reverses what was stored", err, job)
	}
	return fmt.Errorf("%[2]w; what was stored stays as job %[1]d: "+next, job, err)
}

func sayPlanned(r *cli.Run, c bulk.PlannedChange) {
	r.Sayf("%s", c.Subject)
	for _, d := range c.Differences {
		describe.Differences(r, []view.Difference{view.Difference(d)})
	}
}

// jobJSON writes one object, whose bad rows leave as they come since they may be millions.
type jobJSON struct {
	r     *cli.Run
	begun bool

	*bulk.Report
	Job      change.Revision      `json:"job,omitempty"` // also of a job that is cut short
	Skipped  []bulk.Skipped       `json:"skipped,omitempty"`
	Changes  []bulk.PlannedChange `json:"changes,omitempty"`
	Warnings []string             `json:"warnings"`
	Error    string               `json:"error,omitempty"`
}

func (j *jobJSON) add(bad bulk.BadRow) {
	if j.r.Bool("json") {
		text, _ := json.Marshal(bad) // texts and a number cannot fail
		fmt.Fprintf(j.r.Stdout, "%s\n    %s", map[bool]string{false: "{\n  \"bad_rows\": [", true: ","}[j.begun], text)
		j.begun = true
	}
}

func (j *jobJSON) end(err error) {
	if !j.r.Bool("json") || err != nil && !j.begun && j.Job == 0 && j.Changes == nil {
		return
	}
	if err != nil {
		j.Error = cli.Explain(err)
	}
	rest, _ := json.MarshalIndent(j, "", "  ")
	opening := map[bool]string{false: "{\n  \"bad_rows\": [", true: "\n  "}[j.begun]
	fmt.Fprintf(j.r.Stdout, "%s],%s\n", opening, bytes.TrimPrefix(rest, []byte("{")))
}

func sayReport(r *cli.Run, report bulk.Report, words JobWords, skipped []bulk.Skipped) {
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
	part(report.Changed, words.Changed, true)
	part(report.Freed, "freed", true)
	part(report.Left, "removed", true)
	part(report.Deleted, "deleted", true)
	part(report.Unchanged, "unchanged", false)
	part(report.Unknown, "unknown", false)
	part(report.Bad, "bad and skipped", false)
	if report.Groups > 0 {
		parts = append(parts, "and "+cli.Count(report.Groups, "group"))
	}
	if report.Policy > 0 {
		parts = append(parts, "and "+cli.Count(report.Policy, "change")+" to the policy")
	}
	if parts == nil {
		parts = []string{"nothing to do"}
	}
	r.Sayf("%s: %s.", cli.Count(report.Rows, words.Row), cli.Joined(parts))
	if report.Column != "" && (report.Column != "msisdn" || r.IsSet("column")) {
		r.Sayf("The subscribers are those of the column %q.", report.Column)
	}
	saySkipped(r, skipped)
	if report.Scheduled > 0 {
		r.Sayf("With a bar that starts later: %d.", report.Scheduled)
	}
	if report.Held > 0 {
		r.Sayf("On hold, and so not barred by this list: %d.", report.Held)
	}
	if report.DryRun && !r.Bool("diff") && len(report.FirstRemoved) > 0 {
		more := report.Freed + report.Left + report.Deleted - len(report.FirstRemoved)
		r.Sayf("Not in the list: %s%s.", cli.Joined(report.FirstRemoved), andMore(more, "--diff"))
	}
	if len(report.StillBarred) > 0 {
		var reasons []string
		for _, reason := range slices.Sorted(maps.Keys(report.StillBarred)) {
			reasons = append(reasons, fmt.Sprintf("%d for the reason %s", report.StillBarred[reason], reason))
		}
		r.Sayf("Still barred: %s.", cli.Joined(reasons))
		if report.Changed == 0 {
			describe.Slip(r, slices.Collect(maps.Keys(report.StillBarred)))
		}
	}
	switch {
	case report.DryRun:
		r.Sayf("This was a dry run; nothing is stored.")
	case report.Job == 0:
		r.Sayf("Nothing changed.")
	default:
		r.Sayf("Stored as job %d; `shush undo %[1]d` reverses it.", report.Job)
	}
	if t := report.Pushes; t != nil {
		refused := ""
		if t.Refused > 0 {
			refused = fmt.Sprintf(", %d refused", t.Refused)
		}
		r.Sayf("Subscribers: %d confirmed, %d pending, %d unsubscribed%s.", t.Confirmed, t.Pending, t.Unsubscribed, refused)
	} else if len(report.Telling) > 0 {
		r.Sayf("Telling %s: %s.", cli.Count(len(report.Telling), "AS"), cli.Joined(report.Telling))
	}
}

func saySkipped(r *cli.Run, skipped []bulk.Skipped) {
	const shown = 100
	var names []string
	for _, s := range skipped[:min(len(skipped), shown)] {
		names = append(names, s.Who)
	}
	if names != nil {
		r.Sayf("Skipped as unknown: %s%s.", cli.Joined(names), andMore(len(skipped)-shown, "--json"))
	}
}

func andMore(n int, flag string) string {
	if n <= 0 {
		return ""
	}
	return fmt.Sprintf(" and %d more, which %s lists", n, flag)
}

func checkTotals(r *cli.Run, report bulk.Report) error {
	t, why := report.Pushes, ""
	switch {
	case t == nil && report.Changed+report.Freed+report.Left+report.Deleted > 0 && !report.DryRun && len(report.Telling)+report.UpToDate == 0:
		r.Notef("warning: no AS is subscribed to this data, so none is being told")
	case t == nil:
	case t.Pending > 0 && r.Offline():
		why = "the pushes wait in the outbox until `shush serve` runs"
	case t.Pending+t.Refused > 0:
		why = fmt.Sprintf("an AS lacks the data of %s; `shush outbox` shows what is still pending", cli.Count(t.Pending+t.Refused, "subscriber"))
	case t.Confirmed == 0:
		why = "no AS is subscribed to this data"
	}
	if why == "" {
		return nil
	}
	return cli.Unconfirmed(why)
}
