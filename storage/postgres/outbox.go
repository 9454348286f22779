package postgres

import (
	"iter"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

const (
	// dataKey is the part of a topic that says which data is meant.
	dataKey = "reference, service_indication, identity_set, server_name, dsai_tag, private, named"
	markKey = "host, identity, " + dataKey + ", kind"
)

var (
	subscriptions       = newTable[storage.Subscription]("subscriptions", "identity, host, "+dataKey)
	outbox              = newTable[storage.Mark]("outbox", markKey)
	markKeys            = newTable[storage.MarkKey]("outbox", markKey)
	selectSubscriptions = subscriptions.selectAll("WHERE identity = $1 ORDER BY " + subscriptions.order())
	selectMarks         = outbox.selectAll("WHERE host = $1 AND identity = $2 ORDER BY " + markKey)
)

func (t *tx) Subscriptions(id identity.Public) iter.Seq2[storage.Subscription, error] {
	return subscriptions.each(func() ([]row, error) {
		return t.cached(subscriptionsOf(id), func() statement { return t.into(subscriptionsOf(id), selectSubscriptions, id) })
	})
}

func (t *tx) AllSubscriptions(after storage.Topic) iter.Seq2[storage.Subscription, error] {
	return subscriptions.scan(t, selection{after: subscriptions.keyOf(storage.Subscription{Topic: after})})
}

func (t *tx) PutSubscriptions(all ...storage.Subscription) error {
	for _, s := range all {
		put := t.counted(subscriptions.put, subscriptions.encode(s), &t.tally().Subscriptions, 1)
		if err := t.write(put, subscriptionsOf(s.Identity)); err != nil {
			return err
		}
	}
	return nil
}

func (t *tx) DeleteSubscription(topic storage.Topic) error {
	key := subscriptions.keyOf(storage.Subscription{Topic: topic})
	return t.write(t.counted(subscriptions.remove, key, &t.tally().Subscriptions, -1), subscriptionsOf(topic.Identity))
}

func (t *tx) Mark(key storage.MarkKey) (storage.Mark, error) {
	for m, err := range t.Marks(key.Host, key.Identity) {
		if err != nil || m.Key() == key {
			return m, err
		}
	}
	return storage.Mark{}, storage.ErrNotFound
}

func (t *tx) fetchMarks(of marksOf) statement { return t.into(of, selectMarks, of.host, of.id) }

func (t *tx) Marks(host identity.Host, id identity.Public) iter.Seq2[storage.Mark, error] {
	of := marksOf{host, id}
	return outbox.each(func() ([]row, error) { return t.cached(of, func() statement { return t.fetchMarks(of) }) })
}

func (t *tx) Outbox(after storage.MarkKey) iter.Seq2[storage.Mark, error] {
	return outbox.scan(t, selection{after: markKeys.keyOf(after)})
}

func (t *tx) PutMark(m storage.Mark) error {
	t.touch(m.Key())
	return t.write(t.counted(outbox.put, outbox.encode(m), &t.tally().Marks, 1), marksOf{m.Host, m.Identity})
}

func (t *tx) DeleteMark(key storage.MarkKey) error {
	t.touch(key)
	return t.write(t.counted(outbox.remove, markKeys.keyOf(key), &t.tally().Marks, -1), marksOf{key.Host, key.Identity})
}

// touch has the other servers told of a mark.
func (t *tx) touch(key storage.MarkKey) {
	if last := len(t.news.Marks) - 1; last < 0 || t.news.Marks[last] != key {
		t.news.Marks = append(t.news.Marks, key)
	}
}
