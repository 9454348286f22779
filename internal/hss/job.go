package hss

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// batchTime is how long a job keeps the store to itself, and so about how long it can delay
// any other change.
const batchTime = 10 * time.Millisecond

// jobPrefix begins the action of the history entry that opens a job.
const jobPrefix = "bulk "

// Job is a change to many subscribers, made in many short transactions. Each subscriber
// is changed whole or not at all. One goroutine uses it.
type Job struct {
	Network shprofile.Network // as it was when the job began
	// Revision is that of the entry which opens the job in the history. It is written
	// with the first change, so it stays 0 if the job alters nothing.
	Revision Revision

	hss     *HSS
	order   Order
	opening Change
	planned map[cug.Name]cug.Group // the groups that Check has pretended to store
	edited  map[programEdit][]byte
	turn    storage.Turn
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
func (h *HSS) NewJob(ctx context.Context, order Order, p Purpose) (*Job, error) {
	if err := checkNote(p.Subject); err != nil {
		return nil, err
	}
	network, err := h.Network(ctx)
	return &Job{
		Network: network, hss: h, order: order, planned: map[cug.Name]cug.Group{}, edited: map[programEdit][]byte{},
		opening: Change{Action: storage.Action(jobPrefix + p.Action), Subject: p.Subject, Reason: p.Reason, Note: p.Note},
		turn:    storage.Turn{ID: rand.Int64(), Reason: p.Reason, What: fmt.Sprintf("%s %s, by %s", p.Action, p.Subject, order.Author)},
	}, err
}

// OpensJob reports whether a change is the entry that opens a job.
func OpensJob(c Change) bool {
	return strings.HasPrefix(string(c.Action), jobPrefix) || DeletesGroup(c)
}

// Effect is what a task does to its subject.
type Effect uint8

// The effects.
const (
	Unchanged Effect = iota
	Added
	Changed
	Deleted
	Regrouped // the subject is a group, and it is created or changed
)

// Result is what came of a task, or would.
type Result struct {
	Effect  Effect
	Number  identity.Number // of the subscriber, if one was found or added
	Refusal error           // an *Error; then the task has changed nothing

	Claims   []identity.Key // the identities that the subscriber gains; only Check gives them
	KeptEnd  bool           // a bar ends later than the task said
	Owed     []Owed         // the pushes that it calls for, or if none, those outstanding
	UpToDate bool           // some subscribed AS is owed nothing
	Notes    []string       // on what an undo leaves as it is
	Findings
}

// Check says what each task would do if it were the only one, except that a group which
// an earlier task creates is taken to exist. It writes nothing and delays no writer.
func (j *Job) Check(ctx context.Context, tasks []Task) ([]Result, error) {
	return readSettled(ctx, j.hss, func(r storage.Reader) ([]Result, error) {
		t := &txn{Tx: rehearsal{Reader: r, groups: j.planned}, hss: j.hss, actor: j.order.Actor, now: j.hss.now()}
		results := make([]Result, len(tasks))
		for i, task := range tasks {
			if err := task.perform(j, t, &results[i]); err != nil && results[i].Refusal == nil {
				return nil, err
			}
			t.touched = t.touched[:0]
		}
		return results, nil
	})
}

// Apply carries out as many of the tasks as fit in one transaction, at least the first, and
// returns a result for each of those. Their pushes give way to those of single changes.
func (j *Job) Apply(ctx context.Context, tasks []Task) ([]Result, error) {
	var (
		results []Result
		tx      *jobTx
	)
	_, err := j.hss.update(ctx, j.order, func(t *txn) error {
		results = nil
		if err := j.checkTurn(t); err != nil {
			return err
		}
		tx = &jobTx{Tx: t.Tx, opening: j.opening, job: j.Revision}
		t.Tx, results = tx, make([]Result, 0, len(tasks))
		for start := time.Now(); len(results) == 0 || len(results) < len(tasks) && time.Since(start) < batchTime; {
			i := len(results)
			results = append(results, Result{})
			if err := tasks[i].perform(j, t, &results[i]); err != nil {
				return err
			}
		}
		t.inBulk = true
		if j.endTurn == nil || tx.job == j.Revision {
			return nil
		}
		numbered := j.turn // so that StopJob finds it
		numbered.Job = tx.job
		return t.PutTurn(numbered, turnLease)
	})
	switch last := len(results) - 1; {
	case err == nil:
		j.Revision = tx.job
		return results, nil
	case CauseOf(err) == 0 || last < 0:
		return nil, err
	case last > 0: // the refusal has taken the earlier tasks back with it
		return j.Apply(ctx, tasks[:last])
	}
	return results, nil
}

// jobTx ties every history entry to a job, which it opens before the first.
type jobTx struct {
	storage.Tx
	opening Change
	job     Revision
}

func (tx *jobTx) AppendChange(c Change) (_ Revision, err error) {
	if tx.job == 0 {
		tx.opening.Time, tx.opening.Actor = c.Time, c.Actor
		if tx.job, err = tx.Tx.AppendChange(tx.opening); err != nil {
			return 0, err
		}
	}
	c.Job = tx.job
	return tx.Tx.AppendChange(c)
}
