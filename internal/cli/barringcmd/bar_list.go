package barringcmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/times"
)

// shareFlags are those that let a list free subscribers, and bar or free more than is usual.
func shareFlags() []cli.Flag {
	return []cli.Flag{
		cli.Toggle("sync", "make the reason's bars equal the file, and free those who are not in it"),
		submit.MaxRemovedFlag("--sync free", bulk.SyncShare), submit.MaxAddedFlag(),
	}
}

func barList(r *cli.Run) error {
	list, categories, row := submit.List(r, 0)
	if len(categories) == 0 && !r.IsSet("file") {
		r.Misused("no category is named; `shush bar --list` explains them all")
	}
	maxRemoved := submit.SyncShare(r)
	if r.Bool("sync") && !r.IsSet("reason") && !r.Remote() { // a token may be tied to one
		r.Misused("--sync lifts bars, so it needs their --reason, such as debt")
	}
	r.Exclusive("for", "until")
	return submit.Job(r, api.BarList, api.BarListRequest{
		List: list, Categories: readCategories(r, categories), Reason: string(r.Reason()), Note: r.String("note"),
		Since: cli.Parsed(r, "since", cli.ParseTime), Until: cli.Parsed(r, "until", cli.ParseEnd), For: duration(r, "for"),
		Widen: r.Bool("widen"), Sync: r.Bool("sync"), MaxRemoved: maxRemoved, MaxAdded: submit.Share(r, "max-added"),
		JobRequest: submit.JobRequest(r),
	}, submit.JobWords{Row: row, Changed: "barred"})
}

func unbarList(r *cli.Run) error {
	list, categories, row := submit.List(r, 0)
	if r.IsSet("sync") {
		r.Misused("--sync makes a reason's bars equal a list of those to bar; use it with `shush bar --file`")
	}
	changed := "unbarred"
	if r.IsSet("hold") { // which also changes one who has no bar
		changed = "unbarred or put on hold"
	}
	return submit.Job(r, api.UnbarList, api.UnbarListRequest{
		List: list, Categories: readCategories(r, categories), Reason: string(r.Reason()), All: r.Bool("all"), Note: r.String("note"),
		Hold: duration(r, "hold"), JobRequest: submit.JobRequest(r),
	}, submit.JobWords{Row: row, Changed: changed})
}

// duration checks a flag's length of time, and returns it as it was typed.
func duration(r *cli.Run, name string) string {
	cli.Parsed(r, name, times.ParseDuration)
	return r.String(name)
}
