package hss

import (
	"context"
	"time"

	"example.com/shush/storage"
)

// watchRetention deletes the history's entries as they grow older than Config.Retention.
func (h *HSS) watchRetention(ctx context.Context) {
	for h.config.Retention > 0 {
		if err := h.pruneHistory(ctx); err != nil && ctx.Err() == nil {
			h.config.Log.Error().Err(err).Msg("cannot delete the history that is past its retention")
		}
		select {
		case <-time.After(min(max(h.config.Retention/10, longestPause), expirySweep)):
		case <-ctx.Done():
			return
		}
	}
}

func (h *HSS) pruneHistory(ctx context.Context) error {
	before := h.now().Add(-h.config.Retention)
	for ctx.Err() == nil {
		oldest, err := read(ctx, h, oldestChange)
		if err != nil || oldest == nil || !oldest.Time.Before(before) {
			return err
		}
		_, err = h.update(ctx, timerOrder, func(t *txn) error {
			_, err := t.PruneHistory(before, timerBatch)
			return err
		})
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// oldestChange returns nil if the history is empty.
func oldestChange(r storage.Reader) (*Change, error) {
	for c, err := range r.History(0, storage.Span{}) {
		return &c, err
	}
	return nil, nil
}
