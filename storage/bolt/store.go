package bolt

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

var errLocked = errors.New("another process has it open")

// Store is a storage.Store in a bbolt file.
type Store struct {
	path string
	// The check and Compact replace the openFile under both locks, which they take in this order. So either is enough to use it.
	writing   sync.Mutex
	replacing sync.RWMutex
	openFile

	check      check
	damage     atomic.Pointer[error] // the first that was met
	updates    *queue.Queue
	snapshots  snapshots
	jobs       []storage.QueuedJob   // their queue, which ends with the process; only the writer uses it
	commit     func(*bbolt.Tx) error // tests make it slow or fail
	lastCommit time.Duration         // how long it took; only the writer uses it
	closed     atomic.Bool
	halted     context.Context // ends when a commit has no known outcome
	halt       context.CancelCauseFunc
}

// View implements storage.Store.
func (s *Store) View(ctx context.Context, fn func(storage.Reader) error) error {
	doubted, err := s.read(fn)
	if doubted {
		return cmp.Or(s.Checked(ctx), err)
	}
	return err
}

// ViewFast implements storage.Store.
func (s *Store) ViewFast(fn func(storage.Reader) error) error {
	doubted, err := s.read(fn)
	if doubted {
		return errChecking
	}
	return err
}

func (s *Store) view(fn func(*bbolt.Tx) error) error {
	return s.guarded(func() error {
		t, err := s.beginRead()
		if err != nil {
			return err
		}
		defer t.bolt.Rollback() //nolint:errcheck // it fails only if it has ended
		return fn(t.bolt)
	})
}

// Size implements storage.Store. The file itself grows in steps, ahead of this.
func (s *Store) Size(context.Context) (size int64, _ error) {
	err := s.view(func(tx *bbolt.Tx) error {
		size = tx.Size()
		return nil
	})
	return size, err
}

// Erase implements storage.Store. The file keeps its length, and the space is used again.
func (s *Store) Erase(ctx context.Context) error {
	if err := s.Checked(ctx); err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	defer s.snapshots.suspend()()
	return explainFull(s.path, s.guarded(func() error { return s.db.Update(erase) }))
}

func erase(tx *bbolt.Tx) error {
	for b := range bucketCount {
		if err := tx.DeleteBucket(b.name()); err != nil {
			return err
		}
	}
	return addBuckets(tx)
}

// Close waits for the transactions that have begun. Later ones fail.
func (s *Store) Close() error {
	s.check.stop()
	s.check.work.Wait()
	s.updates.Stop()
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.closed.Swap(true) {
		return nil
	}
	s.snapshots.suspend()
	return s.close()
}
