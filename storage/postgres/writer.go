package postgres

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

const (
	maxGroup = 256 // updates in one transaction
	maxTries = 5   // of one that meets a deadlock or a serialization failure
)

// Update implements storage.Store.
func (s *Store) Update(ctx context.Context, fn func(storage.Tx) error) error {
	return s.updates.Submit(ctx, fn)
}

func (s *Store) write(first *queue.Update, next func() *queue.Update) (group []*queue.Update) {
	for u := first; u != nil; u = next() {
		group = append(group, u)
		if len(group) == maxGroup {
			break
		}
	}
	s.commitGroup(group)
	return group
}

func (s *Store) commitGroup(group []*queue.Update) {
	err := s.try(group)
	for tries := 1; isConflict(err) && tries < maxTries; tries++ {
		time.Sleep(rand.N(time.Millisecond << tries))
		err = s.try(group)
	}
	for _, u := range group {
		switch {
		case err == nil:
		case len(group) > 1 && isRefusal(err) && !isOutage(err): // find the one that is to blame
			s.commitGroup([]*queue.Update{u})
		default: // even a refusal may rest on writes that are now lost
			u.Err = err
		}
	}
	if errors.Is(err, storage.ErrOutcomeUnknown) {
		// Its caller will start no push. Had it been committed, its notification has been
		// passed over as our own, or is yet to come and will now pass for another's.
		s.senderID.Store(rand.Int64())
		s.tell(storage.News{Missed: true})
	}
}

const (
	// At this level, what follows the lock sees every earlier commit.
	beginUpdate = "BEGIN ISOLATION LEVEL READ COMMITTED"
	// A server that stalls while it has the lock loses its session, and the others go on. See also unblock.
	limitIdling = "SET LOCAL idle_in_transaction_session_timeout = '5s'"
)

// try runs a group in one transaction.
func (s *Store) try(group []*queue.Update) error {
	t := s.begin(context.Background(), s.writer, beginUpdate)
	defer t.release()
	t.queue(statement{sql: limitIdling})
	var locked []row
	t.queue(statement{sql: lockStore, then: func(rows []row) { locked = rows }})
	var hints []*storage.Hint
	for _, u := range group {
		if usable(u.Hint) {
			hints = append(hints, u.Hint)
		}
	}
	t.prefetch(hints...)
	err := t.flush()
	if t.found, err = one(storeRow, locked, err); err != nil {
		return err
	}
	if t.found.Format != len(migrations) {
		return fmt.Errorf("another server has upgraded the store: %w", newerFormat(t.found.Format, len(migrations)))
	}
	t.header, t.writing = t.found.Header, true
	for _, u := range group {
		t.run(u)
		if t.err != nil {
			return t.err
		}
	}
	if !slices.ContainsFunc(group, func(u *queue.Update) bool { return u.Err == nil }) {
		return nil
	}
	return t.commit()
}

// writes is what a writing transaction keeps besides its statements.
type writes struct {
	writing bool
	found   storeState // when the lock was taken
	header  storage.Header
	news    storage.News
	tallies []*tally // one for each update that has not failed
	// uncounted is set while a write that may alter a tally waits.
	uncounted bool

	// Of the update that is running:
	running bool
	start   int  // where its statements begin in the queue
	saved   bool // some have been sent, behind a savepoint
}

// run runs one update, and takes back its writes if it fails. Most need no savepoint for
// that, since their writes have not left yet.
func (t *tx) run(u *queue.Update) {
	header, news := t.header, t.news
	t.tallies = append(t.tallies, new(tally))
	t.running, t.start, t.saved = true, len(t.queued), false
	u.Run(t)
	t.running = false
	if u.Err != nil {
		t.header, t.news, t.tallies, t.queued = header, news, t.tallies[:len(t.tallies)-1], t.queued[:min(t.start, len(t.queued))]
		if t.saved {
			t.queue(statement{sql: "ROLLBACK TO running"})
			clear(t.cache)
		}
	}
	if t.saved {
		t.queue(statement{sql: "RELEASE running"})
	}
}

// saveRunning is called when the queue is about to be sent.
func (t *tx) saveRunning() {
	if t.running && !t.saved && len(t.queued) > t.start {
		t.queued, t.saved = slices.Insert(t.queued, t.start, statement{sql: "SAVEPOINT running"}), true
	}
	t.start, t.uncounted = 0, false
}

// write queues a statement, and forgets the results that it may outdate.
func (t *tx) write(s statement, outdated ...any) error {
	for _, key := range outdated {
		delete(t.cache, key)
	}
	t.queue(s)
	if len(t.queued) >= maxQueued {
		return t.flush()
	}
	return t.err
}

func (t *tx) commit() error {
	if t.uncounted && t.flush() != nil {
		return t.err
	}
	next := storeState{Format: t.found.Format, Header: t.header, Totals: t.totals()}
	if next != t.found {
		t.queue(statement{sql: storeRow.put, args: storeRow.encode(next)})
	}
	if t.header.Copying == 0 {
		t.news.History = t.header.LastRevision != t.found.LastRevision
		t.queue(t.store.notifications(t.news)...)
	}
	if t.up.Err() != nil {
		return t.unavailable(nil)
	}
	var cancel context.CancelFunc
	t.up, cancel = context.WithTimeoutCause(t.up, answerTimeout, fmt.Errorf("%w; is a synchronous standby missing?", errSilent))
	err := t.flush(statement{sql: "COMMIT"})
	t.release()
	cancel()
	if lost, ok := errors.AsType[*outage](err); ok && !isRefusal(err) && !pgconn.SafeToRetry(err) {
		return fmt.Errorf("%w, since the database was lost during its commit: %s", storage.ErrOutcomeUnknown, oneLine(lost.cause))
	}
	return err
}
