package bolt

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/storage"
)

func (t *tx) Secrets(id shprofile.SubscriberID) (storage.Secrets, error) {
	found, err := get(t, secrets, subscriberKey(id), secretsLayout)
	return storage.OrEmpty(found, err, storage.Secrets{Subscriber: id})
}

func (t *tx) AllSecrets(after shprofile.SubscriberID) iter.Seq2[storage.Secrets, error] {
	return scan(t, secrets, nil, subscriberKey(after).successor(), secretsLayout)
}

func (t *tx) PutSecrets(s storage.Secrets) error {
	if s.IsZero() {
		return t.remove(secrets, subscriberKey(s.Subscriber))
	}
	return put(t, secrets, subscriberKey(s.Subscriber), secretsLayout, s)
}

func (t *tx) RetiredCard(id auth.CardID) (storage.RetiredCard, error) {
	found, err := get(t, retiredCards, key{}.text(string(id)), retiredCardLayout)
	return storage.OrEmpty(found, err, storage.RetiredCard{Card: id})
}

func (t *tx) RetiredCards(after auth.CardID) iter.Seq2[storage.RetiredCard, error] {
	return scan(t, retiredCards, nil, key{}.text(string(after)).successor(), retiredCardLayout)
}

func (t *tx) PutRetiredCard(c storage.RetiredCard) error {
	return put(t, retiredCards, key{}.text(string(c.Card)), retiredCardLayout, c)
}

// These layouts are the stored format. See recordVersion before changing one.

func secretsLayout(c *codec, s *storage.Secrets) {
	number(c, &s.Subscriber)
	text(c, &s.Card.K)
	text(c, &s.Card.OPc)
	number(c, &s.Card.AMF)
	number(c, &s.Card.Index)
	list(c, &s.Digests, func(c *codec, d *auth.Digest) {
		text(c, &d.Private)
		text(c, &d.Realm)
		text(c, &d.HA1)
	})
}

func retiredCardLayout(c *codec, r *storage.RetiredCard) {
	text(c, &r.Card)
	number(c, &r.SQN)
}
