package jobs

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
)

// Jobs that could conflict run one after the other, in the order in which they came, on
// whichever servers. Each has a turn in the store's line, and runs when no rival is ahead.
const (
	// turnLease outlasts the time for which another server, if cut off, can hold up a renewal.
	turnLease  = 10 * time.Second
	renewEvery = time.Second
	retryEvery = 100 * time.Millisecond
)

func areRivals(a, b storage.QueuedJob) bool {
	return a.Reason == "" || b.Reason == "" || a.Reason == b.Reason
}

// TakeTurn waits until no job that came earlier could conflict with this one, and tells
// for which it waits. The turn lasts until EndTurn, which must follow even an error.
func (j *Job) TakeTurn(ctx context.Context, tell func(string)) error {
	if j.endTurn != nil {
		return nil
	}
	renewing, stop := context.WithCancel(context.WithoutCancel(ctx))
	j.endTurn = stop
	for told := int64(0); ; {
		rival, err := j.joinLine(ctx)
		if err != nil {
			return err
		}
		if rival == nil {
			go renewTurn(renewing, j.core.Config.Store, j.turn.ID)
			return nil
		}
		if rival.ID != told {
			told = rival.ID
			tell(fmt.Sprintf("waiting for another job to end: %s", rival.What))
		}
		if !change.Pause(ctx, retryEvery) {
			return ctx.Err()
		}
	}
}

// joinLine joins the line or stays in it, and returns the first rival that is ahead.
func (j *Job) joinLine(ctx context.Context) (rival *storage.QueuedJob, _ error) {
	err := j.core.Config.Store.Update(ctx, func(tx storage.Tx) error {
		rival = nil
		line, err := tx.QueuedJobs()
		if err != nil {
			return err
		}
		for _, ahead := range line {
			if ahead.ID == j.turn.ID {
				break
			}
			if !areRivals(ahead, j.turn) {
				continue
			}
			if !ahead.Lapsed {
				rival = &ahead
				break
			}
			if err := tx.DeleteQueuedJob(ahead.ID); err != nil {
				return err
			}
		}
		return tx.PutQueuedJob(j.turn, turnLease)
	})
	return rival, err
}

func findTurn(tx storage.Tx, is func(storage.QueuedJob) bool) (*storage.QueuedJob, error) {
	line, err := tx.QueuedJobs()
	if i := slices.IndexFunc(line, is); i >= 0 {
		return &line[i], nil
	}
	return nil, err
}

func renewTurn(ctx context.Context, store storage.Store, id int64) {
	for change.Pause(ctx, renewEvery) {
		_ = store.Update(ctx, func(tx storage.Tx) error { // if the turn is lost for it, checkTurn says so
			turn, err := findTurn(tx, func(turn storage.QueuedJob) bool { return turn.ID == id })
			if turn == nil {
				return err
			}
			return tx.PutQueuedJob(*turn, turnLease)
		})
	}
}

// checkTurn is part of each transaction of a job, so that one which has lost its turn
// stores nothing more, however late it finds out.
func (j *Job) checkTurn(tx storage.Tx) error {
	if j.endTurn == nil {
		return nil
	}
	turn, err := findTurn(tx, func(turn storage.QueuedJob) bool { return turn.ID == j.turn.ID })
	switch {
	case turn != nil || err != nil:
		return err
	case j.Revision == 0:
		return refusal.Conflict.Errorf("this server stalled, and another job has taken this one's turn; nothing is stored, so run it again")
	}
	return refusal.Advise(refusal.Conflict.Errorf("job %d was stopped part of the way, by an undo of it or because this server stalled and "+
		"another job took its turn; running it again finishes it", j.Revision), refusal.ShowHistory)
}

// EndTurn lets the next job begin. It does nothing if this one has no turn.
func (j *Job) EndTurn() {
	if j.endTurn == nil {
		return
	}
	j.endTurn()
	j.endTurn = nil
	// If this fails, the lease runs out.
	_ = j.core.Config.Store.Update(context.Background(), func(tx storage.Tx) error { return tx.DeleteQueuedJob(j.turn.ID) })
}

// StopJob takes the turn from the job that a change opens, if that is running on any
// server. Once it has returned, the job stores nothing more. A dry run only looks.
func (svc *Service) StopJob(ctx context.Context, by change.Actor, opening change.Revision, dryRun bool) (running bool, _ error) {
	err := svc.Config.Store.Update(ctx, func(tx storage.Tx) error {
		turn, err := findTurn(tx, func(turn storage.QueuedJob) bool { return turn.Job == opening })
		running = turn != nil
		switch {
		case !running || dryRun:
			return err
		case cmp.Or(by.OnlyReason, turn.Reason) != turn.Reason:
			return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, unlike the running job %d; use another token to stop it",
				by.Author, by.OnlyReason, opening)
		}
		return tx.DeleteQueuedJob(turn.ID)
	})
	return running, err
}
