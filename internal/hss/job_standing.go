package hss

import (
	"context"

	"example.com/shush/storage"
)

// Owed is a push that a task has called for.
type Owed = MarkKey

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
func (h *HSS) Standings(ctx context.Context, subscribers [][]Owed) ([]Standing, error) {
	return read(ctx, h, func(r storage.Reader) ([]Standing, error) {
		standings := make([]Standing, len(subscribers))
		for i, pushes := range subscribers {
			for _, key := range pushes {
				s, err := h.standing(r, key)
				if err != nil {
					return nil, err
				}
				standings[i] = max(standings[i], s)
			}
		}
		return standings, nil
	})
}

func (h *HSS) standing(r storage.Reader, key MarkKey) (Standing, error) {
	switch m, err := r.Mark(key); {
	case err == nil && m.Refusal != "":
		return Refused, nil
	case !absent(err):
		return Pending, err
	case key.Kind != storage.ItemChanged: // a tombstone has no subscription to look at
		return Confirmed, nil
	}
	// A mark goes with its PNA, or else with its subscription.
	subscriptions, err := h.subscriptionsTo(r, key.Identity)
	for _, s := range subscriptions {
		if s.Topic == key.Topic {
			return Confirmed, nil
		}
	}
	return Unsubscribed, err
}
