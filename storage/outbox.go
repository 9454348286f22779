package storage

import (
	"iter"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// MarkKind is what an AS has yet to hear.
type MarkKind uint8

// The two deletions are tombstones: they outlive their subscription and need no other record.
const (
	ItemChanged     MarkKind = iota // the sender reads the current data
	ItemDeleted                     // the item is gone
	IdentityDeleted                 // the identity is gone; the topic names no item
)

// MarkKey identifies a mark. There is one for a topic however often its item
// changes, so the outbox is bounded by the subscriptions.
type MarkKey struct {
	Topic
	Kind MarkKind `stored:"kind"`
}

// Mark says that an AS is behind. Only a PNA for its revision clears it.
type Mark struct {
	Subscription
	Kind           MarkKind                 `stored:"kind"`
	Revision       Revision                 `stored:"revision"`
	Since          time.Time                `stored:"since"`           // when that revision was made
	SequenceNumber shprofile.SequenceNumber `stored:"sequence_number"` // of an ItemDeleted
	Refusal        string                   `stored:"refusal"`         // the permanent failure with which the AS answered
}

// Key returns the mark's key.
func (m Mark) Key() MarkKey { return MarkKey{m.Topic, m.Kind} }

// Overlaps reports whether two marks concern the same item of the same AS and identity.
func (k MarkKey) Overlaps(other MarkKey) bool {
	return k.Host == other.Host && k.Identity == other.Identity &&
		(k.Topic == other.Topic || k.Kind == IdentityDeleted || other.Kind == IdentityDeleted)
}

// OutboxReader reads the marks.
type OutboxReader interface {
	Mark(MarkKey) (Mark, error)
	// Marks yields those of one AS about one identity.
	Marks(identity.Host, identity.Public) iter.Seq2[Mark, error]
	// Outbox yields those that follow a key, by host and then identity.
	Outbox(after MarkKey) iter.Seq2[Mark, error]
}

// OutboxWriter also writes them.
type OutboxWriter interface {
	OutboxReader
	PutMark(Mark) error
	DeleteMark(MarkKey) error
}
