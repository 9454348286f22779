package postgres

import (
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/storage"
)

// cutInABatch has a server's next update stop after the first statement of its last batch,
// when it has the lock and its session is not idle. The channel gets the update's error.
func cutInABatch(t *testing.T, url string, whole bool) (*Store, <-chan error) {
	proxy := pgtest.NewProxy(t, url)
	s := open(t, proxy.URL)
	must(t, s.Update(t.Context(), allow("a"))) // which prepares the statements
	cuts, outcome := make(chan *pgtest.Cut), make(chan error, 1)
	go func() {
		outcome <- s.Update(t.Context(), func(tx storage.Tx) error {
			cuts <- proxy.Cut(t, 1000, whole)
			for range 100 {
				if err := allow("lost")(tx); err != nil {
					return err
				}
			}
			return nil
		})
	}()
	<-(<-cuts).Happened
	return s, outcome
}

func TestServerCutOffInABatchLosesTheLock(t *testing.T) {
	t.Parallel()
	url := pgtest.Database(t)
	other := open(t, url)
	_, outcome := cutInABatch(t, url, true)
	must(t, other.Update(t.Context(), allow("b"))) // within the lock_timeout
	if got, err := hosts(t, other), <-outcome; got != "a b" || err == nil {
		t.Errorf("the server that was cut off got %v, and the store has the peers %q", err, got)
	}
}

func TestSilentWriterConnectionTimesOut(t *testing.T) {
	t.Parallel()
	s, outcome := cutInABatch(t, pgtest.Database(t), false)
	if err := <-outcome; !errors.Is(err, storage.ErrOutcomeUnknown) {
		t.Errorf("got %v, want ErrOutcomeUnknown", err)
	}
	must(t, s.Update(t.Context(), allow("b")))
	if got := hosts(t, s); got != "a b" {
		t.Errorf("the store has the peers %q", got)
	}
}

func TestSessionOfAnotherProgramIsLeftAlone(t *testing.T) {
	t.Parallel()
	url := pgtest.Database(t)
	s := open(t, url)
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), "BEGIN; SELECT FROM shush.store FOR UPDATE")
	must(t, err)
	if err := s.Update(t.Context(), allow("a")); !errors.Is(err, storage.ErrUnavailable) {
		t.Errorf("got %v, want ErrUnavailable", err)
	}
	_, err = conn.Exec(t.Context(), "COMMIT")
	must(t, err)
}
