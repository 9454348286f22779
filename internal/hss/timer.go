package hss

import (
	"context"
	"errors"
	"time"

	"example.com/shush/odb"
	"example.com/shush/storage"
)

const (
	// The timers work in batches of this size, so that other changes get in between.
	timerBatch = 500
	// Looking this often notices a clock that has jumped, or an end set by another server.
	longestPause = time.Second
	expirySweep  = time.Hour
)

var timerOrder = Order{Actor: Actor{Author: "shush", Door: storage.DoorTimer}}

func (h *HSS) watchBarEnds(ctx context.Context, pause time.Duration) {
	for {
		select {
		case <-time.After(pause):
		case <-h.newEnd:
		case <-ctx.Done():
			return
		}
		pause = h.liftEndedBars(ctx)
	}
}

// liftEndedBars lifts one batch, and returns how long to wait before looking again.
func (h *HSS) liftEndedBars(ctx context.Context) (pause time.Duration) {
	next, err := read(ctx, h, func(r storage.Reader) ([]storage.BarEnd, error) { return storage.Collect(r.BarEnds(), 1) })
	pause = longestPause
	if len(next) > 0 {
		pause = min(pause, next[0].At.Sub(h.now()))
	}
	if pause <= 0 {
		_, err = h.update(ctx, timerOrder, (*txn).liftEndedBars)
	}
	if err != nil {
		if ctx.Err() == nil && !errors.Is(err, ErrUnavailable) { // the store logs that once
			h.config.Log.Error().Err(err).Msg("cannot lift the bars that have ended")
		}
		return longestPause
	}
	return pause
}

func (t *txn) liftEndedBars() error {
	ends, err := storage.Collect(t.BarEnds(), timerBatch)
	if err != nil {
		return err
	}
	for _, end := range ends {
		if end.At.After(t.now) {
			break
		}
		s, err := t.Subscriber(end.Subscriber)
		if err != nil {
			return err
		}
		e := t.edit(holder{Subscriber: &s}, "bar ended")
		e.lift(func(b odb.Bar) bool { return b.Ended(t.now) })
		if err := e.commit(); err != nil {
			return err
		}
	}
	return nil
}

// watchExpiry only frees space: an expired subscription is passed over wherever it is read.
func (h *HSS) watchExpiry(ctx context.Context) {
	for {
		select {
		case <-time.After(expirySweep):
		case <-ctx.Done():
			return
		}
		if err := h.dropExpired(ctx); err != nil && ctx.Err() == nil {
			h.config.Log.Error().Err(err).Msg("cannot drop the subscriptions that have expired")
		}
	}
}

func (h *HSS) dropExpired(ctx context.Context) error {
	for after := new(Subscription); after != nil; {
		var expired Page[Subscription]
		_, err := h.update(ctx, timerOrder, func(t *txn) (err error) {
			expired, err = page(t.AllSubscriptions(after.Topic), timerBatch, func(s Subscription) bool { return s.Expired(t.now) })
			for i := 0; i < len(expired.Items) && err == nil; i++ {
				err = t.unsubscribe(expired.Items[i].Topic)
			}
			return err
		})
		if err != nil {
			return err
		}
		after = expired.Last
	}
	return nil
}
