package bolt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

// format is the version of the buckets, their keys and their newest records, in a file and in a backup.
const format = 2

var formatKey = []byte("format")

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

// upgrade adds the buckets that a file lacks. That is the whole migration, since each record says its own version.
// The new format keeps an older shush from opening a file that it could read only in part.
func upgrade(tx *bbolt.Tx) error {
	for b := range bucketCount {
		if _, err := tx.CreateBucketIfNotExists(b.name()); err != nil {
			return err
		}
	}
	return tx.Bucket(meta.name()).Put(formatKey, []byte(strconv.Itoa(format)))
}

func storedFormat(tx *bbolt.Tx) (found int) {
	if b := tx.Bucket(meta.name()); b != nil {
		found, _ = strconv.Atoi(string(b.Get(formatKey)))
	}
	return found
}

func migrate(ctx context.Context, db *bbolt.DB) error {
	btx, err := db.Begin(true)
	if err != nil {
		return err
	}
	if storedFormat(btx) == format {
		return btx.Rollback()
	}
	err = upgrade(btx)
	if err == nil {
		err = (&tx{bolt: btx}).countSubscribers(ctx)
	}
	if err != nil {
		return errors.Join(err, btx.Rollback())
	}
	return btx.Commit()
}

func checkFormat(tx *bbolt.Tx) error {
	found := storedFormat(tx)
	switch {
	case found > format:
		return fmt.Errorf("it has format %d, and this shush reads up to format %d; use a newer shush", found, format)
	case found < 1:
		return errors.New("it is a bbolt file of some other program; choose another data folder")
	}
	for _, b := range buckets {
		if b.since <= found && tx.Bucket([]byte(b.name)) == nil {
			return damagedf("it has no bucket %q", b.name)
		}
	}
	return nil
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
	return upgrade(tx)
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
