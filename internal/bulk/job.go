package bulk

import (
	"context"
	"fmt"
	"iter"
	"time"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
)

// Options are what every job takes.
type Options struct {
	HSS     *operations.Set
	Order   change.Order // its Wait begins when all is stored
	DryRun  bool
	Diff    bool        // tell each PlannedChange of a dry run
	SkipBad bool        // carry out the rest
	TempDir string      // "" is the system's
	Tell    func(Event) // may be nil
}

// job is one run of the pipeline: input, check, and store.
type job struct {
	*jobs.Job
	Options
	ctx    context.Context
	report Report

	// plan gives the task for the rows about one subject, or else their faults. It is called
	// once to check and once to store, so that no task need be kept in between.
	plan func(key identity.Key, rows []row) (jobs.Task, []fault)
	// unknown refuses a row that names nobody. If it is nil, such rows are only counted.
	unknown  func(identity.Key) error
	removal  *removal
	watchers []watcher
	usable   int // the subjects whose tasks are not refused
	isBlock  bool
	sheet    // how the file is read, if there is one

	input   *spool.Sorter // subject: a row
	faults  *spool.Sorter // line: a BadRow
	claims  *spool.Sorter // identity: the line and subject that would gain it
	losers  *spool.Sorter // the subjects that claim what an earlier line does
	todo    *spool.Queue  // subject: the effect of its task, and its rows
	pushes  *spool.Queue  // a subscriber's pushes
	changes *spool.Queue  // subject: a PlannedChange

	totals     Totals
	noticed    map[string]bool
	progress   Progress
	progressAt time.Time
	spools     []interface{ Close() }
}

// run has fill put rows in the input and set the plan, and takes the job from there.
func run(ctx context.Context, o Options, purpose jobs.Purpose, fill func(*job) error) (Report, error) {
	inner, err := o.HSS.Jobs.NewJob(ctx, o.Order, purpose)
	if err != nil {
		return Report{}, err
	}
	j := &job{Job: inner, Options: o, ctx: ctx, report: Report{DryRun: o.DryRun}, noticed: map[string]bool{}}
	defer j.EndTurn()
	j.input, j.faults, j.claims, j.losers = j.sorter(), j.sorter(), j.sorter(), j.sorter()
	j.todo, j.pushes, j.changes = j.queue(), j.queue(), j.queue()
	defer func() {
		for _, s := range j.spools {
			s.Close()
		}
	}()
	if err := fill(j); err != nil {
		return j.report, err
	}
	for _, phase := range []func() error{
		j.takeTurn, j.check, j.checkClaims, j.judge, j.listChanges, j.findRemovals, j.checkRemovals, j.checkLimits, j.store, j.endTurn, j.wait,
	} {
		if err := phase(); err != nil {
			return j.report, j.explain(err)
		}
	}
	return j.report, nil
}

// takeTurn follows the reading of the input, so that a slow upload holds up no other job.
func (j *job) takeTurn() error {
	if j.DryRun {
		return nil
	}
	return j.TakeTurn(j.ctx, j.notice)
}

func (j *job) endTurn() error {
	j.EndTurn()
	return nil
}

func (j *job) explain(err error) error {
	if j.Revision == 0 || refusal.CauseOf(err) != 0 {
		return err
	}
	return fmt.Errorf("job %d stopped part of the way: %w; run it again to finish it", j.Revision, err)
}

func (j *job) sorter() *spool.Sorter {
	s := spool.Dir(j.TempDir).Sorter()
	j.spools = append(j.spools, s)
	return s
}

func (j *job) queue() *spool.Queue {
	q := spool.Dir(j.TempDir).Queue()
	j.spools = append(j.spools, q)
	return q
}

func (j *job) tell(e Event) {
	if j.Tell != nil {
		j.Tell(e)
	}
}

func (j *job) notice(text string) { j.advise(text, "") }

// advise tells each text once, and no more than someone will read.
func (j *job) advise(text string, step refusal.Step) {
	const most = 100
	if !j.noticed[text] && len(j.noticed) < most {
		j.noticed[text] = true
		j.tell(Event{Notice: text, Remedy: refusal.Remedy{Step: step}})
	}
}

// advance tells of progress five times a second and as soon as the job has a number, and reports whether the job was cancelled.
func (j *job) advance(phase string, done, total int) error {
	if phase != j.progress.Phase || j.Revision != j.progress.Job || time.Since(j.progressAt) > time.Second/5 {
		j.progress, j.progressAt = Progress{phase, done, total, j.Revision}, time.Now()
		j.tell(Event{Progress: new(j.progress)})
	}
	return j.ctx.Err()
}

// step is the task for one subject.
type step struct {
	spool.Record
	rows []row
	task jobs.Task
}

func (s step) key() identity.Key { return identity.Key(s.Key) }

// inBatches hands steps to do, which returns a result for the first of them or for more.
func inBatches(steps iter.Seq2[step, error], do func([]jobs.Task) ([]jobs.Result, error), each func(step, jobs.Result) error) error {
	const mostSteps, mostBytes = 2000, 2 << 20
	var (
		held  []step
		tasks []jobs.Task
		size  int
	)
	flush := func() error {
		results, err := do(tasks)
		for i := 0; i < len(results) && err == nil; i++ {
			size -= len(held[i].Value)
			err = each(held[i], results[i])
		}
		held, tasks = held[len(results):], tasks[len(results):]
		return err
	}
	for s, err := range steps {
		held, tasks, size = append(held, s), append(tasks, s.task), size+len(s.Value)
		if err == nil && (len(held) >= mostSteps || size >= mostBytes) {
			err = flush()
		}
		if err != nil {
			return err
		}
	}
	for len(held) > 0 {
		if err := flush(); err != nil {
			return err
		}
	}
	return nil
}

// member returns a test of whether a sorter has a key. It must be asked in the keys' order.
func member(s *spool.Sorter) (has func(key string) (bool, error), stop func()) {
	next, stop := iter.Pull2(s.All())
	head, err, more := next()
	return func(key string) (bool, error) {
		for more && err == nil && head.Key < key {
			head, err, more = next()
		}
		return more && head.Key == key, err
	}, stop
}
