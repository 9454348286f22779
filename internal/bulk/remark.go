package bulk

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
)

func (j *job) tellNotes(result jobs.Result) {
	for _, note := range result.Notes {
		j.notice(note)
	}
}

// remark tells what a person should know of a task that is not refused.
func (j *job) remark(s step, result jobs.Result) {
	j.tellNotes(result)
	if result.KeptEnd {
		j.notice("some bars keep a later end than was asked for; to shorten a bar, lift it first")
	}
	if result.KeptBars {
		j.advise("some subscribers keep bars, or barring of their own, that their records lack", refusal.ReplaceBars)
	}
	// Each of these is told, however many there are.
	if result.ByFormerIdentity {
		j.tell(Event{Notice: fmt.Sprintf("line %d: %s was given up by the subscriber who has the number %s, and stands for that subscriber",
			s.rows[0].line, s.key(), result.Number)})
	}
	if wider := result.BarsAfter.WidenedSince(result.BarsBefore); wider != 0 {
		j.tell(Event{Notice: fmt.Sprintf("for %s a vendor's AS is told %s, which covers its bars and refuses more than they do",
			result.Number, wider)})
	}
	if c := result.IMSIChange; c != nil {
		j.tell(Event{Notice: fmt.Sprintf("line %d: the IMSI of %s changes from %s to %s, and it keeps its %s; "+
			"if the number has a new owner, delete the subscriber and import the row again",
			s.rows[0].line, result.Number, c.From, cmp.Or(c.To, "none"), strings.Join(c.Stays, ", "))})
	}
}

// dryRun is Check, with the differences if the job is to list them.
func (j *job) dryRun(tasks []jobs.Task) ([]jobs.Result, error) {
	if j.Diff {
		tasks = convert.Each(tasks, jobs.Task.Explained)
	}
	return j.Check(j.ctx, tasks)
}

// changeOf returns what a task would do to a subject, if the job is to list that.
func (j *job) changeOf(s step, result jobs.Result) (_ PlannedChange, listed bool) {
	if !j.Diff || result.Effect == change.Unchanged {
		return PlannedChange{}, false
	}
	c := PlannedChange{Subject: subjectOf(s, result).String(), Differences: []PlannedDifference{}}
	for _, d := range result.Differences {
		c.Differences = append(c.Differences, PlannedDifference(d))
	}
	return c, true
}

// keepChange puts a change aside until it is known that its rows are good.
func (j *job) keepChange(s step, result jobs.Result) {
	if c, listed := j.changeOf(s, result); listed {
		text, _ := json.Marshal(c) // texts cannot fail
		j.changes.Add(spool.Record{Key: s.Key, Value: string(text)})
	}
}

// listChanges comes before the limits, so that one can see what a job that they stop would do.
func (j *job) listChanges() error {
	lost, stop := member(j.losers)
	defer stop()
	for r, err := range j.changes.All() {
		var (
			c    PlannedChange
			skip bool
		)
		if err = cmp.Or(err, j.ctx.Err()); err == nil {
			skip, err = lost(r.Key)
		}
		if err = cmp.Or(err, json.Unmarshal([]byte(r.Value), &c)); err != nil {
			return err
		}
		if !skip {
			j.tell(Event{Change: &c})
		}
	}
	return nil
}
