package change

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
	Wait      time.Duration
	Condition *Condition // if not nil, each transaction checks it first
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

// Tx is a transaction that writes, with what must follow its commit.
type Tx struct {
	storage.Tx
	Core  *Core
	Actor Actor
	Now   time.Time

	Outcome  Outcome
	Awaited  []storage.Mark    // the marks that the receipts are about
	Touched  []storage.MarkKey // the marks written or deleted
	watch    *notify.Watch     // of those awaited
	InBulk   bool              // its pushes give way to those of single changes
	newEnd   bool
	onCommit func() // may be nil

	Interlocks map[cug.Interlock]cug.Name // see claimInterlock
}

// Transact runs fn in a transaction, starts the pushes, and waits for them as the order
// says. As with the store, only the last run of fn counts.
func (h *Core) Transact(ctx context.Context, order Order, fn func(*Tx) error) (Outcome, error) {
	t, err := h.Commit(ctx, order, fn)
	if err != nil {
		return Outcome{}, err
	}
	if t.watch == nil {
		return t.Outcome, nil
	}
	ctx, cancel := context.WithTimeout(ctx, order.Wait)
	defer cancel()
	return t.Await(ctx), nil
}

// Commit is Transact up to the waiting. The caller must then call Await or Unwatch.
func (h *Core) Commit(ctx context.Context, order Order, fn func(*Tx) error) (t *Tx, _ error) {
	for {
		err := h.Config.Store.Update(ctx, func(tx storage.Tx) error {
			t.Unwatch()
			t = &Tx{Tx: SettledGroups{tx}, Core: h, Actor: order.Actor, Now: h.Now()}
			err := t.conditionally(order.Condition, fn)
			if err == nil && t.wantsReceipts() && len(t.Awaited) > 0 {
				t.watch = h.Notifier.Watch(t.Awaited)
			}
			return err
		})
		if err == nil {
			t.announce()
			return t, nil
		}
		t.Unwatch()
		if errors.Is(err, errGroupChanging) {
			err = h.SettledView(ctx, func(storage.Reader) error { return nil })
		}
		if err != nil {
			return nil, err
		}
	}
}

// Await returns the outcome once the pushes have got as far as they will, or the context ends.
func (t *Tx) Await(ctx context.Context) Outcome {
	if t.watch == nil {
		return t.Outcome
	}
	defer t.Unwatch()
	var err error
	if t.Outcome.Receipts, err = t.watch.Wait(ctx); err != nil {
		// The change is stored, so it must not be reported as failed.
		for _, m := range t.Awaited {
			t.Outcome.Receipts = append(t.Outcome.Receipts, Receipt{Mark: m, Status: notify.Pending, Detail: err.Error()})
		}
	}
	return t.Outcome
}

func (t *Tx) Unwatch() {
	if t != nil && t.watch != nil {
		t.watch.Close()
		t.watch = nil
	}
}

// wantsReceipts is false where no person reads the outcome.
func (t *Tx) wantsReceipts() bool {
	return t.Actor.Door != storage.DoorSh && t.Actor.Door != storage.DoorUt && t.Actor.Door != storage.DoorTimer
}

// announce wakes whatever waits for the commit.
func (t *Tx) announce() {
	if t.onCommit != nil {
		t.onCommit()
	}
	if t.InBulk {
		t.Core.Notifier.TouchedInBulk(t.Touched)
	} else if len(t.Touched) > 0 {
		t.Core.Notifier.Touched(t.Touched)
	}
	if t.Outcome.Revision != 0 {
		t.Core.Changed.Signal()
	}
	if t.newEnd {
		select {
		case t.Core.NewEnd <- struct{}{}:
		default:
		}
	}
}

// Record adds an entry to the history.
func (t *Tx) Record(c Entry) (Revision, error) {
	c.Time, c.Actor = t.Now, storage.Actor{Author: t.Actor.Author, Door: t.Actor.Door}
	revision, err := t.AppendChange(c)
	t.Outcome.Revision = revision
	return revision, err
}

const (
	// The timers work in batches of this size, so that other changes get in between.
	TimerBatch = 500
	// Looking this often notices a clock that has jumped, or an end set by another server.
	LongestPause = time.Second
	ExpirySweep  = time.Hour
)

var TimerOrder = Order{Actor: Actor{Author: "shush", Door: storage.DoorTimer}}
