package barringcmd

import (
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
)

// listFlags are those by which bar and unbar take a file.
func listFlags() []cli.Flag {
	return []cli.Flag{
		cli.Text("file", "take the subscribers from this `FILE` (- is standard input): a column of numbers, CSV, TSV, xlsx or JSON Lines"),
		cli.Toggle("skip-unknown", "pass over those in the file who are not subscribers"),
		submit.SheetFlag(), submit.ColumnFlag(), submit.DryRunFlag(), submit.DiffFlag(), submit.SkipBadFlag(),
	}
}

// shareFlags are those that let a list free subscribers, and bar or free more than is usual.
func shareFlags() []cli.Flag {
	return []cli.Flag{
		cli.Toggle("sync", "make the reason's bars equal the file, and free those who are not in it"),
		cli.Text("max-removed", fmt.Sprintf("let --sync free up to this `PERCENT` (default: %v%%, or %d subscribers)",
			bulk.SyncShare, bulk.FewRemoved)),
		submit.MaxAddedFlag(),
	}
}

// list returns the list, the arguments that follow it, and what to call a row of it.
func list(r *cli.Run) (_ api.List, rest []string, row string) {
	if r.IsSet("file") {
		return api.List{Upload: submit.Upload(r, r.String("file")), SkipUnknown: r.Bool("skip-unknown")}, r.Args().Slice(), "row"
	}
	if r.IsSet("sync") || r.IsSet("sheet") || r.IsSet("column") {
		r.Misused("--sync, --sheet and --column are for --file, and not for a block; leave them out")
	}
	return api.List{Block: r.Arg(0)}, r.Args().Tail(), "number"
}

func barList(r *cli.Run) error {
	list, categories, row := list(r)
	if len(categories) == 0 {
		r.Misused("no category is named; `shush bar --list` explains them all")
	}
	if r.IsSet("max-removed") && !r.Bool("sync") {
		r.Misused("--max-removed is the limit for --sync; give that too")
	}
	if r.Bool("sync") && !r.IsSet("reason") && !r.Remote() { // a token may be tied to one
		r.Misused("--sync lifts bars, so it needs their --reason, such as debt")
	}
	return submit.Job(r, api.BarList, api.BarListRequest{
		List: list, Categories: readCategories(r, categories), Reason: string(r.Reason()), Note: r.String("note"), Until: r.End(),
		Widen: r.Bool("widen"), Sync: r.Bool("sync"), MaxRemoved: submit.Share(r, "max-removed"), MaxAdded: submit.Share(r, "max-added"),
		JobRequest: submit.JobRequest(r),
	}, submit.JobWords{Row: row, Changed: "barred"})
}

func unbarList(r *cli.Run) error {
	list, categories, row := list(r)
	if r.IsSet("sync") {
		r.Misused("--sync makes a reason's bars equal a list of those to bar; use it with `shush bar --file`")
	}
	return submit.Job(r, api.UnbarList, api.UnbarListRequest{
		List: list, Categories: readCategories(r, categories), Reason: string(r.Reason()), All: r.Bool("all"), Note: r.String("note"),
		JobRequest: submit.JobRequest(r),
	}, submit.JobWords{Row: row, Changed: "unbarred"})
}
