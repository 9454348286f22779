package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
)

// listFlags are those by which bar and unbar take a file.
func listFlags(sync ...cli.Flag) []cli.Flag {
	return slices.Concat([]cli.Flag{
		text("file", "take the subscribers from this `FILE` (- is standard input): a column of numbers, CSV, TSV, xlsx or JSON Lines"),
		sheetFlag(), columnFlag(),
		toggle("skip-unknown", "pass over those in the file who are not subscribers"),
	}, sync, []cli.Flag{dryRunFlag(), diffFlag(), skipBadFlag()})
}

// shareFlags are those that let a list bar or free more than is usual.
func shareFlags() []cli.Flag {
	return []cli.Flag{
		text("max-removed", fmt.Sprintf("let --sync free up to this `PERCENT` (default: %v%%, or %d subscribers)",
			bulk.SyncShare, bulk.FewRemoved)),
		text("max-added", fmt.Sprintf("let a file newly bar up to this `PERCENT` of all subscribers (default: %v%%, or %d subscribers)",
			bulk.BarShare, bulk.FewAdded)),
	}
}

// isList reports whether the command is about a file, or about a block in the argument
// where a subscriber would be. If not, it refuses the flags that only a list can heed.
func (r *run) isList(arg int) bool {
	if r.IsSet("file") || bulk.IsBlock(r.arg(arg)) {
		return true
	}
	for _, name := range []string{"dry-run", "diff", "skip-bad", "sheet", "column", "skip-unknown", "sync", "max-removed", "max-added"} {
		if r.IsSet(name) {
			r.misused("--%s is for a file or a block of numbers, and not for one subscriber; leave it out", name)
		}
	}
	return false
}

// list returns the list, the arguments that follow it, and what to call a row of it.
func (r *run) list() (_ api.List, rest []string, row string) {
	if r.IsSet("file") {
		return api.List{Upload: r.upload(r.String("file")), SkipUnknown: r.Bool("skip-unknown")}, r.Args().Slice(), "row"
	}
	if r.IsSet("sync") || r.IsSet("sheet") || r.IsSet("column") {
		r.misused("--sync, --sheet and --column are for --file, and not for a block; leave them out")
	}
	return api.List{Block: r.arg(0)}, r.Args().Tail(), "number"
}

func barList(r *run) error {
	list, categories, row := r.list()
	if len(categories) == 0 {
		r.misused("no category is named; `shush bar --list` explains them all")
	}
	if r.IsSet("max-removed") && !r.Bool("sync") {
		r.misused("--max-removed is the limit for --sync; give that too")
	}
	if r.Bool("sync") && !r.IsSet("reason") && !r.remote() { // a token may be tied to one
		r.misused("--sync lifts bars, so it needs their --reason, such as debt")
	}
	return runJob(r, api.BarList, api.BarListRequest{
		List: list, Categories: r.categories(categories), Reason: string(r.reason()), Note: r.String("note"), Until: r.end(),
		Widen: r.Bool("widen"), Sync: r.Bool("sync"), MaxRemoved: r.share("max-removed"), MaxAdded: r.share("max-added"),
		JobRequest: r.jobRequest(),
	}, jobWords{row, "barred"})
}

func unbarList(r *run) error {
	list, categories, row := r.list()
	if r.IsSet("sync") {
		r.misused("--sync makes a reason's bars equal a list of those to bar; use it with `shush bar --file`")
	}
	return runJob(r, api.UnbarList, api.UnbarListRequest{
		List: list, Categories: r.categories(categories), Reason: string(r.reason()), All: r.Bool("all"), Note: r.String("note"),
		JobRequest: r.jobRequest(),
	}, jobWords{row, "unbarred"})
}

func joinBlock(r *run, one api.JoinRequest) error {
	return runJob(r, api.JoinList, api.JoinListRequest{
		List: api.List{Block: r.arg(1)}, Group: r.arg(0), Index: r.String("index"),
		Restriction: one.Restriction, Services: one.Services, Preferential: one.Preferential, JobRequest: r.jobRequest(),
	}, jobWords{"number", "joined"})
}

func addBlock(r *run, s api.Settings) error {
	shared := []string{"home-country", "roaming-in", "at-home", "state", "scscf", "dry-run", "diff", "skip-bad", "wait", "timeout"}
	for _, f := range slices.Concat(sharedFlags(), remoteFlags()) {
		shared = append(shared, f.Names()[0])
	}
	for _, name := range r.LocalFlagNames() {
		if !slices.Contains(shared, name) {
			r.misused("--%s is for one subscriber, and not for a block; `shush import` gives each number its own data", name)
		}
	}
	return runJob(r, api.AddBlock, api.AddBlockRequest{
		Block: r.arg(0), HomeCountry: s.HomeCountry, RoamingIn: s.RoamingIn, State: s.State, SCSCF: s.SCSCF, JobRequest: r.jobRequest(),
	}, jobWords{"number", "changed"})
}
