package api

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
)

// JobEvent is news of a running job.
type JobEvent = bulk.Event

// JobRequest is what every job takes.
type JobRequest struct {
	Waiting
	DryRun  bool `query:"dry_run" json:"-"`
	Diff    bool `query:"diff" json:"-"` // list each difference of a dry run
	SkipBad bool `query:"skip_bad" json:"-"`
	// Progress asks for the answer as the job runs. Its status can then no longer tell a refusal.
	Progress bool `query:"progress" json:"-"`
}

// Upload is a file of any size, in CSV, TSV, xlsx or JSON Lines.
type Upload struct {
	File   io.Reader `body:"application/octet-stream"`
	Name   string    `query:"name"`   // for the history
	Sheet  string    `query:"sheet"`  // of a workbook that has several
	Column string    `query:"column"` // that holds the numbers, if several could
	Zone   string    `query:"zone"`   // of its dates, such as Europe/Berlin; by default the server's
}

func (u Upload) parse(p *parser) bulk.File {
	// A client that has asked whether to send the body is told so by the first read, and
	// only if that comes before the answer begins. Any error comes again with the next.
	body := bufio.NewReader(u.File)
	start, err := body.Peek(1)
	if len(start) == 0 && err != io.EOF {
		p.err = err
	}
	return bulk.File{Reader: body, Name: u.Name, Sheet: u.Sheet, Column: u.Column, Zone: parseOrZero(p, u.Zone, time.LoadLocation)}
}

// List names subscribers: a block of numbers, or else the file in the body.
type List struct {
	Block string `query:"block"` // as in +4930123000..+4930123999
	Upload
	SkipUnknown bool `query:"skip_unknown"`
}

func (l List) parse(p *parser) bulk.List {
	file := l.Upload.parse(p)
	list := bulk.List{File: file, SkipUnknown: l.SkipUnknown}
	if l.Block != "" {
		list.Block = parseOne(p, l.Block, bulk.ParseBlock)
		if n, _ := file.Read(make([]byte, 1)); n > 0 {
			p.err = refusal.Invalid.Errorf("a block and a file exclude each other; give one")
		}
	}
	return list
}

func parseShare(p *parser, text string) *bulk.Share {
	if text == "" {
		return nil
	}
	return new(parseOne(p, text, bulk.ParseShare))
}

type jobFunc func(context.Context, bulk.Options) (bulk.Report, error)

// job answers a request that p has read.
func (c *call) job(in JobRequest, p parser, run jobFunc) (iter.Seq2[JobEvent, error], error) {
	const mostKept, mostNamed = 1000, 20
	if in.Diff && !in.DryRun {
		p.err = refusal.Invalid.Errorf("only a dry run lists its differences; ask for one, or read those of a job in the history")
	}
	if p.err != nil || in.Progress {
		return c.jobEvents(in, run), p.err
	}
	var (
		kept   []JobEvent
		bad    bulk.Digest
		counts = map[string]int{}
	)
	for e, err := range c.jobEvents(in, run) {
		if err != nil {
			problem, causes := *c.Problem(err), bad.Take()
			problem.Detail = strings.Join(append([]string{problem.Detail}, causes[:min(len(causes), mostNamed)]...), "\n")
			return nil, &problem
		}
		if e.BadRow != nil {
			worded := *e.BadRow
			worded.Cause += wordsFor(worded.Remedy)
			bad.Add(worded)
		}
		kind := kindOf(e)
		counts[kind]++
		switch {
		case e.Progress != nil:
		case counts[kind] <= mostKept:
			kept = append(kept, e)
		case counts[kind] == mostKept+1:
			kept = append(kept, JobEvent{Notice: fmt.Sprintf("only the first %d %s are listed; with progress=true all are", mostKept, kind)})
		}
	}
	return func(yield func(JobEvent, error) bool) {
		for len(kept) > 0 && yield(kept[0], nil) {
			kept = kept[1:]
		}
	}, nil
}

func kindOf(e JobEvent) string {
	switch {
	case e.Notice != "":
		return "warnings"
	case e.BadRow != nil:
		return "bad rows"
	case e.Skipped != nil:
		return "skipped rows"
	case e.Change != nil:
		return "changes"
	case e.Progress != nil:
		return "progress"
	}
	return "report"
}

// jobEvents yields the events of a job, and its report last. The job stops if the client leaves.
func (c *call) jobEvents(in JobRequest, run jobFunc) iter.Seq2[JobEvent, error] {
	return func(yield func(JobEvent, error) bool) {
		ctx, cancel := context.WithCancel(c)
		defer cancel()
		gone := false
		report, err := run(ctx, bulk.Options{
			HSS: c.HSS, Order: c.order(in.Waiting), DryRun: in.DryRun, Diff: in.Diff, SkipBad: in.SkipBad, TempDir: c.TempDir,
			Tell: func(e JobEvent) {
				gone = gone || !yield(e, nil)
				if gone {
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
	Job change.Revision `path:"job"`
	JobRequest
}

// UndoJob is `shush undo` of a job.
var UndoJob = feed(operate("POST /v1/jobs/{job}/undo", "Undo a bulk job"),
	func(c *call, in JobName) (iter.Seq2[JobEvent, error], error) {
		return c.job(in.JobRequest, parser{}, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Undo(ctx, o, in.Job) })
	})
