package hss

import "context"

// Await changes nothing, and waits as the order says for the ASs to confirm what they are
// owed about a subscriber.
func (h *HSS) Await(ctx context.Context, order Order, who Who) (Outcome, error) {
	edited, err := h.edit(ctx, order, who, "", func(*edit) error { return nil })
	return edited.Outcome, err
}
