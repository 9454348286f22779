package hss

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/shush/notify"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// Order says who asks for a change, and how long they will wait for the ASs to confirm it.
type Order struct {
	Actor
	Wait time.Duration
}

// Outcome is what came of an order.
type Outcome struct {
	Revision Revision // of its last history entry; 0 if it altered nothing
	// Receipts has one entry for each PNR that the change calls for. If it calls for
	// none, they are about the earlier PNRs that are outstanding.
	Receipts []Receipt
	// UpToDate has the subscriptions that the change concerns and that are owed nothing.
	UpToDate []Subscription
}

// Confirmed reports whether some AS is subscribed, and each has the data.
func (o Outcome) Confirmed() bool {
	return len(o.Receipts)+len(o.UpToDate) > 0 &&
		!slices.ContainsFunc(o.Receipts, func(r Receipt) bool { return r.Status != notify.Confirmed })
}

// txn is a transaction that writes, with what must follow its commit.
type txn struct {
	storage.Tx
	hss   *HSS
	actor Actor
	now   time.Time

	outcome  Outcome
	awaited  []storage.Mark    // the marks that the receipts are about
	touched  []storage.MarkKey // the marks written or deleted
	watch    *notify.Watch     // of those awaited
	inBulk   bool              // its pushes give way to those of single changes
	newEnd   bool
	onCommit func() // may be nil

	interlocks map[cug.Interlock]cug.Name // see claimInterlock
}

// update runs fn in a transaction, starts the pushes, and waits for them as the order
// says. As with the store, only the last run of fn counts.
func (h *HSS) update(ctx context.Context, order Order, fn func(*txn) error) (Outcome, error) {
	t, err := h.commit(ctx, order.Actor, fn)
	if err != nil {
		return Outcome{}, err
	}
	if t.watch == nil {
		return t.outcome, nil
	}
	ctx, cancel := context.WithTimeout(ctx, order.Wait)
	defer cancel()
	return t.await(ctx), nil
}

// commit is update up to the waiting. The caller must then await or unwatch.
func (h *HSS) commit(ctx context.Context, by Actor, fn func(*txn) error) (t *txn, _ error) {
	for {
		err := h.config.Store.Update(ctx, func(tx storage.Tx) error {
			t.unwatch()
			t = &txn{Tx: settledGroups{tx}, hss: h, actor: by, now: h.now()}
			err := t.conditionally(ctx, fn)
			if err == nil && t.wantsReceipts() && len(t.awaited) > 0 {
				t.watch = h.notifier.Watch(t.awaited)
			}
			return err
		})
		if err == nil {
			t.announce()
			return t, nil
		}
		t.unwatch()
		if errors.Is(err, errGroupChanging) {
			err = h.settledView(ctx, func(storage.Reader) error { return nil })
		}
		if err != nil {
			return nil, err
		}
	}
}

// await returns the outcome once the pushes have got as far as they will, or the context ends.
func (t *txn) await(ctx context.Context) Outcome {
	if t.watch == nil {
		return t.outcome
	}
	defer t.unwatch()
	var err error
	if t.outcome.Receipts, err = t.watch.Wait(ctx); err != nil {
		// The change is stored, so it must not be reported as failed.
		for _, m := range t.awaited {
			t.outcome.Receipts = append(t.outcome.Receipts, Receipt{Mark: m, Status: notify.Pending, Detail: err.Error()})
		}
	}
	return t.outcome
}

func (t *txn) unwatch() {
	if t != nil && t.watch != nil {
		t.watch.Close()
		t.watch = nil
	}
}

// wantsReceipts is false where no person reads the outcome.
func (t *txn) wantsReceipts() bool {
	return t.actor.Door != storage.DoorSh && t.actor.Door != storage.DoorUt && t.actor.Door != storage.DoorTimer
}

// announce wakes whatever waits for the commit.
func (t *txn) announce() {
	if t.onCommit != nil {
		t.onCommit()
	}
	if t.inBulk {
		t.hss.notifier.TouchedInBulk(t.touched)
	} else if len(t.touched) > 0 {
		t.hss.notifier.Touched(t.touched)
	}
	if t.outcome.Revision != 0 {
		t.hss.changed.signal()
	}
	if t.newEnd {
		select {
		case t.hss.newEnd <- struct{}{}:
		default:
		}
	}
}

// record adds an entry to the history.
func (t *txn) record(c Change) (Revision, error) {
	c.Time, c.Actor = t.now, storage.Actor{Author: t.actor.Author, Door: t.actor.Door}
	revision, err := t.AppendChange(c)
	t.outcome.Revision = revision
	return revision, err
}
