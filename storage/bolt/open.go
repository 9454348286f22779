package bolt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/internal/progress"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

// Patient is the patience of a caller who waits for the whole check.
const Patient time.Duration = math.MaxInt64

var errChecking = fmt.Errorf("%w: its pages are still being checked", storage.ErrUnavailable)

// check is that of every page in use, with which a store begins.
type check struct {
	ended chan struct{}
	err   error // once it has ended
	stop  context.CancelFunc
	work  sync.WaitGroup
}

// Open opens the file, creating it if need be. It waits up to a second for the lock.
// It returns storage.ErrDamaged unless every page in use is sound.
func Open(path string) (*Store, error) { return OpenWithin(context.Background(), path, Patient) }

// OpenWithin is Open, but returns before the check of the pages has ended if that takes longer than patience, unless the file
// must be migrated. Until it ends, each read checks the pages that it relies on, updates wait, and so does a read
// that has not found an identity. Damage then halts the store.
func OpenWithin(ctx context.Context, path string, patience time.Duration) (*Store, error) {
	s := &Store{path: path, commit: (*bbolt.Tx).Commit}
	s.halted, s.halt = context.WithCancelCause(context.Background())
	if err := explainFull(path, create(path)); err != nil {
		return nil, fmt.Errorf("create the store %s: %w", path, err)
	}
	found, err := s.openToRead(path)
	if err != nil {
		return nil, fmt.Errorf("open the store %s: %w", path, err)
	}
	removeUnfinished(path)
	s.updates = queue.Start(s.write)

	watched, stopWatching := context.WithCancel(ctx) // progress is for a caller who still waits
	defer stopWatching()
	s.startCheck(progress.With(watched, progress.ListenerOf(ctx)))
	if found < format {
		patience = Patient
	}
	select {
	case <-s.check.ended:
		err = s.check.err
	case <-ctx.Done():
		err = ctx.Err()
	case <-time.After(patience):
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// OpenForDryRun is Open, but leaves a file of an older format as it is, for the shush that wrote it.
// A copy in TMPDIR is migrated and opened in its place.
func OpenForDryRun(ctx context.Context, path string) (*Store, error) {
	var f openFile
	found, err := f.openToRead(path)
	if err == nil && found < format {
		defer f.close()
		return openCopy(ctx, f.file)
	}
	if err == nil {
		_ = f.close() // nothing was written to it
	}
	return OpenWithin(ctx, path, Patient) // which creates a file, or says what is wrong with it
}

func openCopy(ctx context.Context, original *os.File) (*Store, error) {
	file, err := os.CreateTemp("", "shush")
	if err == nil {
		defer os.Remove(file.Name())
		_, err = io.Copy(file, io.NewSectionReader(original, 0, math.MaxInt64))
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return nil, fmt.Errorf("copy the store %s for a dry run: %w; name another folder in TMPDIR", original.Name(), err)
	}
	return OpenWithin(ctx, file.Name(), Patient)
}

// startCheck checks the file, and then opens it to be written. Only Close stops that.
func (s *Store) startCheck(ctx context.Context) {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	s.check.ended, s.check.stop = make(chan struct{}), stop
	s.check.work.Go(func() {
		next, err := s.reopenToWrite(ctx)
		if err != nil {
			s.check.err = fmt.Errorf("open the store %s: %w", s.path, err)
			if ctx.Err() == nil {
				s.halt(s.check.err)
			}
			close(s.check.ended)
			return
		}
		s.writing.Lock()
		old := s.replace(next)
		s.writing.Unlock()
		close(s.check.ended)
		_ = old.close() // nothing was written to it
	})
}

// Checked returns once the check of the pages has ended, with what that has found.
func (s *Store) Checked(ctx context.Context) error {
	select {
	case <-s.check.ended:
		return s.check.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// replace puts another file in the store's place. The caller holds s.writing.
func (s *Store) replace(next openFile) (old openFile) {
	defer s.snapshots.suspend()()
	s.replacing.Lock()
	defer s.replacing.Unlock()
	old, s.openFile = s.openFile, next
	return old
}

// unsound is a panic that guarded turns into its error, since a cursor returns none.
type unsound struct{ err error }

// rely goes before a cursor is used for the keys from one to another, both included; nil is no bound.
// In a file that is not yet checked, it checks the pages on the way to them.
func (t *tx) rely(b bucket, from, to key) {
	if !t.unchecked {
		return
	}
	if err := checkRange(t.file, t.bolt, t.bucket(b), from, to); err != nil {
		panic(unsound{err})
	}
}

// cursor returns one for the keys from one to another, as rely has them.
func (t *tx) cursor(b bucket, from, to key) *bbolt.Cursor {
	t.rely(b, from, to)
	return t.bucket(b).Cursor()
}

// end returns the least key above all that begin with k, or nil if there is none.
func (k key) end() key {
	for i := len(k) - 1; i >= 0; i-- {
		if k[i] < math.MaxUint8 {
			return append(k[:i:i], k[i]+1)
		}
	}
	return nil
}
