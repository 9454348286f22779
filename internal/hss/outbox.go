package hss

import (
	"context"
	"iter"

	"example.com/shush/storage"
)

// Subscriptions returns a page of those that follow a topic and have not expired.
func (h *HSS) Subscriptions(ctx context.Context, after Topic, limit int) (Page[Subscription], error) {
	now := h.now()
	return read(ctx, h, func(r storage.Reader) (Page[Subscription], error) {
		return page(r.AllSubscriptions(after), limit, func(s Subscription) bool { return !s.Expired(now) })
	})
}

// Outbox returns a page of the pushes that are not confirmed, each with the reason why.
func (h *HSS) Outbox(ctx context.Context, after MarkKey, limit int) (Page[Receipt], error) {
	now := h.now()
	return read(ctx, h, func(r storage.Reader) (receipts Page[Receipt], _ error) {
		marks, err := page(r.Outbox(after), limit, func(m storage.Mark) bool { return !m.Expired(now) })
		for _, m := range marks.Items {
			receipts.Items = append(receipts.Items, h.notifier.Receipt(r, m))
		}
		if marks.Last != nil {
			receipts.Last = &Receipt{Mark: *marks.Last}
		}
		return receipts, err
	})
}

// outstanding describes the changes that some subscriptions are yet to be told of.
func (h *HSS) outstanding(r storage.Reader, subscriptions []Subscription) (receipts []Receipt, _ error) {
	for _, s := range subscriptions {
		switch m, err := r.Mark(MarkKey{Topic: s.Topic}); {
		case err == nil:
			receipts = append(receipts, h.notifier.Receipt(r, m))
		case !absent(err):
			return nil, err
		}
	}
	return receipts, nil
}

// marksAfter yields the rest of what one AS is owed.
func marksAfter(r storage.Reader, after MarkKey) iter.Seq2[storage.Mark, error] {
	return func(yield func(storage.Mark, error) bool) {
		for m, err := range r.Outbox(after) {
			if err == nil && m.Host != after.Host || !yield(m, err) {
				return
			}
		}
	}
}

// Deletes says what a receipt's PNR reports as deleted: "item", "identity" or nothing.
func Deletes(r Receipt) string {
	return map[storage.MarkKind]string{storage.ItemDeleted: "item", storage.IdentityDeleted: "identity"}[r.Mark.Kind]
}
