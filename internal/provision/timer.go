package provision

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// barTimer starts and ends bars, and ends holds. One goroutine uses it.
type barTimer struct {
	*change.Core
	postponed map[shprofile.SubscriberID]time.Time
}

func (svc *Service) startBarTimer() {
	timer := barTimer{svc.Core, map[shprofile.SubscriberID]time.Time{}}
	pause := timer.runBatch(context.Background())
	svc.Go(func(ctx context.Context) {
		for {
			select {
			case <-time.After(pause):
			case <-svc.NewEnd:
			case <-ctx.Done():
				return
			}
			pause = timer.runBatch(ctx)
		}
	})
}

// runBatch returns how long to wait before looking again.
func (timer barTimer) runBatch(ctx context.Context) (pause time.Duration) {
	var due []shprofile.SubscriberID
	err := timer.Config.Store.View(ctx, func(r storage.Reader) (err error) {
		due, pause, err = timer.dueBars(r)
		return err
	})
	if err == nil && due != nil {
		err = timer.carryOut(ctx, due)
	}
	if err != nil {
		if ctx.Err() == nil && !errors.Is(err, refusal.ErrUnavailable) { // the store logs that once
			timer.Config.Log.Error().Err(err).Msg("cannot start or end the bars that are due")
		}
		return change.LongestPause
	}
	return pause
}

// dueBars returns a batch of the subscribers for whom something is due, or how long it is until there is one.
func (timer barTimer) dueBars(r storage.Reader) (due []shprofile.SubscriberID, pause time.Duration, _ error) {
	now := timer.Now()
	maps.DeleteFunc(timer.postponed, func(_ shprofile.SubscriberID, until time.Time) bool { return !until.After(now) })
	pause = change.LongestPause
	for end, err := range r.BarEnds() {
		if err != nil {
			return nil, 0, err
		}
		if end.At.After(now) || len(due) == change.TimerBatch {
			pause = min(pause, end.At.Sub(now))
			break
		}
		if _, postponed := timer.postponed[end.Subscriber]; !postponed {
			due = append(due, end.Subscriber)
		}
	}
	return due, pause, nil
}

// carryOut halves a batch that fails until it has the record at fault, and postpones that
// one, so that it holds up no other.
func (timer barTimer) carryOut(ctx context.Context, due []shprofile.SubscriberID) error {
	_, err := timer.Transact(ctx, change.TimerOrder, func(t *change.Tx) error { return carryOutDue(t, due) })
	switch {
	case err == nil || ctx.Err() != nil || errors.Is(err, refusal.ErrUnavailable):
		return err
	case len(due) > 1:
		return cmp.Or(timer.carryOut(ctx, due[:len(due)/2]), timer.carryOut(ctx, due[len(due)/2:]))
	}
	timer.Config.Log.Error().Err(err).Uint64("subscriber_id", uint64(due[0])).Msg("cannot start or end a bar; trying again in a minute")
	timer.postponed[due[0]] = timer.Now().Add(time.Minute)
	return nil
}

// timerSteps each have their own history entry. Ends come first, so that a bar which has ended while no server ran never starts.
var timerSteps = []struct {
	action storage.Action
	run    func(*change.Edit)
}{
	{"bar ended", func(e *change.Edit) { lift(e, func(b odb.Bar) bool { return b.Ended(e.Tx.Now) }) }},
	{"bar started", startBars},
	{"hold ended", dropEndedHolds},
}

func carryOutDue(t *change.Tx, due []shprofile.SubscriberID) error {
	for _, id := range due {
		s, err := t.Subscriber(id)
		if storage.Absent(err) { // deleted meanwhile
			continue
		}
		if err != nil {
			return err
		}
		current := &s
		for _, step := range timerSteps {
			e := t.Edit(change.AliasSet{Subscriber: current}, step.action)
			step.run(e)
			if err := e.Commit(); err != nil {
				return err
			}
			current = e.Subscriber
		}
	}
	return nil
}
