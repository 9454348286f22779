package hss

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// edit is one change to one subscriber. An operation alters the record in place, or
// writes items, and commit works out the rest: the items that follow from the record,
// the history entry, and who must be told.
type edit struct {
	*txn
	holder                       // the record as it will be, and the alias set that was named
	before *shprofile.Subscriber // nil for a new subscriber
	gone   bool                  // the subscriber is deleted
	// verbatim says that the record is one that a store has held, so its identities keep their owner.
	verbatim bool

	entry   Change // the operation fills in Action, and any Reason and Note
	written []write
	// concerns is the item whose subscribers an order waits for when there is nothing
	// new to push; "" means every item.
	concerns shprofile.ServiceIndication
	writer   Topic // of a PUR: the AS and the identity that it named
	// reached says that the UE is reported reachable: one device, or with none all.
	reached bool
	device  identity.Private
}

// write is a new version of an item.
type write struct {
	storage.ItemChange
	request uint64 // see storage.Item
	derived bool   // it follows from the record, so the history need not hold it
}

// Edited is the outcome of a change to one subscriber.
type Edited struct {
	Outcome
	Subscriber shprofile.Subscriber // as it is now, or was when it was deleted
	PassedOver []string             // the elements of a document that could not be stored

	// Of a bar: the categories that stood but were not set by hand, and the operator's types that name nobody.
	TakenOver, WithoutPatterns odb.Set
}

// edit changes one subscriber in a transaction of its own.
func (h *HSS) edit(ctx context.Context, order Order, who Who, action storage.Action, fn func(*edit) error) (Edited, error) {
	var edited Edited
	outcome, err := h.update(ctx, order, func(t *txn) error {
		found, err := who.find(t)
		if err != nil {
			return err
		}
		e := t.edit(found, action)
		if err := fn(e); err != nil {
			return err
		}
		edited.Subscriber = *e.Subscriber
		return e.commit()
	})
	edited.Outcome = outcome
	return edited, err
}

func (t *txn) edit(h holder, action storage.Action) *edit {
	return &edit{txn: t, holder: holder{new(h.Clone()), h.set}, before: h.Subscriber, entry: Change{Action: action}}
}

func (e *edit) commit() error {
	if e.before != nil { // an import or an undo may have replaced the whole record
		e.InitialSequence = e.before.InitialSequence
	}
	altered := e.before == nil || e.gone || e.reached || !same(e.before, e.Subscriber)
	if altered || len(e.written) > 0 {
		if err := e.checkReason(); err != nil {
			return err
		}
	}
	if altered {
		if err := e.storeRecord(); err != nil {
			return err
		}
	}
	awaited := len(e.awaited)
	if altered || len(e.written) > 0 {
		if err := e.publish(); err != nil {
			return err
		}
	}
	if len(e.awaited) == awaited && e.before != nil && e.wantsReceipts() {
		return e.awaitOutstanding()
	}
	return nil
}

func (e *edit) storeRecord() error {
	switch {
	case e.isNetwork():
		return e.needSubscriber()
	case slices.Contains(e.Identities(), shprofile.NetworkIdentity):
		return Conflict.Errorf("%s is reserved for the network's settings; choose another identity", shprofile.NetworkIdentity)
	}
	e.entry.Before = withoutSecrets(e.before)
	if err := e.recordLostItems(); err != nil {
		return err
	}
	if e.gone {
		return e.DeleteSubscriber(e.ID)
	}
	if err := e.checkGainedIdentities(); err != nil {
		return err
	}
	e.entry.After = withoutSecrets(e.Subscriber)
	e.newEnd = e.newEnd || !e.Bars.NextEnd().IsZero()
	if err := e.deriveItems(); err != nil {
		return err
	}
	err := e.PutSubscriber(*e.Subscriber)
	if taken, ok := errors.AsType[*storage.TakenError](err); ok {
		other, err := e.Tx.Subscriber(taken.Holder)
		if err != nil {
			return err
		}
		return Conflict.Errorf("%s belongs to the subscriber %s; take it from there first", taken.Key, other.Number)
	}
	return err
}

// publish stores the items and the history entry, and marks the outbox.
func (e *edit) publish() error {
	e.entry.Subject, e.entry.Subscriber, e.entry.GSMSCFs = e.String(), e.ID, e.gsmSCFs()
	for _, w := range e.written {
		if !w.derived {
			e.entry.Items = append(e.entry.Items, w.ItemChange)
		}
	}
	revision, err := e.record(e.entry)
	if err != nil {
		return err
	}
	if err := e.markDeletedIdentities(revision); err != nil {
		return err
	}
	if err := e.markValues(revision); err != nil {
		return err
	}
	for _, w := range e.written {
		h := holder{e.Subscriber, w.AliasSet}
		if err := e.PutItem(h.id(), storage.Item{Item: w.After, Request: w.request}); err != nil {
			return err
		}
		if err := e.markItem(h, w.After, revision); err != nil {
			return err
		}
	}
	return nil
}

// withoutSecrets is the record as the history keeps it. The salt and the date stay, to
// show that a password changed.
func withoutSecrets(s *shprofile.Subscriber) *shprofile.Subscriber {
	if s == nil {
		return nil
	}
	public := *s
	public.CallBarring.PasswordHash, public.InitialSequence = nil, 0
	public.Ut = shprofile.UtCredential{Username: s.Ut.Username, Since: s.Ut.Since}
	return &public
}
