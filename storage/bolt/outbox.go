package bolt

import (
	"iter"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Subscriptions are found by identity when an item changes, and marks by host when
// an AS returns; hence the two orders.

// topicKey has room for the usual one.
func topicKey() key { return make(key, 0, 112) }

func markKey(k storage.MarkKey) key {
	return append(topicKey().text(string(k.Host)).text(string(k.Identity)).data(k.Topic), byte(k.Kind))
}

// data appends the part of a topic that says which data is meant.
func (k key) data(t storage.Topic) key {
	k = append(k.short(uint16(t.Reference)).text(string(t.ServiceIndication)), byte(t.IdentitySet))
	return k.text(string(t.ServerName)).text(t.DSAITag).text(string(t.Private)).text(t.Named)
}

func (t *tx) Mark(k storage.MarkKey) (storage.Mark, error) {
	return get(t, outbox, markKey(k), markLayout)
}

func (t *tx) Marks(host identity.Host, id identity.Public) iter.Seq2[storage.Mark, error] {
	return scanPrefix(t, outbox, topicKey().text(string(host)).text(string(id)), markLayout)
}

func (t *tx) Outbox(after storage.MarkKey) iter.Seq2[storage.Mark, error] {
	return scan(t, outbox, nil, markKey(after).successor(), markLayout)
}

func (t *tx) PutMark(m storage.Mark) error { return put(t, outbox, markKey(m.Key()), markLayout, m) }

func (t *tx) DeleteMark(k storage.MarkKey) error { return t.remove(outbox, markKey(k)) }
