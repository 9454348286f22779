package main

import (
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
)

func undoCommand() command {
	return command{
		name: "undo", args: "CHANGE", summary: "reverse one change to a subscriber, one bulk job, or the deletion of a group",
		details: "CHANGE is a number that `shush history` shows. The undoing is a new change, which the ASs are told of.\n" +
			"What later changes did to other data stays. If one has altered the same data, nothing is undone.\n" +
			"A job that is still running is stopped first.",
		examples: []string{"shush undo 17 --wait", "shush undo 4211 --dry-run"},
		flags: withWait(
			toggle("dry-run", "say what would change, but store nothing"),
			diffFlag(),
			toggle("skip-bad", "of a job: leave the subscribers with a conflict as they are, and undo the rest"),
		),
		run: undo,
	}
}

func undo(r *run) error {
	n, err := parseCount(strings.TrimPrefix(r.arg(0), "#"))
	if err != nil {
		return usageErrorf("%.40q is not a change; give its number, which `shush history` shows first on each line", r.arg(0))
	}
	name, job := api.ChangeName{Change: change.Revision(n)}, r.jobRequest()
	c, err := call(r, api.ShowChange, name)
	if err != nil {
		return err
	}
	if c.Job == c.Change {
		return runJob(r, api.UndoJob, api.JobName{Job: c.Job, JobRequest: job}, jobWords{"change", "reverted"})
	}
	return submit(r, api.UndoChange, api.UndoRequest{ChangeName: name, DryRun: job.DryRun, Waiting: job.Waiting}, func(out api.Undone) {
		if job.DryRun {
			r.sayf("This is a dry run. Undoing change %d (%s %s) would do this:", c.Change, c.Action, c.Subject)
		} else {
			r.sayf("Undid change %d (%s %s) by change %d:", c.Change, c.Action, c.Subject, out.Change)
		}
		r.sayDifferences(out.Differences)
		for _, note := range out.Notes {
			r.notef("warning: %s", note)
		}
	})
}
