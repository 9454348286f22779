package storage

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
)

// Secrets is what a subscriber authenticates with on Cx. As a record of its own, it is in nothing that shows or copies a subscriber.
type Secrets struct {
	Subscriber shprofile.SubscriberID `stored:"subscriber"`
	auth.Secrets
}

// RetiredCard is the last sequence number of a card that was taken from its subscriber. If the card returns, it goes on from there.
type RetiredCard struct {
	Card auth.CardID `stored:"card"`
	SQN  auth.SQN    `stored:"sqn"`
}

// SecretsReader reads the secrets.
type SecretsReader interface {
	// Secrets returns an empty record, with the ID, for a subscriber who has none.
	Secrets(shprofile.SubscriberID) (Secrets, error)
	// AllSecrets yields those of the subscribers after the given one, by ID.
	AllSecrets(after shprofile.SubscriberID) iter.Seq2[Secrets, error]
	// RetiredCard returns the number 0 for a card that has no record.
	RetiredCard(auth.CardID) (RetiredCard, error)
	// RetiredCards yields those after the given one, by ID.
	RetiredCards(after auth.CardID) iter.Seq2[RetiredCard, error]
}

// SecretsWriter also writes them.
type SecretsWriter interface {
	SecretsReader
	// PutSecrets deletes a record that is empty.
	PutSecrets(Secrets) error
	PutRetiredCard(RetiredCard) error
}

// OrEmpty gives an empty record in place of ErrNotFound.
func OrEmpty[T any](found T, err error, empty T) (T, error) {
	if Absent(err) {
		return empty, nil
	}
	return found, err
}
