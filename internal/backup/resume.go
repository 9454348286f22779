package backup

import (
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/progress"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// sequenceLeap is how far a restore advances a sequence number. An AS may hold any number
// that was given out after the backup, and must not be able to write with it. The leap is
// well under half the range, so that the new number also compares as later across a wrap.
const sequenceLeap = 10_000

const restoreBatch = 2000 // records in a transaction

// resume makes a store that has been loaded from a backup fit to be served: it advances
// the sequence numbers, marks every subscription, and records all that in the history.
// Replaced is the store that it takes over from, or an empty one. Neither is being served.
func resume(ctx context.Context, restored, replaced storage.Store, actor change.Actor, taken time.Time) error {
	return replaced.View(ctx, func(old storage.Reader) error {
		r := resumption{ctx: ctx, store: restored, old: old, now: change.StoredTime(time.Now())}
		if err := r.update(func(tx storage.Tx) error { return r.begin(tx, actor, taken) }); err != nil {
			return err
		}
		if err := r.update(func(tx storage.Tx) error { return r.advanceItems(tx, change.NetworkSet(), change.NetworkSet()) }); err != nil {
			return err
		}
		if err := errors.Join(r.dropNotices(), r.takeOverRegistrations(taken)); err != nil {
			return err
		}
		err := inBatches(&r, func(tx storage.Tx, after shprofile.Subscriber) iter.Seq2[shprofile.Subscriber, error] {
			return tx.Subscribers(after.Number)
		}, r.advance)
		if err != nil {
			return err
		}
		if err := r.advanceCards(r.now.Sub(taken)); err != nil {
			return err
		}
		// Those made since the backup are kept too, or their ASs would never hear of the restore.
		err = inBatches(&r, func(_ storage.Tx, after change.Subscription) iter.Seq2[change.Subscription, error] {
			return old.AllSubscriptions(after.Topic)
		}, func(tx storage.Tx, s storage.Subscription) error { return tx.PutSubscriptions(s) })
		if err != nil {
			return err
		}
		return inBatches(&r, func(tx storage.Tx, after change.Subscription) iter.Seq2[change.Subscription, error] {
			return tx.AllSubscriptions(after.Topic)
		}, r.mark)
	})
}

type resumption struct {
	ctx      context.Context
	store    storage.Store
	old      storage.Reader
	now      time.Time
	revision change.Revision
}

func (r *resumption) update(fn func(storage.Tx) error) error { return r.store.Update(r.ctx, fn) }

func inBatches[T any](r *resumption, following func(storage.Tx, T) iter.Seq2[T, error], apply func(storage.Tx, T) error) error {
	meter := progress.Begin(r.ctx, "preparing the restored records", 0)
	defer meter.End()
	for last := *new(T); ; {
		var batch []T
		err := r.update(func(tx storage.Tx) (err error) {
			batch, err = storage.Collect(following(tx, last), restoreBatch)
			for i := 0; err == nil && i < len(batch); i++ {
				err = apply(tx, batch[i])
			}
			return err
		})
		if err != nil || len(batch) < restoreBatch {
			return err
		}
		meter.Add(len(batch))
		last = batch[len(batch)-1]
	}
}

// begin gives out no revision again that the replaced store has used, so whoever follows
// the history sees the restore next.
func (r *resumption) begin(tx storage.Tx, actor change.Actor, taken time.Time) error {
	header, err := tx.Header()
	old, oldErr := r.old.Header()
	header.LastRevision = max(header.LastRevision, old.LastRevision)
	header.LastSubscriber = max(header.LastSubscriber, old.LastSubscriber)
	header.InService = header.InService || old.InService
	if err := errors.Join(err, oldErr, tx.PutHeader(header)); err != nil {
		return err
	}
	r.revision, err = tx.AppendChange(change.Entry{
		Time: r.now, Actor: storage.Actor{Author: actor.Author, Door: actor.Door}, Action: "restore", Subject: "the store",
		Settings: []change.Difference{{Name: "backup", After: taken.UTC().Format(time.RFC3339)}},
	})
	return err
}

// leap returns a number well past that of the backup, and past the last that was served.
func leap(backup, served shprofile.SequenceNumber) shprofile.SequenceNumber {
	const cycle = 65535                                                                // after which comes 1
	if ahead := int(backup) - int(served); ahead < 0 || ahead+sequenceLeap > cycle/2 { // or served has wrapped
		backup = served
	}
	return shprofile.SequenceNumber((int(backup)+sequenceLeap-1)%cycle + 1)
}

func (r *resumption) advance(tx storage.Tx, s shprofile.Subscriber) error {
	next := s
	for _, set := range s.AliasSets {
		was, err := r.predecessor(set)
		if err != nil {
			return err
		}
		if set.Index == s.AliasSets[0].Index {
			next.InitialSequence = leap(s.InitialSequence, s.InitialSequence)
			if was.Subscriber != nil {
				next.InitialSequence = leap(s.InitialSequence, was.InitialSequence)
			}
		}
		if err := r.advanceItems(tx, change.AliasSet{Subscriber: &s, Index: set.Index}, was); err != nil {
			return err
		}
	}
	return tx.PutSubscriber(next)
}

// predecessor returns the alias set that the replaced store served under one of these
// identities, or no subscriber.
func (r *resumption) predecessor(set shprofile.AliasSet) (change.AliasSet, error) {
	for _, id := range set.Identities {
		if was, err := change.Locate(r.old, id.Key()); !storage.Absent(err) {
			return was, err
		}
	}
	return change.AliasSet{}, nil
}

// advanceItems advances what either store holds. An item that never changed in either
// still takes no space, for it has the subscriber's InitialSequence.
func (r *resumption) advanceItems(tx storage.Tx, set, was change.AliasSet) error {
	items, err := storage.Collect(tx.Items(set.SetID()), 0)
	var served []storage.Item
	if err == nil && was.Subscriber != nil {
		served, err = storage.Collect(r.old.Items(was.SetID()), 0)
	}
	if set.IsNetwork() { // it has no record to hold an InitialSequence
		for _, name := range []shprofile.ServiceIndication{shprofile.NetworkItem, shprofile.ReasonsItem, shprofile.BlocklistItem} {
			served = append(served, storage.Item{Item: set.InitialItem(name)})
		}
	}
	var done []shprofile.ServiceIndication
	for _, named := range slices.Concat(items, served) {
		if name := named.ServiceIndication; err == nil && !slices.Contains(done, name) {
			done, err = append(done, name), r.advanceItem(tx, set, was, name)
		}
	}
	return err
}

func (r *resumption) advanceItem(tx storage.Tx, set, was change.AliasSet, name shprofile.ServiceIndication) error {
	it, err := set.Item(tx, name)
	served := it
	if err == nil && was.Subscriber != nil {
		served, err = was.Item(r.old, name)
	}
	if err != nil || !it.Exists() {
		return err
	}
	it.SequenceNumber = leap(it.SequenceNumber, served.SequenceNumber)
	return tx.PutItem(set.SetID(), storage.Item{Item: it.Item})
}

// mark has an AS told of the restored data, or that what it subscribed to is gone.
func (r *resumption) mark(tx storage.Tx, s change.Subscription) error {
	m := storage.Mark{Subscription: s, Revision: r.revision, Since: r.now}
	set, err := change.SubscribedUser(tx, s)
	switch {
	case s.Expired(r.now), err == nil && !set.StillHas(s.Topic):
		return errors.Join(tx.DeleteSubscription(s.Topic), tx.DeleteMark(m.Key()))
	case storage.Absent(err):
		m = change.IdentityTombstone(s, r.revision)
		m.Since = r.now
	case err != nil:
		return err
	case s.Reference == shprofile.UEReachabilityForIP: // an event, and a restore is none
		return nil
	case s.Reference == shprofile.RepositoryData:
		if m.Kind, m.SequenceNumber, err = r.fateOf(tx, set, s.Topic); err != nil {
			return err
		}
	}
	if m.Kind == storage.ItemChanged {
		return tx.PutMark(m)
	}
	return errors.Join(tx.DeleteSubscription(s.Topic), tx.PutMark(m))
}

// fateOf says whether an item exists, and otherwise with which number it is deleted.
func (r *resumption) fateOf(tx storage.Tx, set change.AliasSet, t storage.Topic) (storage.MarkKind, shprofile.SequenceNumber, error) {
	it, err := set.Item(tx, t.ServiceIndication)
	if err != nil || it.Exists() {
		return storage.ItemChanged, 0, err
	}
	was, err := change.Locate(r.old, t.Identity.Key())
	if err == nil {
		it, err = was.Item(r.old, t.ServiceIndication)
	}
	if storage.Absent(err) {
		err = nil
	}
	return storage.ItemDeleted, it.SequenceNumber.Next(), err
}
