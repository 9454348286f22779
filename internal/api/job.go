package api

import (
	"bufio"
	"context"
	"io"
	"iter"
	"time"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/hss"
)

// JobEvent is news of a running job.
type JobEvent = bulk.Event

// JobRequest is what every job takes.
type JobRequest struct {
	Waiting
	DryRun  bool `query:"dry_run" json:"-"`
	SkipBad bool `query:"skip_bad" json:"-"`
}

// Upload is a file of any size, in CSV, TSV, xlsx or JSON Lines.
type Upload struct {
	File  io.Reader `body:"application/octet-stream"`
	Name  string    `query:"name"`  // for the history
	Sheet string    `query:"sheet"` // of a workbook that has several
	Zone  string    `query:"zone"`  // of its dates, such as Europe/Berlin; by default the server's
}

func (u Upload) parse(p *parser) bulk.File {
	// A client that has asked whether to send the body is told so by the first read, and
	// only if that comes before the answer begins. Any error comes again with the next.
	body := bufio.NewReader(u.File)
	start, err := body.Peek(1)
	f := bulk.File{Reader: body, Name: u.Name, Sheet: u.Sheet}
	if len(start) == 0 && err != io.EOF {
		p.err = err
	}
	if u.Zone != "" {
		f.Zone = parseOne(p, u.Zone, time.LoadLocation)
	}
	return f
}

// List names subscribers: a block of numbers, or else the file in the body.
type List struct {
	Block string `query:"block"` // as in +4930123000..+4930123999
	Upload
	SkipUnknown bool `query:"skip_unknown"`
}

func (l List) parse(p *parser) bulk.List {
	list := bulk.List{File: l.Upload.parse(p), SkipUnknown: l.SkipUnknown}
	if l.Block != "" {
		list.Block = parseOne(p, l.Block, bulk.ParseBlock)
	}
	return list
}

func parseShare(p *parser, text string) *bulk.Share {
	if text == "" {
		return nil
	}
	return new(parseOne(p, text, bulk.ParseShare))
}

// job yields the events of a job, and its report last. The job stops if the client leaves.
func (c *call) job(in JobRequest, run func(context.Context, bulk.Options) (bulk.Report, error)) iter.Seq2[JobEvent, error] {
	return func(yield func(JobEvent, error) bool) {
		ctx, cancel := context.WithCancel(c)
		defer cancel()
		gone := false
		report, err := run(ctx, bulk.Options{
			HSS: c.HSS, Order: c.order(in.Waiting), DryRun: in.DryRun, SkipBad: in.SkipBad, TempDir: c.TempDir,
			Tell: func(e JobEvent) {
				if gone = gone || !yield(e, nil); gone {
					cancel()
				}
			},
		})
		if !gone {
			yield(JobEvent{Report: &report}, err)
		}
	}
}

// JobName names a job by the change that opens it.
type JobName struct {
	Job hss.Revision `path:"job"`
	JobRequest
}

// UndoJob is `shush undo` of a job.
var UndoJob = feed(spec{pattern: "POST /v1/jobs/{job}/undo", role: operator, summary: "Undo a bulk job"},
	func(c *call, in JobName) (iter.Seq2[JobEvent, error], error) {
		return c.job(in.JobRequest, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Undo(ctx, o, in.Job) }), nil
	})
