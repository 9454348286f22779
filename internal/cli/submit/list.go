package submit

import (
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
)

// ListFlags are those by which a command takes a file of subscribers.
func ListFlags() []cli.Flag {
	return []cli.Flag{
		cli.Text("file", "take the subscribers from this `FILE` (- is standard input): a column of numbers, CSV, TSV, xlsx or JSON Lines"),
		cli.Toggle("skip-unknown", "pass over those in the file who are not subscribers"),
		SheetFlag(), ColumnFlag(), DryRunFlag(), DiffFlag(), SkipBadFlag(),
	}
}

// MaxRemovedFlag is read by Share. The deed is as in "--sync free".
func MaxRemovedFlag(deed string, usual bulk.Share) cli.Flag {
	return cli.Text("max-removed", fmt.Sprintf("let %s up to this `PERCENT` (default: %v%%, or %d subscribers)", deed, usual, bulk.FewRemoved))
}

// List returns the file, or else the block in an argument; the arguments that follow it; and what to call a row of it.
func List(r *cli.Run, arg int) (_ api.List, rest []string, row string) {
	if r.IsSet("file") {
		return api.List{Upload: Upload(r, r.String("file")), SkipUnknown: r.Bool("skip-unknown")}, r.Args().Slice()[arg:], "row"
	}
	for _, name := range []string{"sync", "sheet", "column"} {
		if r.IsSet(name) {
			r.Misused("--%s is for --file, and not for a block; leave it out", name)
		}
	}
	return api.List{Block: r.Arg(arg)}, r.Args().Slice()[arg+1:], "number"
}

// SyncShare reads the limit of a command that removes only with --sync.
func SyncShare(r *cli.Run) string {
	if r.IsSet("max-removed") && !r.Bool("sync") {
		r.Misused("--max-removed is the limit for --sync; give that too")
	}
	return Share(r, "max-removed")
}
