package storage

import (
	"iter"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// BarEnd is a subscriber's NextTimer.
type BarEnd struct {
	At         time.Time              `stored:"next_bar_end"`
	Subscriber shprofile.SubscriberID `stored:"id"`
}

// FormerOwner is a subscriber that has given an identity up.
type FormerOwner struct {
	Identity   identity.Key           `stored:"identity"`
	Subscriber shprofile.SubscriberID `stored:"subscriber"`
}

// TakenError is returned by PutSubscriber for an identity that another subscriber has.
// Nothing was written, so the transaction may go on.
type TakenError struct {
	Key   identity.Key
	Owner shprofile.SubscriberID
}

func (e *TakenError) Error() string { return e.Key.String() + " belongs to another subscriber" }

// SubscriberReader reads the subscribers, and the indexes that follow from them.
type SubscriberReader interface {
	// Locate finds the alias set that an identity stands for.
	Locate(identity.Key) (shprofile.AliasSetID, error)
	// Wildcards yields the public identities that may be wildcards over the given one:
	// those with a "!", whose text before the first "!" begins it. The longest such
	// beginning comes first, and equal ones are in the order of their bytes.
	Wildcards(identity.Public) iter.Seq2[identity.Public, error]
	// IdentitiesFrom yields the identities that begin with each of the prefixes in turn.
	IdentitiesFrom(prefixes ...string) iter.Seq2[identity.Key, error]
	// FormerOwners yields the subscribers that have given an identity up.
	FormerOwners(identity.Key) iter.Seq2[shprofile.SubscriberID, error]
	AllFormerOwners() iter.Seq2[FormerOwner, error]
	Subscriber(shprofile.SubscriberID) (shprofile.Subscriber, error)
	// Subscribers yields those whose numbers sort after the given one, in that order.
	Subscribers(after identity.Number) iter.Seq2[shprofile.Subscriber, error]
	// AllSubscribers yields them by ID.
	AllSubscribers() iter.Seq2[shprofile.Subscriber, error]
	// BarEnds yields that of each subscriber who has one, the earliest first.
	BarEnds() iter.Seq2[BarEnd, error]
}

// SubscriberWriter also writes them.
type SubscriberWriter interface {
	SubscriberReader
	// NewSubscriberID returns an ID that no subscriber has had.
	NewSubscriberID() (shprofile.SubscriberID, error)
	// PutSubscriber also maintains what Locate, FormerOwners, BarEnds, Members and Counts
	// read, and deletes the items of alias sets that are gone.
	PutSubscriber(shprofile.Subscriber) error
	// DeleteSubscriber deletes the subscriber with its items, secrets and registration, but not its history.
	DeleteSubscriber(shprofile.SubscriberID) error
	// PutFormerOwner is for a copy.
	PutFormerOwner(FormerOwner) error
	DeleteFormerOwner(FormerOwner) error
}

// MatchWildcard returns the narrowest wildcard that an identity matches, or ErrNotFound.
func MatchWildcard(r SubscriberReader, id identity.Public) (identity.Public, error) {
	for wildcard, err := range r.Wildcards(id) {
		if err != nil || wildcard.Matches(id) {
			return wildcard, err
		}
	}
	return "", ErrNotFound
}
