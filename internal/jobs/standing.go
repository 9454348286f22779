package jobs

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/storage"
)

// PendingPNR is a push that a task has called for.
type PendingPNR = change.MarkKey

// Standing is how far the ASs have got with a subscriber: as far as the slowest.
type Standing uint8

// The standings, from the least to the most in need of attention.
const (
	Unsubscribed Standing = iota // no AS is subscribed any more
	Confirmed                    // each AS has this data, or later data
	Refused
	Pending
)

// Standings reads from the outbox how far the pushes of each of some subscribers have got.
func (svc *Service) Standings(ctx context.Context, subscribers [][]PendingPNR) ([]Standing, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) ([]Standing, error) {
		standings := make([]Standing, len(subscribers))
		for i, pushes := range subscribers {
			for _, key := range pushes {
				s, err := svc.standing(r, key)
				if err != nil {
					return nil, err
				}
				standings[i] = max(standings[i], s)
			}
		}
		return standings, nil
	})
}

func (svc *Service) standing(r storage.Reader, key change.MarkKey) (Standing, error) {
	switch m, err := r.Mark(key); {
	case err == nil && m.Refusal != "":
		return Refused, nil
	case !storage.Absent(err):
		return Pending, err
	case key.Kind != storage.ItemChanged: // a tombstone has no subscription to look at
		return Confirmed, nil
	}
	// A mark goes with its PNA, or else with its subscription.
	subscriptions, err := svc.SubscriptionsTo(r, key.Identity)
	for _, s := range subscriptions {
		if s.Topic == key.Topic {
			return Confirmed, nil
		}
	}
	return Unsubscribed, err
}
