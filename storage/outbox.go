package storage

import (
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Topic is what identifies a subscription (TS 29.328 §6.1.3).
type Topic struct {
	Identity          identity.Public
	Host              identity.Host
	Reference         shprofile.DataReference
	ServiceIndication shprofile.ServiceIndication

	// The further keys of TS 29.328 table 7.6.1, each zero unless the reference has it.
	IdentitySet shprofile.IdentitySet
	ServerName  identity.Public
	DSAITag     string
	Private     identity.Private
	// Named is what the SNR called the user, if not Identity: "msisdn:" and a number,
	// the key of an external identifier, or an identity that matches the wildcard.
	Named string
}

// Subscription is an AS's wish to be told of changes, and the way to tell it.
type Subscription struct {
	Topic
	Realm    identity.Host
	Via      identity.Host // the relay that the SNR came through, if any
	UserName string        // a PNR carries it if the SNR did
	Renewed  time.Time     // when the last SNR came
	Expiry   time.Time     // zero: unlimited

	IdentityType shprofile.IdentityType
	ItemAlias    shprofile.ServiceIndication // what the AS calls the item, if not its name
	Features     uint32                      // those of Sh that both sides have
	OneTime      bool                        // it ends with the first PNR
}

// Expired reports whether the time granted has passed.
func (s Subscription) Expired(now time.Time) bool { return !s.Expiry.IsZero() && !s.Expiry.After(now) }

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
	Kind MarkKind
}

// Mark says that an AS is behind. Only a PNA for its revision clears it.
type Mark struct {
	Subscription
	Kind           MarkKind
	Revision       Revision
	Since          time.Time                // when that revision was made
	SequenceNumber shprofile.SequenceNumber // of an ItemDeleted
	Refusal        string                   // the permanent failure with which the AS answered
}

// Key returns the mark's key.
func (m Mark) Key() MarkKey { return MarkKey{m.Topic, m.Kind} }
