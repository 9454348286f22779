package postgres

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/storage"
)

var (
	secrets      = newTable[storage.Secrets]("secrets", "subscriber")
	retiredCards = newTable[storage.RetiredCard]("retired_cards", "card")
)

func (t *tx) Secrets(id shprofile.SubscriberID) (storage.Secrets, error) {
	rows, err := t.cached(secretsOf(id), func() statement { return t.into(secretsOf(id), secrets.get, id) })
	found, err := one(secrets, rows, err)
	return storage.OrEmpty(found, err, storage.Secrets{Subscriber: id})
}

func (t *tx) AllSecrets(after shprofile.SubscriberID) iter.Seq2[storage.Secrets, error] {
	return secrets.scan(t, selection{after: arguments(after)})
}

func (t *tx) PutSecrets(s storage.Secrets) error {
	if s.IsZero() {
		return t.write(statement{sql: secrets.remove, args: arguments(s.Subscriber)}, secretsOf(s.Subscriber))
	}
	return t.write(statement{sql: secrets.put, args: secrets.encode(s)}, secretsOf(s.Subscriber))
}

func (t *tx) RetiredCard(id auth.CardID) (storage.RetiredCard, error) {
	rows, err := t.query(retiredCards.get, arguments(id))
	found, err := one(retiredCards, rows, err)
	return storage.OrEmpty(found, err, storage.RetiredCard{Card: id})
}

func (t *tx) RetiredCards(after auth.CardID) iter.Seq2[storage.RetiredCard, error] {
	return retiredCards.scan(t, selection{after: arguments(after)})
}

func (t *tx) PutRetiredCard(c storage.RetiredCard) error {
	return t.write(statement{sql: retiredCards.put, args: retiredCards.encode(c)})
}
