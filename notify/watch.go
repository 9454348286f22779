package notify

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/shush/storage"
)

// Watch follows some marks until each has a final status.
type Watch struct {
	n       *Notifier
	changed chan struct{}

	// Guarded by n.mu.
	receipts []Receipt
	pending  map[storage.MarkKey]*Receipt
	toCheck  []storage.MarkKey // pending ones whose marks must be read again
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
		if earlier := w.pending[key]; earlier != nil { // one transaction has changed an item twice
			*earlier = supersededBy(earlier.Mark, m.Revision)
		}
		w.pending[key] = &w.receipts[i]
		w.toCheck = append(w.toCheck, key)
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
		toCheck := w.toCheck
		w.toCheck = nil
		w.n.mu.Unlock()
		var again <-chan time.Time
		if err := w.examine(toCheck); errors.Is(err, storage.ErrUnavailable) {
			w.n.mu.Lock()
			w.toCheck, again = append(w.toCheck, toCheck...), time.After(storeBackOff)
			w.n.mu.Unlock()
		} else if err != nil {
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
		case <-again:
		case <-ctx.Done():
			return w.report()
		}
	}
}

// examine concludes what it can from the store. A mark in flight is left to its
// flight, which records its answer before it ends; reading the store
// first therefore cannot mistake a cleared mark for a dropped one.
func (w *Watch) examine(keys []storage.MarkKey) error {
	if len(keys) == 0 {
		return nil
	}
	return w.n.config.Store.View(w.n.ctx, func(reader storage.Reader) error {
		for _, key := range keys {
			stored, err := reader.Mark(key)
			push, pushErr := reader.Push(key)
			for _, err := range []error{err, pushErr} {
				if err != nil && !storage.Absent(err) {
					return err
				}
			}
			w.n.mu.Lock()
			if r, a := w.pending[key], w.n.attemptOf(key); r != nil && (a == nil || !a.state.inFlight()) {
				w.conclude(judge(r.Mark, stored, push))
			}
			w.n.mu.Unlock()
		}
		return nil
	})
}

// judge compares a mark with what the store has now, where zero stands for nothing.
func judge(m, stored storage.Mark, push storage.Push) Receipt {
	if stored.Revision == m.Revision {
		if stored.Refusal != "" {
			return Receipt{Mark: m, Status: Refused, Detail: stored.Refusal}
		}
		return Receipt{Mark: m, Status: Pending}
	}
	switch r := receiptOf(m, push.PushResult); {
	case r.Status != Pending || push.Claimed: // another server has the answer, or awaits it
		return r
	case stored.Revision > m.Revision:
		return supersededBy(m, stored.Revision)
	default:
		return Receipt{Mark: m, Status: Unsubscribed, Detail: "the subscription ended before the PNR was answered"}
	}
}

func (w *Watch) report() ([]Receipt, error) {
	w.n.mu.Lock()
	receipts, pending := slices.Clone(w.receipts), len(w.pending)
	w.n.mu.Unlock()
	if pending == 0 {
		return receipts, nil
	}
	err := w.n.config.Store.View(w.n.ctx, func(reader storage.Reader) error {
		for i, r := range receipts {
			if r.Status == Pending {
				receipts[i] = w.n.Receipt(reader, r.Mark)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return receipts, nil
}

// The rest runs with n.mu held.

func (w *Watch) reconsider(key storage.MarkKey) {
	if w.pending[key] != nil {
		w.toCheck = append(w.toCheck, key)
		signal(w.changed)
	}
}

func (w *Watch) record(key storage.MarkKey, p push) {
	if r := w.pending[key]; r != nil {
		w.conclude(receiptOf(r.Mark, p.result()))
		w.reconsider(key)
	}
}

// conclude passes over a receipt that is still Pending.
func (w *Watch) conclude(r Receipt) {
	if r.Status != Pending {
		key := r.Mark.Key()
		*w.pending[key] = r
		delete(w.pending, key)
		signal(w.changed)
	}
}
