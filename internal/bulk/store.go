package bulk

import (
	"errors"
	"iter"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
)

// store carries out what check has noted, and then the removals.
func (j *job) store() error {
	lost, stop := member(j.losers)
	defer stop()
	done, total, bad := 0, j.todo.Len()+j.removal.count(), j.report.Bad
	apply := func(tasks []jobs.Task) ([]jobs.Result, error) {
		if err := j.advance("storing", done, total); err != nil {
			return nil, err
		}
		results, err := j.Apply(j.ctx, tasks)
		done, j.report.Job = done+len(results), j.Revision
		_ = j.advance("storing", done, total) // what is stored must be counted, even if the job is cancelled
		return results, err
	}
	steps := func(yield func(step, error) bool) {
		for r, err := range j.todo.All() {
			var skip bool
			if err == nil {
				skip, err = lost(r.Key)
			}
			switch {
			case err != nil:
				yield(step{}, err)
				return
			case skip:
			case j.DryRun:
				j.report.count(change.Effect(r.Value[0]))
			default:
				s := step{Record: r, rows: decodeRows(r.Value[1:])}
				s.task, _ = j.plan(s.key(), s.rows)
				if !yield(s, nil) {
					return
				}
			}
		}
	}
	if err := inBatches(steps, apply, j.stored); err != nil {
		return err
	}
	if err := j.remove(apply); err != nil {
		return err
	}
	switch late := j.report.Bad - bad; {
	case late == 0 || j.SkipBad:
		return nil
	case j.Revision == 0:
		return refused("%d were refused because of changes made while the job ran; run it again", late)
	default:
		return refusal.Conflict.Errorf("%d were refused because of changes made while the job ran, and the rest is stored as job %d; "+
			"run it again", late, j.Revision)
	}
}

func (j *job) stored(s step, result jobs.Result) error {
	if result.Refusal == nil {
		j.tellNotes(result) // some show only once earlier rows are stored
		j.report.count(result.Effect)
		j.follow(result)
	} else if f, bad := j.refusal(s, result); bad {
		j.report.Bad++
		j.tell(Event{BadRow: new(j.badRow(subjectOf(s, result), f))})
	}
	return nil
}

func (j *job) remove(apply func([]jobs.Task) ([]jobs.Result, error)) error {
	r := j.removal
	if r == nil {
		return nil
	}
	if j.DryRun {
		*r.tally += r.count()
		return nil
	}
	return inBatches(stepsOf(r.found.All(), r.task), apply, func(s step, result jobs.Result) error {
		switch {
		case errors.Is(result.Refusal, jobs.ErrNobody):
		case result.Refusal != nil:
			return j.stored(s, result)
		case result.Effect != change.Unchanged:
			*r.tally++
			j.follow(result)
		}
		return nil
	})
}

// stepsOf is for records that have only a key.
func stepsOf(keys iter.Seq2[spool.Record, error], task func(step) jobs.Task) iter.Seq2[step, error] {
	noRows := []row{{}}
	return func(yield func(step, error) bool) {
		for r, err := range keys {
			s := step{Record: r, rows: noRows}
			s.task = task(s)
			if !yield(s, err) {
				return
			}
		}
	}
}
