package bolt

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

// A commit takes in further updates, while its first waits, for as long as the last one took to write, within these bounds.
// So the slower the disk, the more updates share its flushes.
const leastGathering, mostGathering = 5 * time.Millisecond, 50 * time.Millisecond

// Update implements storage.Store.
func (s *Store) Update(ctx context.Context, fn func(storage.Tx) error) error {
	if err := s.Checked(ctx); err != nil {
		return err
	}
	return s.updates.Submit(ctx, func(tx storage.Tx) error {
		return s.guarded(func() error { return fn(tx) })
	})
}

func (s *Store) write(first *queue.Update, next func() *queue.Update) []*queue.Update {
	s.writing.Lock()
	defer s.writing.Unlock()
	group, err := []*queue.Update{first}, cmp.Or(s.damaged(), context.Cause(s.halted))
	if err == nil {
		err = s.guarded(func() error {
			return s.commitGroup(first, func() (u *queue.Update) {
				if u = next(); u != nil {
					group = append(group, u)
				}
				return u
			})
		})
	}
	if err = explainFull(s.path, err); err != nil {
		for _, u := range group { // even a refusal may rest on writes that are now lost
			u.Err = fmt.Errorf("write to the store: %w", err)
		}
	}
	return group
}

// commitGroup runs first and the updates that wait behind it in one transaction.
func (s *Store) commitGroup(first *queue.Update, next func() *queue.Update) error {
	resume := s.snapshots.suspend() // bbolt now takes back the pages that the last commit freed, unless a reader is open
	btx, err := s.db.Begin(true)
	resume()
	if err != nil {
		return err
	}
	defer btx.Rollback() //nolint:errcheck // it fails only after a commit
	var (
		wrote bool
		t     = &tx{store: s, file: s.file, bolt: btx}
		start = time.Now()
	)
	for u := first; u != nil; u = next() {
		u.Run(t)
		if u.Err != nil {
			if err := s.damaged(); err != nil {
				return err
			}
			if err := t.takeBack(); err != nil {
				return err
			}
		}
		wrote = wrote || len(t.undo) > 0
		t.undo, t.appended = t.undo[:0], storedChange{}
		if time.Since(start) > min(max(s.lastCommit, leastGathering), mostGathering) {
			break
		}
	}
	if !wrote {
		return nil
	}
	defer s.snapshots.aroundCommit()()
	id, start := btx.ID(), time.Now()
	err = s.commit(btx)
	s.lastCommit = time.Since(start)
	if err != nil && s.reached(id) {
		// bbolt has now freed pages that open readers still use, and so may the version on
		// disk. Nor could a later change that alters nothing be called durable.
		s.halt(fmt.Errorf("%w for changes: an fsync of %s has failed (%w); check the disk, and start the server again", storage.ErrUnavailable,
			s.path, err))
		err = fmt.Errorf("%w: %w", storage.ErrOutcomeUnknown, err)
	}
	return err
}

// reached reports whether readers see a transaction. They do once its meta page is
// written, even if the fsync that follows fails.
func (s *Store) reached(id int) bool {
	seen := true
	_ = s.view(func(btx *bbolt.Tx) error { // if this fails too, nothing is known
		seen = btx.ID() >= id
		return nil
	})
	return seen
}
