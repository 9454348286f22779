package main

import (
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/rest"
)

func dryRunFlag() cli.Flag {
	return toggle("dry-run", "check a file or a block and say what would change, but store nothing")
}

func skipBadFlag() cli.Flag {
	return toggle("skip-bad", "report the rows or numbers that are refused, and go on with the rest")
}

func sheetFlag() cli.Flag { return text("sheet", "the `NAME` of the sheet, if a workbook has several") }

func diffFlag() cli.Flag { return toggle("diff", "with --dry-run, list each difference") }

func columnFlag() cli.Flag {
	return text("column", "the `NAME` of the column that holds the numbers, if several could")
}

// share checks a flag's percentage, and returns it as it was typed.
func (r *run) share(name string) string {
	parsed(r, name, bulk.ParseShare)
	return r.String(name)
}

// jobRequest connects, as waiting does, so it is read last.
func (r *run) jobRequest() api.JobRequest {
	r.exclusive("dry-run", "wait")
	if r.Bool("diff") && !r.Bool("dry-run") {
		r.misused("--diff lists the differences of a dry run; add --dry-run")
	}
	in := api.JobRequest{Progress: true, DryRun: r.Bool("dry-run"), Diff: r.Bool("diff"), SkipBad: r.Bool("skip-bad"), Waiting: r.waiting()}
	if r.Bool("wait") && r.offline() { // nothing will be pushed, but the totals are wanted
		in.Wait = rest.Duration(time.Nanosecond)
	}
	return in
}

func (r *run) upload(name string) api.Upload {
	u := api.Upload{Name: strings.ToValidUTF8(printable(filepath.Base(name)), "?"), Sheet: r.String("sheet"), Column: r.String("column")}
	if r.IsSet("column") && strings.TrimSpace(u.Column) == "" {
		r.misused("--column is empty; name one, or leave the flag out")
	}
	if name == "-" {
		u.Name = "standard input"
	}
	if zone := strings.TrimPrefix(os.Getenv("TZ"), ":"); zone != "" {
		if _, err := time.LoadLocation(zone); err == nil {
			u.Zone = zone
		}
	}
	if r.flagErr == nil {
		u.File, r.flagErr = r.open(name)
	}
	return u
}
