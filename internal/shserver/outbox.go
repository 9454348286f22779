package shserver

import (
	"context"
	"iter"

	"example.com/shush/internal/change"
	"example.com/shush/storage"
)

// Subscriptions returns a page of those that follow a topic and have not expired.
func (srv *Server) Subscriptions(ctx context.Context, after change.Topic, limit int) (change.Page[change.Subscription], error) {
	now := srv.Now()
	return change.Read(ctx, srv.Core, func(r storage.Reader) (change.Page[change.Subscription], error) {
		return change.PageOf(r.AllSubscriptions(after), limit, func(s change.Subscription) bool { return !s.Expired(now) })
	})
}

// Outbox returns a page of the pushes that are not confirmed, each with the reason why.
func (srv *Server) Outbox(ctx context.Context, after change.MarkKey, limit int) (change.Page[change.Receipt], error) {
	now := srv.Now()
	return change.Read(ctx, srv.Core, func(r storage.Reader) (receipts change.Page[change.Receipt], _ error) {
		marks, err := change.PageOf(r.Outbox(after), limit, func(m storage.Mark) bool { return !m.Expired(now) })
		for _, m := range marks.Items {
			receipts.Items = append(receipts.Items, srv.Notifier.Receipt(r, m))
		}
		if marks.Last != nil {
			receipts.Last = &change.Receipt{Mark: *marks.Last}
		}
		return receipts, err
	})
}

// marksAfter yields the rest of one AS's marks.
func marksAfter(r storage.OutboxReader, after change.MarkKey) iter.Seq2[storage.Mark, error] {
	return func(yield func(storage.Mark, error) bool) {
		for m, err := range r.Outbox(after) {
			if err == nil && m.Host != after.Host || !yield(m, err) {
				return
			}
		}
	}
}

// Deletes says what a receipt's PNR reports as deleted: "item", "identity" or nothing.
func Deletes(r change.Receipt) string {
	return map[storage.MarkKind]string{storage.ItemDeleted: "item", storage.IdentityDeleted: "identity"}[r.Mark.Kind]
}
