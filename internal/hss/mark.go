package hss

import (
	"errors"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// subscriptionsTo returns those to an identity that have not expired.
func (h *HSS) subscriptionsTo(r storage.Reader, id identity.Public) ([]Subscription, error) {
	all, err := storage.Collect(r.Subscriptions(id), 0)
	now := h.now()
	return slices.DeleteFunc(all, func(s Subscription) bool { return s.Expired(now) }), err
}

// mark notes in the outbox that an AS is behind.
func (t *txn) mark(m storage.Mark) error {
	m.Since = t.now
	t.awaited = append(t.awaited, m)
	return t.putMark(m)
}

func (t *txn) putMark(m storage.Mark) error {
	t.touched = append(t.touched, m.Key())
	return t.PutMark(m)
}

func (t *txn) deleteMark(key storage.MarkKey) error {
	t.touched = append(t.touched, key)
	return t.DeleteMark(key)
}

// unsubscribe ends a subscription, and with it any push of a change. A tombstone stays.
func (t *txn) unsubscribe(topic Topic) error {
	return errors.Join(t.DeleteSubscription(topic), t.deleteMark(storage.MarkKey{Topic: topic}))
}

// markItem tells those subscribed to an item under any alias of its new version. The AS
// that wrote it is spared under the identity that it named (TS 29.328 §6.1.2.1, step 6).
func (e *edit) markItem(h holder, it shprofile.Item, revision Revision) error {
	for _, id := range h.aliasSet().Identities {
		subscriptions, err := e.hss.subscriptionsTo(e.Tx, id)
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
				err = e.unsubscribe(s.Topic)
			}
			if err == nil && !e.wrote(s) {
				err = e.mark(m)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// awaitOutstanding makes an order that has nothing new to push wait for earlier pushes.
func (e *edit) awaitOutstanding() error {
	for _, id := range e.Identities() {
		subscriptions, err := e.hss.subscriptionsTo(e.Tx, id)
		if err != nil {
			return err
		}
		for _, s := range subscriptions {
			if e.concerns != "" && s.ServiceIndication != e.concerns {
				continue
			}
			switch m, err := e.Mark(storage.MarkKey{Topic: s.Topic}); {
			case absent(err):
				e.outcome.UpToDate = append(e.outcome.UpToDate, s)
			case err != nil:
				return err
			default:
				e.awaited = append(e.awaited, m)
			}
		}
	}
	return nil
}
