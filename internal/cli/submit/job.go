package submit

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/plaintext"
	"example.com/shush/internal/rest"
)

// DryRunFlag is read by JobRequest.
func DryRunFlag() cli.Flag {
	return cli.Toggle("dry-run", "check a file or a block and say what would change, but store nothing")
}

// SkipBadFlag is read by JobRequest.
func SkipBadFlag() cli.Flag {
	return cli.Toggle("skip-bad", "report the rows or numbers that are refused, and go on with the rest")
}

// SheetFlag is read by Upload.
func SheetFlag() cli.Flag {
	return cli.Text("sheet", "the `NAME` of the sheet, if a workbook has several")
}

// DiffFlag is read by JobRequest.
func DiffFlag() cli.Flag { return cli.Toggle("diff", "with --dry-run, list each difference") }

// ColumnFlag is read by Upload.
func ColumnFlag() cli.Flag {
	return cli.Text("column", "the `NAME` of the column that holds the numbers, if several could")
}

// MaxAddedFlag is read by Share.
func MaxAddedFlag() cli.Flag {
	return cli.Text("max-added",
		fmt.Sprintf("let a file newly bar up to this `PERCENT` of all subscribers (default: %v%%, or %d subscribers)",
			bulk.BarShare, bulk.FewAdded))
}

// Share checks a flag's percentage, and returns it as it was typed.
func Share(r *cli.Run, name string) string {
	cli.Parsed(r, name, bulk.ParseShare)
	return r.String(name)
}

// JobRequest connects, as Waiting does, so it is read last.
func JobRequest(r *cli.Run) api.JobRequest {
	r.Exclusive("dry-run", "wait")
	if r.Bool("diff") && !r.Bool("dry-run") {
		r.Misused("--diff lists the differences of a dry run; add --dry-run")
	}
	in := api.JobRequest{Progress: true, DryRun: r.Bool("dry-run"), Diff: r.Bool("diff"), SkipBad: r.Bool("skip-bad"), Waiting: Waiting(r)}
	if r.Bool("wait") && r.Offline() { // nothing will be pushed, but the totals are wanted
		in.Wait = rest.Duration(time.Nanosecond)
	}
	return in
}

// Upload opens a file for a job.
func Upload(r *cli.Run, name string) api.Upload {
	u := api.Upload{Name: plaintext.Printable(filepath.Base(name)), Sheet: r.String("sheet"), Column: r.String("column")}
	if r.IsSet("column") && strings.TrimSpace(u.Column) == "" {
		r.Misused("--column is empty; name one, or leave the flag out")
	}
	if name == "-" {
		u.Name = "standard input"
	}
	if zone := strings.TrimPrefix(os.Getenv("TZ"), ":"); zone != "" {
		if _, err := time.LoadLocation(zone); err == nil {
			u.Zone = zone
		}
	}
	if r.FlagErr == nil {
		u.File, r.FlagErr = r.Open(name)
	}
	return u
}

// IsList reports whether the command is about a file, or about a block in the argument
// where a subscriber would be. If not, it refuses the flags that only a list can heed.
func IsList(r *cli.Run, arg int) bool {
	if r.IsSet("file") || bulk.IsBlock(r.Arg(arg)) {
		return true
	}
	for _, name := range []string{"dry-run", "diff", "skip-bad", "sheet", "column", "skip-unknown", "sync", "max-removed", "max-added"} {
		if r.IsSet(name) {
			r.Misused("--%s is for a file or a block of numbers, and not for one subscriber; leave it out", name)
		}
	}
	return false
}
