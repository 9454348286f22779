package change

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/shush/notify"
	"example.com/shush/odb"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// Order says who asks for a change, and how long they will wait for the ASs to confirm it.
type Order struct {
	Actor
	Wait      time.Duration
	Condition *Condition // if not nil, each transaction checks it first
	InBulk    bool       // its pushes give way to those of single changes
}

// Outcome is what came of an order.
type Outcome struct {
	Revision Revision // of its last history entry; 0 if it altered nothing
	// Receipts has one entry for each PNR that the change calls for. If it calls for
	// none, they are about the earlier PNRs that are outstanding.
	Receipts []Receipt
	// UpToDate has the subscriptions that the change concerns and that have the latest data.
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
	// Job, if not nil, is the entry that opens the job of which this is a part. While it has no Revision, Record writes it first.
	Job *Entry

	outcome   Outcome
	awaited   []storage.Mark    // the marks that the receipts are about
	touched   []storage.MarkKey // the marks written or deleted
	watch     *notify.Watch     // of those awaited
	newEnd    bool              // a bar with an end is stored
	newNotice bool              // an RTR or a PPR is due
	onCommit  func()            // may be nil

	interlocks map[cug.Interlock]cug.Name // see claimInterlock
	plans      knownPlans
	reasons    []odb.Reason // that CheckNewReason has passed, so that a job does not ask the store for each row
}

// Transact runs fn in a transaction, starts the pushes, and waits for them as the order
// says. As with the store, only the last run of fn counts.
func (core *Core) Transact(ctx context.Context, order Order, fn func(*Tx) error) (Outcome, error) {
	t, err := core.Commit(ctx, order, fn)
	if err != nil {
		return Outcome{}, err
	}
	if t.watch == nil {
		return t.outcome, nil
	}
	ctx, cancel := context.WithTimeout(ctx, order.Wait)
	defer cancel()
	return t.Await(ctx), nil
}

// Commit is Transact up to the waiting. The caller must then call Await or Unwatch.
func (core *Core) Commit(ctx context.Context, order Order, fn func(*Tx) error) (t *Tx, _ error) {
	for {
		err := core.Config.Store.Update(ctx, func(tx storage.Tx) error {
			t.Unwatch()
			t = &Tx{Tx: tx, Core: core, Actor: order.Actor, Now: core.Now()}
			err := t.conditionally(order.Condition, fn)
			if err == nil && t.wantsReceipts() && len(t.awaited) > 0 {
				t.watch = core.Notifier.Watch(t.awaited)
			}
			return err
		})
		if err == nil {
			t.announce(order.InBulk)
			return t, nil
		}
		t.Unwatch()
		if errors.Is(err, errGroupChanging) {
			err = core.SettledView(ctx, func(storage.Reader) error { return nil })
		}
		if err != nil {
			return nil, err
		}
	}
}

// Await returns the outcome once the pushes have got as far as they will, or the context ends.
func (t *Tx) Await(ctx context.Context) Outcome {
	if t.watch == nil {
		return t.outcome
	}
	defer t.Unwatch()
	var err error
	if t.outcome.Receipts, err = t.watch.Wait(ctx); err != nil {
		// The change is stored, so it must not be reported as failed.
		for _, m := range t.awaited {
			t.outcome.Receipts = append(t.outcome.Receipts, Receipt{Mark: m, Status: notify.Pending, Detail: err.Error()})
		}
	}
	return t.outcome
}

// Unwatch gives up waiting for the pushes.
func (t *Tx) Unwatch() {
	if t != nil && t.watch != nil {
		t.watch.Close()
		t.watch = nil
	}
}

// wantsReceipts is false where no person reads the outcome.
func (t *Tx) wantsReceipts() bool {
	door := t.Actor.Door
	return door != storage.DoorSh && door != storage.DoorCx && door != storage.DoorUt && door != storage.DoorTimer
}

// announce wakes whatever waits for the commit.
func (t *Tx) announce(inBulk bool) {
	if t.onCommit != nil {
		t.onCommit()
	}
	if inBulk {
		t.Core.Notifier.TouchedInBulk(t.touched)
	} else if len(t.touched) > 0 {
		t.Core.Notifier.Touched(t.touched)
	}
	if t.outcome.Revision != 0 {
		t.Core.Changed.Signal()
	}
	if t.newNotice {
		t.Core.NewNotice.Signal()
	}
	if t.newEnd {
		select {
		case t.Core.NewEnd <- struct{}{}:
		default:
		}
	}
}

// Record adds an entry to the history.
func (t *Tx) Record(c Entry) (_ Revision, err error) {
	c.Time, c.Actor = t.Now, storage.Actor{Author: t.Actor.Author, Door: t.Actor.Door}
	if t.Job != nil && t.Job.Revision == 0 {
		t.Job.Time, t.Job.Actor = c.Time, c.Actor
		if t.Job.Revision, err = t.AppendChange(*t.Job); err != nil {
			return 0, err
		}
	}
	if t.Job != nil {
		c.Job = t.Job.Revision
	}
	t.outcome.Revision, err = t.AppendChange(c)
	return t.outcome.Revision, err
}

// TakePushes returns the PNRs that the edits so far call for, and whether some subscribed AS needs none.
// The order then does not wait for them: a job asks the outbox instead, since a Watch would grow with it.
func (t *Tx) TakePushes() (pending []MarkKey, upToDate bool) {
	for _, m := range t.awaited {
		pending = append(pending, m.Key())
	}
	upToDate = len(t.outcome.UpToDate) > 0
	t.awaited, t.outcome.UpToDate = t.awaited[:0], nil
	return pending, upToDate
}
