package jobs

import (
	"context"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/notify"
	"example.com/shush/storage"
)

// PendingPNR is a push that a task has called for.
type PendingPNR = change.MarkKey

// byNeedOfAttention begins with the least.
var byNeedOfAttention = []notify.Status{notify.Unsubscribed, notify.Confirmed, notify.Refused, notify.Pending}

// Statuses reads from the outbox how far the ASs have got with each of some subscribers: as far as the slowest.
func (svc *Service) Statuses(ctx context.Context, subscribers [][]PendingPNR) ([]notify.Status, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (all []notify.Status, _ error) {
		for _, pushes := range subscribers {
			worst := 0
			for _, key := range pushes {
				status, err := svc.status(r, key)
				if err != nil {
					return nil, err
				}
				worst = max(worst, slices.Index(byNeedOfAttention, status))
			}
			all = append(all, byNeedOfAttention[worst])
		}
		return all, nil
	})
}

// status takes a push for confirmed if the AS has that data or later data.
func (svc *Service) status(r storage.Reader, key change.MarkKey) (notify.Status, error) {
	switch m, err := r.Mark(key); {
	case !storage.Absent(err):
		return notify.StatusOf(m), err
	case key.Kind != storage.ItemChanged: // a tombstone has no subscription to look at
		return notify.Confirmed, nil
	}
	// A mark goes with its PNA, or else with its subscription.
	subscriptions, err := svc.SubscriptionsTo(r, key.Identity)
	if slices.ContainsFunc(subscriptions, func(s change.Subscription) bool { return s.Topic == key.Topic }) {
		return notify.Confirmed, nil
	}
	return notify.Unsubscribed, err
}
