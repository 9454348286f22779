package change

import (
	"errors"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// SubscriptionsTo returns those to an identity that have not expired.
func (core *Core) SubscriptionsTo(r storage.Reader, id identity.Public) ([]Subscription, error) {
	all, err := storage.Collect(r.Subscriptions(id), 0)
	now := core.Now()
	return slices.DeleteFunc(all, func(s Subscription) bool { return s.Expired(now) }), err
}

// mark notes in the outbox that an AS is behind.
func (t *Tx) mark(m storage.Mark) error {
	m.Since = t.Now
	t.awaited = append(t.awaited, m)
	return t.QueueMark(m)
}

// QueueMark writes a mark, whose PNR the order does not wait for.
func (t *Tx) QueueMark(m storage.Mark) error {
	t.touched = append(t.touched, m.Key())
	return t.PutMark(m)
}

// DropMark deletes a mark.
func (t *Tx) DropMark(key storage.MarkKey) error {
	t.touched = append(t.touched, key)
	return t.DeleteMark(key)
}

// Unsubscribe ends a subscription, and with it any push of a change. A tombstone stays.
func (t *Tx) Unsubscribe(topic Topic) error {
	return errors.Join(t.DeleteSubscription(topic), t.DropMark(storage.MarkKey{Topic: topic}))
}

// markItem tells those subscribed to an item under any alias of its new version. The AS
// that wrote it is spared under the identity that it named (TS 29.328 §6.1.2.1, step 6).
func (e *Edit) markItem(a AliasSet, it shprofile.Item, revision Revision) error {
	for _, id := range a.Record().Identities {
		subscriptions, err := e.Tx.Core.SubscriptionsTo(e.Tx, id)
		if err != nil {
			return err
		}
		for _, s := range subscriptions {
			if s.Reference != shprofile.RepositoryData || s.ServiceIndication != it.ServiceIndication {
				continue
			}
			m := storage.Mark{Subscription: s, Revision: revision}
			if !it.Exists() {
				m.Kind, m.SequenceNumber = storage.ItemDeleted, it.SequenceNumber
				err = e.Tx.Unsubscribe(s.Topic)
			}
			if err == nil && !e.wrote(s) {
				err = e.Tx.mark(m)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// concerns reports whether an order waits for an item. The bars travel in two.
func (e *Edit) concerns(name shprofile.ServiceIndication) bool {
	return e.Concerns == "" || e.Concerns == name || e.Concerns == shprofile.ODBInformation && name == shprofile.BarsItem
}

// onlyReasonsChanged reports whether the bars differ and yet the same categories are in force. An AS that goes by
// those is then told nothing new, and may still be behind.
func (e *Edit) onlyReasonsChanged() bool {
	return e.WriteIndex(e.SetIndex, shprofile.BarsItem) >= 0 && e.WriteIndex(e.SetIndex, shprofile.ODBInformation) < 0
}

// awaitOutstanding makes an order that has nothing new to push wait for earlier pushes.
func (e *Edit) awaitOutstanding() error {
	for _, id := range e.Subscriber.Identities() {
		subscriptions, err := e.Tx.Core.SubscriptionsTo(e.Tx, id)
		if err != nil {
			return err
		}
		for _, s := range subscriptions {
			awaited := s.ServiceIndication == shprofile.BarsItem && e.onlyReasonsChanged()
			if awaited || !e.concerns(s.ServiceIndication) {
				continue
			}
			switch m, err := e.Tx.Mark(storage.MarkKey{Topic: s.Topic}); {
			case storage.Absent(err):
				e.Tx.outcome.UpToDate = append(e.Tx.outcome.UpToDate, s)
			case err != nil:
				return err
			default:
				e.Tx.awaited = append(e.Tx.awaited, m)
			}
		}
	}
	return nil
}

// Outstanding describes the changes that some subscriptions are yet to be told of.
func (core *Core) Outstanding(r storage.Reader, subscriptions []Subscription) (receipts []Receipt, _ error) {
	for _, s := range subscriptions {
		switch m, err := r.Mark(MarkKey{Topic: s.Topic}); {
		case err == nil:
			receipts = append(receipts, core.Notifier.Receipt(r, m))
		case !storage.Absent(err):
			return nil, err
		}
	}
	return receipts, nil
}
