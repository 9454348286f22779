package hss

import (
	"context"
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
	newEnd   bool
	onCommit func() // may be nil

	interlocks map[cug.Interlock]cug.Name // see claimInterlock
}

// update runs fn in a transaction, starts the pushes, and waits for them as the order
// says. As with the store, only the last run of fn counts.
func (h *HSS) update(ctx context.Context, order Order, fn func(*txn) error) (Outcome, error) {
	var (
		t     *txn
		watch *notify.Watch
	)
	unwatch := func() {
		if watch != nil {
			watch.Close()
			watch = nil
		}
	}
	defer unwatch()
	err := h.config.Store.Update(ctx, func(tx storage.Tx) error {
		unwatch()
		t = &txn{Tx: tx, hss: h, actor: order.Actor, now: h.now()}
		err := t.conditionally(ctx, fn)
		if err == nil && t.wantsReceipts() && len(t.awaited) > 0 {
			watch = h.notifier.Watch(t.awaited)
		}
		return err
	})
	if err != nil {
		return Outcome{}, err
	}
	t.announce()
	if watch != nil {
		ctx, cancel := context.WithTimeout(ctx, order.Wait)
		defer cancel()
		if t.outcome.Receipts, err = watch.Wait(ctx); err != nil {
			// The change is stored, so it must not be reported as failed.
			for _, m := range t.awaited {
				t.outcome.Receipts = append(t.outcome.Receipts, Receipt{Mark: m, Status: notify.Pending, Detail: err.Error()})
			}
		}
	}
	return t.outcome, nil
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
	if len(t.touched) > 0 {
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
