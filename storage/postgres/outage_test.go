package postgres

import (
	"errors"
	"testing"

	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/storage"
)

func count(r storage.Reader) error {
	_, err := r.Totals()
	return err
}

func isAway(t *testing.T, s *Store) {
	t.Helper()
	for _, err := range []error{
		s.View(t.Context(), count),
		s.View(storage.WithHint(t.Context(), storage.Hint{}), func(storage.Reader) error { return nil }),
		s.Update(t.Context(), allow("while away")),
		s.Claim(t.Context(), storage.MarkKey{}, patience),
	} {
		if !errors.Is(err, storage.ErrUnavailable) || errors.Is(err, storage.ErrOutcomeUnknown) {
			t.Errorf("got %v, want ErrUnavailable", err)
		}
	}
}

func resumes(t *testing.T, s *Store, next func() storage.News) {
	t.Helper()
	if news := next(); !news.Missed {
		t.Errorf("heard %+v", news)
	}
	must(t, s.Update(t.Context(), allow("b")))
	if got := hosts(t, s); got != "a b" {
		t.Errorf("the store has the peers %q", got)
	}
}

func TestDatabaseCrashes(t *testing.T) {
	t.Parallel()
	database := pgtest.Start(t)
	s := open(t, database.Database(t))
	next := listen(t, s)
	must(t, s.Update(t.Context(), allow("a")))
	database.Crash()
	isAway(t, s)
	database.Start(t)
	resumes(t, s, next)
}

func TestNetworkFallsSilent(t *testing.T) {
	t.Parallel()
	proxy := pgtest.NewProxy(t, pgtest.Database(t))
	s := open(t, proxy.URL)
	next := listen(t, s)
	must(t, errors.Join(s.Update(t.Context(), allow("a")), s.View(t.Context(), count)))
	proxy.Silent.Store(true)
	isAway(t, s)
	proxy.Silent.Store(false)
	resumes(t, s, next)
}

func TestStandbyIsFollowedOncePromoted(t *testing.T) {
	t.Parallel()
	primary := pgtest.Start(t)
	standby := primary.Standby(t)
	s := open(t, pgtest.URL("postgres", standby, primary))
	next := listen(t, s)
	must(t, s.Update(t.Context(), allow("a")))
	primary.Crash()
	isAway(t, s) // the standby is not read, since it may be behind
	standby.Promote(t)
	resumes(t, s, next)
}

func TestCommitWithoutItsStandbyIsNotAcknowledged(t *testing.T) {
	t.Parallel()
	primary := pgtest.Start(t)
	standby := primary.Standby(t)
	s := open(t, pgtest.URL("postgres", primary))
	standby.Crash()
	if err := s.Update(t.Context(), allow("a")); !errors.Is(err, storage.ErrOutcomeUnknown) {
		t.Errorf("got %v, want ErrOutcomeUnknown", err)
	}
	must(t, s.View(t.Context(), count))
	standby.Start(t)
	must(t, s.Update(t.Context(), allow("b")))
}

func TestIdleConnectionsThatWereCutAreReplaced(t *testing.T) {
	url := pgtest.Database(t)
	s := open(t, url)
	must(t, errors.Join(s.Update(t.Context(), allow("a")), s.View(t.Context(), count)))
	pgtest.Exec(t, url, `SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
		WHERE datname = current_database() AND query IN ('COMMIT', 'ROLLBACK')`)
	must(t, errors.Join(s.Update(t.Context(), allow("b")), s.View(t.Context(), count)))
}

func TestLostAnswerToACommit(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.Database(t))
	s := open(t, proxy.URL)
	next := listen(t, s)
	must(t, s.Update(t.Context(), allow("a")))
	proxy.LoseAnswer.Store(new("doubtful"))
	if err := s.Update(t.Context(), allow("doubtful")); !errors.Is(err, storage.ErrOutcomeUnknown) || errors.Is(err, storage.ErrUnavailable) {
		t.Errorf("got %v, want only ErrOutcomeUnknown", err)
	}
	if got := hosts(t, s); got != "a doubtful" {
		t.Errorf("the store has the peers %q", got)
	}
	for news := next(); !news.Missed; { // so that what it may have marked is pushed
		news = next()
	}

	// Before the commit, a loss is known to have changed nothing.
	proxy.LoseAnswer.Store(new("certain"))
	err := s.Update(t.Context(), func(tx storage.Tx) error { return errors.Join(allow("certain")(tx), count(tx)) })
	if got := hosts(t, s); !errors.Is(err, storage.ErrUnavailable) || got != "a doubtful" {
		t.Errorf("got %v, and the store has the peers %q", err, got)
	}
}

func TestStalledServerLosesTheLock(t *testing.T) {
	t.Parallel()
	a, b := twoServers(t)
	var other error
	err := a.Update(t.Context(), func(tx storage.Tx) error {
		other = b.Update(t.Context(), allow("b"))
		return allow("a")(tx)
	})
	if got := hosts(t, b); err == nil || other != nil || got != "b" {
		t.Errorf("the stalled server got %v and the other %v; the store has the peers %q", err, other, got)
	}
}
