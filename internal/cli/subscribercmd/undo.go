package subscribercmd

import (
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
)

// Undo is `shush undo`.
func Undo() cli.Command {
	return cli.Command{
		Name: "undo", Args: "CHANGE",
		Summary: "reverse one change to a subscriber or to the barring policy, one bulk job, or the deletion of a group",
		Details: "CHANGE is a number that `shush history` shows. The undoing is a new change, which the ASs are told of.\n" +
			"What later changes did to other data stays. If one has altered the same data, nothing is undone.\n" +
			"A job that is still running is stopped first.",
		Examples: []string{"shush undo 17 --wait", "shush undo 4211 --dry-run"},
		Flags: submit.WithWait(
			cli.Toggle("dry-run", "say what would change, but store nothing"),
			submit.DiffFlag(),
			cli.Toggle("skip-bad", "of a job: leave the subscribers with a conflict as they are, and undo the rest"),
		),
		Run: undo,
	}
}

func undo(r *cli.Run) error {
	n, err := cli.ParseCount(strings.TrimPrefix(r.Arg(0), "#"))
	if err != nil {
		return cli.UsageErrorf("%.40q is not a change; give its number, which `shush history` shows first on each line", r.Arg(0))
	}
	name, job := api.ChangeName{Change: change.Revision(n)}, submit.JobRequest(r)
	c, err := cli.Call(r, api.ShowChange, name)
	if err != nil {
		return err
	}
	if c.Job == c.Change {
		words := submit.JobWords{Row: "change", Changed: "reverted"}
		if blocklist.OpensJob(c.Action) {
			words = submit.BlocklistWords(r, "change")
		}
		return submit.Job(r, api.UndoJob, api.JobName{Job: c.Job, JobRequest: job}, words)
	}
	return submit.Change(r, api.UndoChange, api.UndoRequest{ChangeName: name, DryRun: job.DryRun, Waiting: job.Waiting}, func(out api.Undone) {
		if job.DryRun {
			r.Sayf("This is a dry run. Undoing change %d (%s %s) would do this:", c.Change, c.Action, c.Subject)
		} else {
			r.Sayf("Undid change %d (%s %s) by change %d:", c.Change, c.Action, c.Subject, out.Change)
		}
		describe.Differences(r, out.Differences)
		for _, note := range out.Notes {
			r.Notef("warning: %s", note)
		}
	})
}
