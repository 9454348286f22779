package blocklist

import (
	"context"
	"errors"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Start has the entries removed as they end. An AS knows each end, so a call does not depend on how soon that is.
func (svc Service) Start() {
	svc.Go(func(ctx context.Context) {
		for pause := time.Duration(0); change.Pause(ctx, pause); {
			removed, err := svc.removeEnded(ctx)
			if err != nil && ctx.Err() == nil && !errors.Is(err, refusal.ErrUnavailable) { // the store logs that once
				svc.Config.Log.Error().Err(err).Msg("cannot remove the blocklist's entries that have ended")
			}
			pause = change.LongestPause
			if removed {
				pause = 0
			}
		}
	})
}

// removeEnded removes one batch. It looks in a snapshot first, so as not to write while there is nothing to do.
func (svc Service) removeEnded(ctx context.Context) (removed bool, _ error) {
	due, err := change.Read(ctx, svc.Core, func(r storage.Reader) ([]policy.Entry, error) { return ended(r, svc.Now(), 1) })
	if err != nil || len(due) == 0 {
		return false, err
	}
	order := change.TimerOrder
	order.InBulk = true
	_, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		due, err := ended(t, t.Now, change.TimerBatch)
		if err != nil {
			return err
		}
		e := NewEdit(t)
		for _, entry := range due {
			e.stored[entry.EntryKey] = &entry
			e.set(entry.EntryKey, nil)
		}
		return e.Commit(actionEnded, "")
	})
	return err == nil, err
}

func ended(r storage.Reader, now time.Time, limit int) (due []policy.Entry, _ error) {
	for entry, err := range r.BlocklistEnds() {
		if err != nil || len(due) == limit || !entry.Ended(now) {
			return due, err
		}
		due = append(due, entry)
	}
	return due, nil
}
