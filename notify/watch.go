package notify

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/storage"
)

// Watch follows some marks until each has a final status.
type Watch struct {
	n       *Notifier
	changed chan struct{}

	// Guarded by n.mu.
	receipts []Receipt
	pending  map[storage.MarkKey]*Receipt
	doubtful []storage.MarkKey // pending ones whose marks must be read again
}

// Watch starts following marks. It is called inside the transaction that wrote or read
// them, since their PNAs may come at any moment after it. The caller must Close it.
func (n *Notifier) Watch(marks []storage.Mark) *Watch {
	w := &Watch{n: n, changed: make(chan struct{}, 1), receipts: make([]Receipt, len(marks)), pending: map[storage.MarkKey]*Receipt{}}
	n.mu.Lock()
	defer n.mu.Unlock()
	for i, m := range marks {
		key := m.Key()
		w.receipts[i] = Receipt{Mark: m, Status: Pending}
		w.pending[key] = &w.receipts[i]
		w.doubtful = append(w.doubtful, key)
		n.watches[key] = append(n.watches[key], w)
	}
	return w
}

// Close stops following.
func (w *Watch) Close() {
	w.n.mu.Lock()
	defer w.n.mu.Unlock()
	for _, r := range w.receipts {
		key := r.Mark.Key()
		w.n.watches[key] = slices.DeleteFunc(w.n.watches[key], func(other *Watch) bool { return other == w })
		if len(w.n.watches[key]) == 0 {
			delete(w.n.watches, key)
		}
	}
}

// Wait returns a receipt for each mark, once none is pending or the context has ended.
// It is called after the commit.
func (w *Watch) Wait(ctx context.Context) ([]Receipt, error) {
	for {
		w.n.mu.Lock()
		doubtful := w.doubtful
		w.doubtful = nil
		w.n.mu.Unlock()
		if err := w.examine(doubtful); err != nil {
			return nil, err
		}
		w.n.mu.Lock()
		done := len(w.pending) == 0
		w.n.mu.Unlock()
		if done {
			return w.report()
		}
		select {
		case <-w.changed:
		case <-ctx.Done():
			return w.report()
		}
	}
}

// examine concludes what it can from the store. A mark in flight is left to its
// flight, which records its answer before it counts as landed; reading the store
// first therefore cannot mistake a cleared mark for a dropped one.
func (w *Watch) examine(keys []storage.MarkKey) error {
	for _, key := range keys {
		var stored storage.Mark
		err := w.n.config.Store.View(w.n.ctx, func(r storage.Reader) (err error) {
			stored, err = r.Mark(key)
			return err
		})
		if err != nil && !errors.Is(err, storage.ErrNotFound) {
			return err
		}
		w.n.mu.Lock()
		switch r, a := w.pending[key], w.n.attemptOf(key); {
		case r == nil || a != nil && a.flying():
		case err != nil:
			w.conclude(Receipt{Mark: r.Mark, Status: Unsubscribed, Detail: "the subscription ended before the PNR was answered"})
		case stored.Revision > r.Mark.Revision:
			w.conclude(supersededBy(r.Mark, stored.Revision))
		case stored.Refusal != "":
			w.conclude(Receipt{Mark: r.Mark, Status: Refused, Detail: stored.Refusal})
		}
		w.n.mu.Unlock()
	}
	return nil
}

func (w *Watch) report() ([]Receipt, error) {
	w.n.mu.Lock()
	receipts := slices.Clone(w.receipts)
	w.n.mu.Unlock()
	return receipts, w.n.config.Store.View(w.n.ctx, func(reader storage.Reader) error {
		for i, r := range receipts {
			if r.Status == Pending {
				receipts[i] = w.n.Receipt(reader, r.Mark)
			}
		}
		return nil
	})
}

// The rest runs with n.mu held.

func (w *Watch) reconsider(key storage.MarkKey) {
	if w.pending[key] != nil {
		w.doubtful = append(w.doubtful, key)
		signal(w.changed)
	}
}

func (w *Watch) record(key storage.MarkKey, p push) {
	switch r := w.pending[key]; {
	case r == nil:
	case p.mark.Revision > r.Mark.Revision:
		w.conclude(supersededBy(r.Mark, p.mark.Revision))
	case p.mark.Revision < r.Mark.Revision || p.failed():
		w.reconsider(key)
	case p.Outcome == Success:
		w.conclude(Receipt{Mark: r.Mark, Status: Confirmed, Delay: p.answered.Sub(r.Mark.Since)})
	case p.answered.IsZero():
		w.conclude(Receipt{Mark: r.Mark, Status: Unsubscribed, Detail: p.Text})
	default:
		w.conclude(Receipt{Mark: r.Mark, Status: Refused, Detail: p.Text})
	}
}

func (w *Watch) conclude(r Receipt) {
	key := r.Mark.Key()
	*w.pending[key] = r
	delete(w.pending, key)
	signal(w.changed)
}
