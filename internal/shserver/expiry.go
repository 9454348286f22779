package shserver

import (
	"context"
	"iter"
	"sync"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/storage"
)

// sweepSubscriptions ends those that are doomed, and returns how many.
func (srv *Server) sweepSubscriptions(
	ctx context.Context, doomed func(storage.Reader) (func(change.Subscription) bool, error),
) (int, error) {
	return change.Sweep[change.Subscription]{
		Following: func(r storage.Reader, s change.Subscription) iter.Seq2[change.Subscription, error] {
			return r.AllSubscriptions(s.Topic)
		},
		Doomed: doomed,
		Remove: func(t *change.Tx, s change.Subscription) error { return t.Unsubscribe(s.Topic) },
	}.Run(ctx, srv.Core)
}

func (srv *Server) sweepExpired(ctx context.Context) error {
	defer srv.expired.forget()
	_, err := srv.sweepSubscriptions(ctx, func(storage.Reader) (func(change.Subscription) bool, error) {
		now := srv.Now()
		return func(s change.Subscription) bool { return s.Expired(now) }, nil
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
func (srv *Server) liveTotals(r storage.Reader) (storage.Totals, error) {
	totals, err := r.Totals()
	if err != nil {
		return totals, err
	}
	c, now := &srv.expired, srv.Now()
	c.mu.Lock()
	defer c.mu.Unlock()
	if totals.Subscriptions <= change.MaxScan || now.Sub(c.at).Abs() > time.Minute {
		c.at = time.Time{}
		if c.Subscriptions, err = countExpired(r.AllSubscriptions(change.Topic{}), now); err != nil {
			return totals, err
		}
		if c.Marks, err = countExpired(r.Outbox(change.MarkKey{}), now); err != nil {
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

// watchExpiry only frees space: an expired subscription is passed over wherever it is read.
func (srv *Server) watchExpiry(ctx context.Context) {
	for {
		select {
		case <-time.After(change.ExpirySweep):
		case <-ctx.Done():
			return
		}
		if err := srv.sweepExpired(ctx); err != nil && ctx.Err() == nil {
			srv.Config.Log.Error().Err(err).Msg("cannot drop the subscriptions that have expired")
		}
	}
}
