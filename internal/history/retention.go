package history

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/storage"
)

// watchRetention deletes the history's entries as they grow older than Config.Retention.
func (svc *Service) watchRetention(ctx context.Context) {
	for svc.Config.Retention > 0 && ctx.Err() == nil {
		if err := svc.pruneHistory(ctx); err != nil && ctx.Err() == nil {
			svc.Config.Log.Error().Err(err).Msg("cannot delete the history that is past its retention")
		}
		change.Pause(ctx, min(max(svc.Config.Retention/10, change.LongestPause), change.ExpirySweep))
	}
}

func (svc *Service) pruneHistory(ctx context.Context) error {
	before := svc.Now().Add(-svc.Config.Retention)
	for ctx.Err() == nil {
		oldest, err := change.Read(ctx, svc.Core, oldestChange)
		if err != nil || oldest == nil || !oldest.Time.Before(before) {
			return err
		}
		_, err = svc.Transact(ctx, change.TimerOrder, func(t *change.Tx) error {
			_, err := t.PruneHistory(before, change.TimerBatch)
			return err
		})
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// oldestChange returns nil if the history is empty.
func oldestChange(r storage.Reader) (*change.Entry, error) {
	for c, err := range r.History(0, storage.Span{}) {
		return &c, err
	}
	return nil, nil
}
