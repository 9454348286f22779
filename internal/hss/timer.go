package hss

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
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

// barTimer lifts the bars that have ended. One goroutine uses it.
type barTimer struct {
	*HSS
	postponed map[shprofile.SubscriberID]time.Time
}

// liftEndedBars is one batch for a caller that keeps no timer.
func (h *HSS) liftEndedBars(ctx context.Context) time.Duration { return h.newBarTimer().liftBatch(ctx) }

func (h *HSS) newBarTimer() barTimer { return barTimer{h, map[shprofile.SubscriberID]time.Time{}} }

func (h *HSS) watchBarEnds(ctx context.Context, pause time.Duration) {
	timer := h.newBarTimer()
	for {
		select {
		case <-time.After(pause):
		case <-h.newEnd:
		case <-ctx.Done():
			return
		}
		pause = timer.liftBatch(ctx)
	}
}

// liftBatch returns how long to wait before looking again.
func (h barTimer) liftBatch(ctx context.Context) (pause time.Duration) {
	var due []shprofile.SubscriberID
	err := h.config.Store.View(ctx, func(r storage.Reader) (err error) {
		due, pause, err = h.dueBars(r)
		return err
	})
	if err == nil && due != nil {
		err = h.liftEndedBarsOf(ctx, due)
	}
	if err != nil {
		if ctx.Err() == nil && !errors.Is(err, ErrUnavailable) { // the store logs that once
			h.config.Log.Error().Err(err).Msg("cannot lift the bars that have ended")
		}
		return longestPause
	}
	return pause
}

// dueBars returns a batch of the subscribers with a bar that has ended, or how long it is until there is one.
func (h barTimer) dueBars(r storage.Reader) (due []shprofile.SubscriberID, pause time.Duration, _ error) {
	now := h.now()
	maps.DeleteFunc(h.postponed, func(_ shprofile.SubscriberID, until time.Time) bool { return !until.After(now) })
	pause = longestPause
	for end, err := range r.BarEnds() {
		if err != nil {
			return nil, 0, err
		}
		if end.At.After(now) || len(due) == timerBatch {
			pause = min(pause, end.At.Sub(now))
			break
		}
		if _, postponed := h.postponed[end.Subscriber]; !postponed {
			due = append(due, end.Subscriber)
		}
	}
	return due, pause, nil
}

// liftEndedBarsOf halves a batch that fails until it has the record at fault, and postpones that
// one, so that it holds up no other.
func (h barTimer) liftEndedBarsOf(ctx context.Context, due []shprofile.SubscriberID) error {
	_, err := h.update(ctx, timerOrder, func(t *txn) error { return t.liftEndedBars(due) })
	switch {
	case err == nil || ctx.Err() != nil || errors.Is(err, ErrUnavailable):
		return err
	case len(due) > 1:
		return cmp.Or(h.liftEndedBarsOf(ctx, due[:len(due)/2]), h.liftEndedBarsOf(ctx, due[len(due)/2:]))
	}
	h.config.Log.Error().Err(err).Uint64("subscriber_id", uint64(due[0])).Msg("cannot lift a bar that has ended; trying again in a minute")
	h.postponed[due[0]] = h.now().Add(time.Minute)
	return nil
}

func (t *txn) liftEndedBars(due []shprofile.SubscriberID) error {
	for _, id := range due {
		s, err := t.Subscriber(id)
		if absent(err) { // deleted meanwhile
			continue
		}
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
		if err := h.sweepExpired(ctx); err != nil && ctx.Err() == nil {
			h.config.Log.Error().Err(err).Msg("cannot drop the subscriptions that have expired")
		}
	}
}
