package bolt

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/shush/storage"
)

// gatherFor bounds how long a commit takes in further updates while its first waits.
const gatherFor = 5 * time.Millisecond

type update struct {
	fn   func(storage.Tx) error
	err  error
	done chan struct{}
}

// Update implements storage.Store. The context counts only until fn is started:
// after that the caller must learn the outcome.
func (s *Store) Update(ctx context.Context, fn func(storage.Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	u := &update{fn: fn, done: make(chan struct{})}
	select {
	case s.updates <- u:
		<-u.done
		return u.err
	case <-s.closing:
		return bolterrors.ErrDatabaseNotOpen
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) write() {
	for {
		select {
		case first := <-s.updates:
			group, err := s.commitGroup(first)
			for _, u := range group {
				if err != nil { // even a refusal may rest on writes that are now lost
					u.err = fmt.Errorf("write to the store: %w", err)
				}
				close(u.done)
			}
		case <-s.closing:
			return
		}
	}
}

// commitGroup runs first and the updates that wait behind it in one transaction.
func (s *Store) commitGroup(first *update) ([]*update, error) {
	btx, err := s.db.Begin(true)
	if err != nil {
		return []*update{first}, err
	}
	defer btx.Rollback() //nolint:errcheck // it fails only after a commit
	var (
		group []*update
		wrote bool
		t     = &tx{bolt: btx}
		start = time.Now()
	)
	for u := first; u != nil; u = s.nextUpdate(start) {
		group = append(group, u)
		if u.err = t.run(u.fn); u.err != nil {
			if err := t.takeBack(); err != nil {
				return group, err
			}
		}
		wrote = wrote || len(t.undo) > 0
		t.undo = t.undo[:0]
	}
	if !wrote {
		return group, nil
	}
	return group, s.commit(btx)
}

func (s *Store) nextUpdate(start time.Time) *update {
	if time.Since(start) < gatherFor {
		select {
		case u := <-s.updates:
			return u
		default:
		}
	}
	return nil
}

// run keeps a panic in one update from taking the others, and the writer, with it.
func (t *tx) run(fn func(storage.Tx) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", p, debug.Stack())
		}
	}()
	return fn(t)
}
