package cli

import (
	"context"
	"io"

	"github.com/schollz/progressbar/v3"
	urfave "github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/progress"
)

// Run is one run of a command: its flags and arguments, its streams, and its way to the store.
type Run struct {
	*urfave.Context
	Streams
	Fallback node.Fallback // see Command
	FlagErr  error         // see Parsed
	Session  *node.Session // nil until Client has connected

	root, command Command
	path          string            // as in "shush peer allow"
	origins       map[string]string // the variable or the file that gave a flag its value
	files         []io.Closer
	bar           *progressbar.ProgressBar
	phase         string // of the bar
}

// Ctx ends when the user interrupts the command. On a terminal, long work under it draws a progress bar.
func (r *Run) Ctx() context.Context {
	if !r.drawsProgress() {
		return r.Context.Context
	}
	return progress.With(r.Context.Context, func(s progress.Step) {
		if s.Phase == "" {
			r.ClearProgress()
		} else {
			r.ShowProgress(s.Phase, s.Done, s.Total)
		}
	})
}

// Execute runs another command line of the same program.
func (r *Run) Execute(ctx context.Context, s Streams, args []string) error {
	return r.root.execute(ctx, s, args)
}

// Arg returns an argument, or "" if there are fewer.
func (r *Run) Arg(i int) string { return r.Args().Get(i) }

// Subject is the subscriber that an argument names.
func (r *Run) Subject(i int) api.Subject { return api.Subject{Who: change.Who(r.Arg(i))} }

func (r *Run) close() error {
	r.ClearProgress()
	for _, file := range r.files {
		file.Close()
	}
	if r.Session == nil {
		return nil
	}
	return r.Session.Close()
}
