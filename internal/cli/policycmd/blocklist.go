package policycmd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/convert"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

// Blocklist is `shush blocklist`.
func Blocklist() cli.Command {
	return cli.Command{Name: "blocklist", Summary: "close destinations, or callers, to every subscriber", Subcommands: []cli.Command{{
		Name: "add", Args: "PATTERN... | --file FILE", Summary: "close what the patterns name, and tell the ASs",
		Details: "A PATTERN is a whole number or user@host, with * for any text and ? for one character.\n" +
			"Each reason has its own entries. Adding one again shortens it only with --replace.\n" +
			"A file has a column of patterns, and may have the columns note and until.",
		Usual: []string{"incoming", "reason", "note", "for", "until", "wait", "file", "sync", "dry-run"},
		Examples: []string{
			"shush blocklist add '+882*' --reason irsf --for 48h --wait",
			"shush blocklist add '*@spam.example' --incoming",
			"shush blocklist add --file ranges.csv --reason irsf --sync",
		},
		Flags: slices.Concat(blocklistFlags(), cli.EndFlags("entry"), []cli.Flag{
			cli.Toggle("replace", "give an entry that is there this end, even if it had a later one"),
			cli.Toggle("force", "accept a pattern that covers the whole home country"),
			cli.Toggle("sync", "make the reason's entries in that direction equal the file"),
			cli.Text("max-removed", fmt.Sprintf("let --sync remove up to this `PERCENT` (default: %v%%, or %d entries)",
				bulk.SyncShare, bulk.FewRemoved)),
		}),
		Run: addToBlocklist,
	}, {
		Name: "remove", Args: "PATTERN... | --file FILE", Summary: "remove one reason's entries, and tell the ASs",
		Details:  "A PATTERN names the entry with that very pattern, and not those that it covers.",
		Examples: []string{"shush blocklist remove '+882*' --reason irsf"},
		Flags:    append(blocklistFlags(), cli.HiddenToggle("sync")), Run: removeFromBlocklist,
	}, {
		Name: "list", Summary: "show the entries",
		Examples: []string{"shush blocklist list", "shush blocklist list --match +88213000000"},
		Flags: []cli.Flag{
			cli.Text("match", "only the entries that cover this `NUMBER` or address"),
			cli.Text("reason", "only the entries of this `KEY`"),
		},
		Run: listBlocklist,
	}}}
}

func blocklistFlags() []cli.Flag {
	return submit.WithWait(
		cli.Toggle("incoming", "the patterns name callers, and not destinations"),
		cli.Text("reason", "the entries' `KEY`, such as irsf (default: that of a tied token, or else manual)"),
		cli.Text("note", "free `TEXT` for the entries and the history"),
		cli.Text("file", "take the patterns from this `FILE` (- is standard input): one a line, CSV, TSV, xlsx or JSON Lines"),
		submit.SheetFlag(), submit.ColumnFlag(), submit.DryRunFlag(), submit.DiffFlag(), submit.SkipBadFlag())
}

// hasPatternFile also refuses arguments and flags that do not go with the answer.
func hasPatternFile(r *cli.Run) bool {
	switch {
	case r.IsSet("file") && r.NArg() > 0:
		r.Misused("patterns and --file exclude each other; give one")
	case !r.IsSet("file") && r.NArg() == 0:
		r.FlagErr = r.WrongArgs()
	}
	for _, name := range []string{"dry-run", "diff", "skip-bad", "sheet", "column", "sync", "max-removed"} {
		if r.IsSet(name) && !r.IsSet("file") {
			r.Misused("--%s is for --file; leave it out", name)
		}
	}
	return r.IsSet("file")
}

// patternFile connects, so it is read last.
func patternFile(r *cli.Run) api.BlocklistFile {
	return api.BlocklistFile{
		Incoming: r.Bool("incoming"), Reason: string(r.Reason()), Note: r.String("note"),
		Upload: submit.Upload(r, r.String("file")), JobRequest: submit.JobRequest(r),
	}
}

func addToBlocklist(r *cli.Run) error {
	if hasPatternFile(r) {
		if r.IsSet("max-removed") && !r.Bool("sync") {
			r.Misused("--max-removed is the limit for --sync; give that too")
		}
		in := api.BlocklistFileRequest{
			Until: r.End(), Replace: r.Bool("replace"), Force: r.Bool("force"),
			Sync: r.Bool("sync"), MaxRemoved: submit.Share(r, "max-removed"),
		}
		in.BlocklistFile = patternFile(r)
		return submit.Job(r, api.AddFileToBlocklist, in, submit.BlocklistWords(r, "row"))
	}
	in := api.BlocklistAddRequest{
		Patterns: r.Args().Slice(), Incoming: r.Bool("incoming"), Reason: string(r.Reason()), Note: r.String("note"), Until: r.End(),
		Replace: r.Bool("replace"), Force: r.Bool("force"), Waiting: submit.Waiting(r),
	}
	return submit.Change(r, api.AddToBlocklist, in, func(out api.BlocklistEdited) {
		for _, e := range out.Entries {
			if out.Changed {
				r.Sayf("Closed to everyone: %s.", describeEntry(e))
			} else {
				r.Sayf("Closed already: %s.", describeEntry(e))
			}
			if !in.Until.IsZero() && (e.Until.IsZero() || e.Until.Sub(in.Until) > time.Millisecond) {
				r.Sayf("That entry keeps its later end; to shorten it, add --replace.")
			}
		}
	})
}

func removeFromBlocklist(r *cli.Run) error {
	if r.IsSet("sync") {
		r.Misused("--sync makes a reason's entries equal a list of what to close; use it with `shush blocklist add --file`")
	}
	if hasPatternFile(r) {
		return submit.Job(r, api.RemoveFileFromBlocklist, patternFile(r), submit.BlocklistWords(r, "row"))
	}
	in := api.BlocklistRemoveRequest{
		Patterns: r.Args().Slice(), Incoming: r.Bool("incoming"), Reason: string(r.Reason()), Note: r.String("note"),
		Waiting: submit.Waiting(r),
	}
	return submit.Change(r, api.RemoveFromBlocklist, in, func(out api.BlocklistEdited) {
		for _, e := range out.Removed {
			r.Sayf("Removed: %s.", describeEntry(e))
		}
		if !out.Changed {
			r.Sayf("The reason %s has no such entry; nothing changed.", out.Reason)
			describe.Slip(r, convert.Each(out.Entries, func(e view.BlocklistEntry) odb.Reason { return e.Reason }))
		}
		for _, e := range out.Entries {
			r.Sayf("Still closed: %s.", describeEntry(e))
		}
	})
}

func directionOf(e view.BlocklistEntry) string {
	return policy.EntryKey{Incoming: e.Incoming}.Direction()
}

func describeEntry(e view.BlocklistEntry) string {
	text := fmt.Sprintf("calls %s %s (reason %s", directionOf(e), e.Pattern, e.Reason)
	if !e.Until.IsZero() {
		text += ", until " + cli.When(e.Until)
	}
	return text + ")"
}

func listBlocklist(r *cli.Run) error {
	in := api.BlocklistQuery{Match: strings.TrimSpace(r.String("match")), Reason: string(r.Reason()), Paging: cli.WholePages}
	if r.IsSet("match") && in.Match == "" {
		r.Misused("--match is empty; name a number, or leave the flag out")
	}
	var all []view.BlocklistEntry
	for page, err := range cli.Pages(r, api.ListBlocklist, in) {
		if err != nil {
			return err
		}
		all = append(all, page...)
	}
	slices.SortStableFunc(all, func(a, b view.BlocklistEntry) int { return cmp.Compare(a.Pattern, b.Pattern) }) // pages come by part
	const heading = "CALLS|PATTERN|REASON|UNTIL|AUTHOR|NOTE"
	return cli.ShowTable(r, cli.OnePage(all, nil), "No entries.", heading, func(e view.BlocklistEntry) []string {
		return []string{directionOf(e), string(e.Pattern), string(e.Reason), cmp.Or(cli.When(e.Until), "-"), e.Author, e.Note}
	})
}
