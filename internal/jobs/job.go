// Package jobs changes many subscribers in many short transactions, so that no other change waits
// for long. A Task is what a job does to one of them.
package jobs

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Service is the jobs on one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// batchTime is how long a job keeps the store to itself, and so about how long it can delay
// any other change.
const batchTime = 10 * time.Millisecond

// Job is a change to many subscribers, made in many short transactions. Each subscriber
// is changed whole or not at all. One goroutine uses it.
type Job struct {
	Network shprofile.Network // as it was when the job began
	// Revision is that of the entry which opens the job in the history. It is written
	// with the first change, so it stays 0 if the job alters nothing.
	Revision change.Revision

	core    *change.Core
	order   change.Order
	opening change.Entry
	planned map[cug.Name]cug.Group // the groups that Check has pretended to store
	plans   []policy.Plan          // likewise the plans
	edited  map[programEdit][]byte
	turn    storage.QueuedJob
	endTurn func() // nil while it is not in the line
}

// Purpose is what the history says of a job.
type Purpose struct {
	Action  string     // the command, such as "import"
	Subject string     // the file or the block
	Reason  odb.Reason // only if the job changes nothing but this reason's bars, since it then runs beside those of others
	Note    string
}

// NewJob begins a job.
func (svc *Service) NewJob(ctx context.Context, order change.Order, p Purpose) (*Job, error) {
	if err := change.CheckNote(p.Subject); err != nil {
		return nil, err
	}
	order.InBulk = true
	network, err := change.Read(ctx, svc.Core, change.NetworkOf)
	return &Job{
		Network: network, core: svc.Core, order: order, planned: map[cug.Name]cug.Group{}, edited: map[programEdit][]byte{},
		opening: change.Entry{Action: storage.Action(history.JobPrefix + p.Action), Subject: p.Subject, Reason: p.Reason, Note: p.Note},
		turn:    storage.QueuedJob{ID: rand.Int64(), Reason: p.Reason, What: fmt.Sprintf("%s %s, by %s", p.Action, p.Subject, order.Author)},
	}, err
}

// Result is what came of a task, or would.
type Result struct {
	Effect  change.Effect
	Number  identity.Number // of the subscriber, if one was found or added
	Refusal error           // a *refusal.Error; then the task has changed nothing

	Claims   []identity.Key // the identities that the subscriber gains; only Check gives them
	Spelled  []identity.Key // the numbers and IMSIs that those spell, and that no other subscriber may therefore gain
	KeptEnd  bool           // a bar ends later than the task said
	Pending  []PendingPNR   // the pushes that it calls for, or if none, those outstanding
	UpToDate bool           // some subscribed AS has the latest data
	Notes    []string       // on what an undo leaves as it is
	Findings
}

// Check says what each task would do if it were the only one, except that a group which
// an earlier task creates is taken to exist. It writes nothing and delays no writer.
func (j *Job) Check(ctx context.Context, tasks []Task) ([]Result, error) {
	return change.ReadSettled(ctx, j.core, func(r storage.Reader) ([]Result, error) {
		t := j.core.DryRun(r, j.order.Actor, j.planned)
		for _, p := range j.plans {
			t.AssumePlan(p)
		}
		results := make([]Result, len(tasks))
		for i, task := range tasks {
			if err := task.perform(j, t, &results[i]); err != nil && results[i].Refusal == nil {
				return nil, err
			}
		}
		return results, nil
	})
}

// Apply carries out as many of the tasks as fit in one transaction, at least the first, and
// returns a result for each of those. Their pushes give way to those of single changes.
func (j *Job) Apply(ctx context.Context, tasks []Task) ([]Result, error) {
	var (
		results []Result
		opening change.Entry
	)
	_, err := j.core.Transact(ctx, j.order, func(t *change.Tx) error {
		results = nil
		if err := j.checkTurn(t); err != nil {
			return err
		}
		opening = j.opening
		opening.Revision, t.Job = j.Revision, &opening
		for start := time.Now(); len(results) == 0 || len(results) < len(tasks) && time.Since(start) < batchTime; {
			i := len(results)
			results = append(results, Result{})
			if err := tasks[i].perform(j, t, &results[i]); err != nil {
				return err
			}
		}
		if j.endTurn == nil || opening.Revision == j.Revision {
			return nil
		}
		numbered := j.turn // so that StopJob finds it
		numbered.Job = opening.Revision
		return t.PutQueuedJob(numbered, turnLease)
	})
	switch last := len(results) - 1; {
	case err == nil:
		j.Revision = opening.Revision
		return results, nil
	case refusal.CauseOf(err) == 0 || last < 0:
		return nil, err
	case last > 0: // the refusal has taken the earlier tasks back with it
		return j.Apply(ctx, tasks[:last])
	}
	return results, nil
}
