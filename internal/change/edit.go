package change

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Edit is one change to one subscriber. An operation alters the record in place, or
// writes items, and Commit works out the rest: the items that follow from the record,
// the history entry, and who must be told.
type Edit struct {
	Tx         *Tx
	Subscriber *shprofile.Subscriber // the record as it will be
	SetIndex   uint16                // of the alias set that was named
	Before     *shprofile.Subscriber // nil for a new subscriber
	Deleted    bool                  // the subscriber is deleted
	// Verbatim says that the record is one that a store has held, so its identities keep their owner.
	Verbatim bool
	// PlanChosen keeps a new subscriber who has no plan from getting the default one.
	PlanChosen bool

	Entry   Entry // the operation fills in Action, and any Reason and Note
	Written []ItemWrite
	// Concerns is the item whose subscribers an order waits for when there is nothing
	// new to push; "" means every item.
	Concerns shprofile.ServiceIndication
	Writer   Topic // of a PUR: the AS and the identity that it named
	// Reached says that the UE is reported reachable: one device, or with none all.
	Reached bool
	Device  identity.Private

	created     bool      // by Create, and so not brought back by an undo
	followsPlan bool      // FollowPlan has run
	keys        *keysEdit // nil until they are read
}

// ItemWrite is a new version of an item.
type ItemWrite struct {
	storage.ItemChange
	Request uint64 // see storage.Item
	Derived bool   // it follows from the record, so the history need not hold it
}

// Edited is the outcome of a change to one subscriber.
type Edited struct {
	Outcome
	Subscriber shprofile.Subscriber  // as it is now, or was when it was deleted
	Before     *shprofile.Subscriber // nil if it is new
	PassedOver []string              // the elements of a document that could not be stored

	// Of a bar: the categories that stood but were not set by hand, and the operator's types that name nobody.
	TakenOver, WithoutPatterns odb.Set
}

// Operation is what a command does to one subscriber, by itself or as part of a job.
type Operation struct {
	Action storage.Action
	Run    func(*Edit) error
}

// Do carries out an operation in a transaction of its own.
func (core *Core) Do(ctx context.Context, order Order, who Who, op Operation) (Edited, error) {
	return core.EditSubscriber(ctx, order, who, op.Action, op.Run)
}

// EditSubscriber changes one subscriber in a transaction of its own.
func (core *Core) EditSubscriber(ctx context.Context, order Order, who Who, action storage.Action, fn func(*Edit) error) (Edited, error) {
	var edited Edited
	outcome, err := core.Transact(ctx, order, func(t *Tx) error {
		found, err := who.Find(t)
		if err != nil {
			return err
		}
		e := t.Edit(found, action)
		if err := fn(e); err != nil {
			return err
		}
		err = e.Commit()
		edited.Subscriber, edited.Before = *e.Subscriber, e.Before
		return err
	})
	edited.Outcome = outcome
	return edited, err
}

// Edit starts a change to a subscriber who exists.
func (t *Tx) Edit(set AliasSet, action storage.Action) *Edit {
	return &Edit{Tx: t, Subscriber: new(set.Clone()), SetIndex: set.Index, Before: set.Subscriber, Entry: Entry{Action: action}}
}

// AliasSet returns the one that was named, as it will be.
func (e *Edit) AliasSet() AliasSet { return AliasSet{e.Subscriber, e.SetIndex} }

// IsNewSet reports whether the subscriber had no such alias set before this edit.
func (e *Edit) IsNewSet(index uint16) bool { return e.Before == nil || e.Before.AliasSet(index) == nil }

// Effect says what an edit that is committed has done.
func (e *Edit) Effect() Effect {
	switch {
	case e.Before == nil && e.Deleted:
	case e.Before == nil:
		return Added
	case e.Deleted:
		return Deleted
	case e.Entry.Before != nil || len(e.Written) > 0 || len(e.KeyDifferences()) > 0:
		return Changed
	}
	return Unchanged
}

// Commit stores the edit within its transaction. If nothing differs, nothing is written or pushed.
func (e *Edit) Commit() error {
	if e.Before == nil && e.Deleted { // deleted already
		return nil
	}
	if e.Before != nil { // an import or an undo may have replaced the whole record
		e.Subscriber.InitialSequence = e.Before.InitialSequence
	}
	if err := e.settlePlan(); err != nil {
		return err
	}
	if err := e.swapNetworkRecordings(); err != nil {
		return err
	}
	e.coverBars()
	altered := e.altersRecord()
	var registration storage.Registration
	if altered {
		var err error
		if registration, err = e.keepRegistration(); err != nil {
			return err
		}
		altered = len(registration.Sets) == 0 || e.altersRecord()
	}
	if altered || len(e.Written) > 0 {
		if err := e.checkReasonBesidePlan(); err != nil {
			return err
		}
	}
	rekeyed, err := e.commitKeys()
	if err != nil {
		return err
	}
	if altered {
		if err := e.checkNewBars(); err != nil {
			return err
		}
		if err := e.storeRecord(); err != nil {
			return err
		}
	}
	awaited := len(e.Tx.awaited)
	if altered || rekeyed || len(e.Written) > 0 {
		if err := e.publish(); err != nil {
			return err
		}
	}
	if err := e.followOnCx(registration, altered); err != nil {
		return err
	}
	if err := e.followCard(); err != nil {
		return err
	}
	if (len(e.Tx.awaited) == awaited || e.onlyReasonsChanged()) && e.Before != nil && e.Tx.wantsReceipts() {
		return e.awaitOutstanding()
	}
	return nil
}

func (e *Edit) altersRecord() bool {
	return e.Before == nil || e.Deleted || e.Reached || !Same(e.Before, e.Subscriber)
}

func (e *Edit) storeRecord() error {
	switch {
	case e.AliasSet().IsNetwork():
		return e.AliasSet().NeedSubscriber()
	case slices.Contains(e.Subscriber.Identities(), shprofile.NetworkIdentity):
		return refusal.Conflict.Errorf("%s is reserved for the network's settings; choose another identity", shprofile.NetworkIdentity)
	}
	e.Entry.Before = WithoutSecrets(e.Before)
	if err := e.recordLostItems(); err != nil {
		return err
	}
	if e.Deleted {
		return e.Tx.DeleteSubscriber(e.Subscriber.ID)
	}
	if err := e.CheckGainedIdentities(); err != nil {
		return err
	}
	e.Entry.After = WithoutSecrets(e.Subscriber)
	e.Tx.newEnd = e.Tx.newEnd || !e.Subscriber.NextTimer().IsZero()
	if err := e.deriveItems(); err != nil {
		return err
	}
	err := e.Tx.PutSubscriber(*e.Subscriber)
	if clash, ok := errors.AsType[*storage.TakenError](err); ok {
		other, err := e.Tx.Subscriber(clash.Owner)
		if err != nil {
			return err
		}
		return taken(clash.Key, other.Number)
	}
	return err
}

// publish stores the items and the history entry, and marks the outbox.
func (e *Edit) publish() error {
	e.Entry.Subject, e.Entry.Subscriber, e.Entry.GSMSCFs = e.AliasSet().String(), e.Subscriber.ID, e.gsmSCFs()
	for _, w := range e.Written {
		if !w.Derived {
			e.Entry.Items = append(e.Entry.Items, w.ItemChange)
		}
	}
	revision, err := e.Tx.Record(e.Entry)
	if err != nil {
		return err
	}
	if err := e.markDeletedIdentities(revision); err != nil {
		return err
	}
	if err := e.markValues(revision); err != nil {
		return err
	}
	for _, w := range e.Written {
		a := AliasSet{e.Subscriber, w.AliasSet}
		if err := e.Tx.PutItem(a.SetID(), storage.Item{Item: w.After, Request: w.Request}); err != nil {
			return err
		}
		if err := e.markItem(a, w.After, revision); err != nil {
			return err
		}
	}
	return nil
}

// WithoutSecrets is the record as the history keeps it. The salt and the date stay, to
// show that a password changed.
func WithoutSecrets(s *shprofile.Subscriber) *shprofile.Subscriber {
	if s == nil {
		return nil
	}
	public := *s
	public.CallBarring.PasswordHash, public.InitialSequence = nil, 0
	public.Ut = shprofile.UtCredential{Username: s.Ut.Username, Since: s.Ut.Since}
	return &public
}

// gsmSCFs returns those that must hear of this edit, whichever door it came by.
func (e *Edit) gsmSCFs() []identity.Number {
	if e.Before == nil || e.Deleted || !e.Subscriber.CallBarring.NotifyCSE {
		return nil
	}
	told := barring.GSMSCFsToNotify(nil, nil, e.Before.CallBarring, e.Subscriber.CallBarring)
	for _, w := range e.Written {
		if told == nil && w.After.ServiceIndication == shprofile.MMTelServices {
			told = barring.GSMSCFsToNotify(w.Before.Document(), w.After.Document(), e.Subscriber.CallBarring, e.Subscriber.CallBarring)
		}
	}
	return told
}

// Effect is what a change does to its subject.
type Effect uint8

// The effects.
const (
	Unchanged Effect = iota
	Added
	Changed
	Deleted
	Regrouped     // the subject is a group, and it is created or changed
	PolicyChanged // the subject is a reason, a plan, the default plan or the blocklist
)

// Create starts the edit that adds a subscriber.
func (t *Tx) Create(n identity.Number, action storage.Action) (*Edit, error) {
	id, err := t.NewSubscriberID()
	return &Edit{Tx: t, Subscriber: new(shprofile.NewSubscriber(id, n)), Entry: Entry{Action: action}, created: true}, err
}
