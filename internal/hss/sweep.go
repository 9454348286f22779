package hss

import (
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"example.com/shush/storage"
)

// sweepBatch is how many records a sweep reads, and so deletes at most, in one transaction.
const sweepBatch = 250

// sweep deletes some records of a table without holding up other changes.
type sweep[T any] struct {
	following func(r storage.Reader, after T) iter.Seq2[T, error]
	// doomed returns the test, as of one transaction.
	doomed func(storage.Reader) (func(T) bool, error)
	remove func(*txn, T) error
}

// run looks at each batch in a snapshot, and again as the writer only if it has something to delete.
func (s sweep[T]) run(ctx context.Context, h *HSS) (removed int, _ error) {
	for after := new(T); after != nil; {
		batch, err := read(ctx, h, func(r storage.Reader) (Page[T], error) { return s.batch(r, *after) })
		if err == nil && len(batch.Items) > 0 {
			_, err = h.update(ctx, timerOrder, func(t *txn) (err error) {
				batch, err = s.batch(t.Tx, *after)
				for i := 0; i < len(batch.Items) && err == nil; i++ {
					err = s.remove(t, batch.Items[i])
				}
				return err
			})
		}
		if err != nil {
			return removed, err
		}
		removed, after = removed+len(batch.Items), batch.Last
	}
	return removed, nil
}

func (s sweep[T]) batch(r storage.Reader, after T) (batch Page[T], _ error) {
	doomed, err := s.doomed(r)
	if err != nil {
		return batch, err
	}
	all, err := storage.Collect(s.following(r, after), sweepBatch)
	if len(all) == sweepBatch {
		batch.Last = new(all[sweepBatch-1])
	}
	batch.Items = slices.DeleteFunc(all, func(record T) bool { return !doomed(record) })
	return batch, err
}

// sweepSubscriptions ends those that are doomed, and returns how many.
func (h *HSS) sweepSubscriptions(ctx context.Context, doomed func(storage.Reader) (func(Subscription) bool, error)) (int, error) {
	return sweep[Subscription]{
		following: func(r storage.Reader, s Subscription) iter.Seq2[Subscription, error] {
			return r.AllSubscriptions(s.Topic)
		},
		doomed: doomed,
		remove: func(t *txn, s Subscription) error { return t.unsubscribe(s.Topic) },
	}.run(ctx, h)
}

func (h *HSS) sweepExpired(ctx context.Context) error {
	defer h.expired.forget()
	_, err := h.sweepSubscriptions(ctx, func(storage.Reader) (func(Subscription) bool, error) {
		now := h.now()
		return func(s Subscription) bool { return s.Expired(now) }, nil
	})
	return err
}

// expiredCount is the last count of the subscriptions and marks that have expired and are still stored.
type expiredCount struct {
	mu sync.Mutex
	storage.Totals
	at time.Time
}

func (c *expiredCount) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.at = time.Time{}
}

// liveTotals leaves out what has expired. Counting that reads every subscription, so a large store
// does it at most once a minute.
func (h *HSS) liveTotals(r storage.Reader) (storage.Totals, error) {
	totals, err := r.Totals()
	if err != nil {
		return totals, err
	}
	c, now := &h.expired, h.now()
	c.mu.Lock()
	defer c.mu.Unlock()
	if totals.Subscriptions <= maxScan || now.Sub(c.at).Abs() > time.Minute {
		c.at = time.Time{}
		if c.Subscriptions, err = countExpired(r.AllSubscriptions(Topic{}), now); err != nil {
			return totals, err
		}
		if c.Marks, err = countExpired(r.Outbox(MarkKey{}), now); err != nil {
			return totals, err
		}
		c.at = now
	}
	totals.Subscriptions, totals.Marks = max(0, totals.Subscriptions-c.Subscriptions), max(0, totals.Marks-c.Marks)
	return totals, nil
}

func countExpired[T interface{ Expired(time.Time) bool }](records iter.Seq2[T, error], now time.Time) (n int, _ error) {
	for record, err := range records {
		if err != nil {
			return 0, err
		}
		if record.Expired(now) {
			n++
		}
	}
	return n, nil
}
