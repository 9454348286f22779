package bolt

import (
	"errors"
	"fmt"
	"slices"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/storagetest"
)

func allow(host identity.Host) func(storage.Tx) error {
	return func(tx storage.Tx) error { return tx.PutPeer(storage.Peer{Host: host}) }
}

func hosts(t *testing.T, s *Store) (all []identity.Host) {
	for _, p := range storagetest.ContentsOf(t, s).Peers {
		all = append(all, p.Host)
	}
	return all
}

// together has the updates wait in order behind a busy writer, and returns their errors.
// It runs in a synctest bubble.
func together(t *testing.T, s *Store, updates ...func(storage.Tx) error) []error {
	busy := func(storage.Tx) error { time.Sleep(time.Second); return nil }
	errs := make([]error, 1+len(updates))
	for i, fn := range append([]func(storage.Tx) error{busy}, updates...) {
		go func() { errs[i] = s.Update(t.Context(), fn) }()
		synctest.Wait()
	}
	time.Sleep(time.Minute)
	synctest.Wait()
	return errs[1:]
}

func TestWaitingUpdatesShareACommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := open(t, newPath(t))
		var commits int
		s.commit = func(tx *bbolt.Tx) error { commits++; return tx.Commit() }
		var updates []func(storage.Tx) error
		for i := range 100 {
			updates = append(updates, allow(identity.Host(fmt.Sprint(i))))
		}
		must(t, errors.Join(together(t, s, updates...)...))
		if stored := len(hosts(t, s)); commits != 1 || stored != 100 {
			t.Errorf("%d commits stored %d peers, want 1 and 100", commits, stored)
		}
	})
}

func TestFailedUpdateIsTakenOutOfItsCommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := open(t, newPath(t))
		errs := together(t, s, allow("a"),
			func(tx storage.Tx) error { return errors.Join(tx.DeletePeer("a"), allow("b")(tx), errors.New("no")) },
			func(tx storage.Tx) error { panic(allow("c")(tx) == nil) },
			allow("d"))
		if errs[0] != nil || errs[1] == nil || errs[2] == nil || errs[3] != nil {
			t.Errorf("errors: %v", errs)
		}
		if got := hosts(t, s); !slices.Equal(got, []identity.Host{"a", "d"}) {
			t.Errorf("stored %v", got)
		}
	})
}

func TestFailedCommitFailsEveryUpdate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := open(t, newPath(t))
		s.commit = func(tx *bbolt.Tx) error { return errors.Join(tx.Rollback(), syscall.ENOSPC) }
		refusal := func(storage.Tx) error { return errors.New("a exists already") }
		for _, err := range together(t, s, allow("a"), refusal) {
			if !errors.Is(err, syscall.ENOSPC) || errors.Is(err, storage.ErrOutcomeUnknown) {
				t.Errorf("got %v, want only the disk's error", err)
			}
		}
		s.commit = (*bbolt.Tx).Commit
		must(t, s.Update(t.Context(), allow("b")))
		if got := hosts(t, s); !slices.Equal(got, []identity.Host{"b"}) {
			t.Errorf("stored %v", got)
		}
	})
}

func TestFailureOfTheLastFsyncHasNoKnownOutcomeAndHalts(t *testing.T) {
	s, news := open(t, newPath(t)), make(chan storage.News, 1)
	defer s.Listen(func(n storage.News) { news <- n })()
	s.commit = func(tx *bbolt.Tx) error { return errors.Join(tx.Commit(), syscall.EIO) }
	if err := s.Update(t.Context(), allow("a")); !errors.Is(err, storage.ErrOutcomeUnknown) {
		t.Errorf("got %v", err)
	}
	s.commit = (*bbolt.Tx).Commit
	nothing := func(storage.Tx) error { return nil }
	for _, err := range []error{(<-news).Halted, s.Update(t.Context(), allow("b")), s.Update(t.Context(), nothing)} {
		if !errors.Is(err, storage.ErrUnavailable) || !errors.Is(err, syscall.EIO) {
			t.Errorf("afterwards got %v", err)
		}
	}
}

func TestUpdateReturnsOnlyAfterItsCommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := open(t, newPath(t))
		s.commit = func(tx *bbolt.Tx) error { time.Sleep(time.Hour); return tx.Commit() }
		start := time.Now()
		must(t, s.Update(t.Context(), allow("a")))
		if waited := time.Since(start); waited != time.Hour {
			t.Errorf("waited %v for a commit that takes an hour", waited)
		}
	})
}
