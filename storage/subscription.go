package storage

import (
	"cmp"
	"iter"
	"strings"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Topic is what identifies a subscription (TS 29.328 §6.1.3).
type Topic struct {
	Identity          identity.Public             `stored:"identity"`
	Host              identity.Host               `stored:"host"`
	Reference         shprofile.DataReference     `stored:"reference"`
	ServiceIndication shprofile.ServiceIndication `stored:"service_indication"`

	// The further keys of TS 29.328 table 7.6.1, each zero unless the reference has it.
	IdentitySet shprofile.IdentitySet `stored:"identity_set"`
	ServerName  identity.Public       `stored:"server_name"`
	DSAITag     string                `stored:"dsai_tag"`
	Private     identity.Private      `stored:"private"`
	// Named is what the SNR called the user, if not Identity: "msisdn:" and a number,
	// the key of an external identifier, or an identity that matches the wildcard.
	Named string `stored:"named"`
}

// Subscription is an AS's wish to be told of changes, and the way to tell it.
type Subscription struct {
	Topic
	Realm    identity.Host `stored:"realm"`
	Via      identity.Host `stored:"via"`       // the relay that the SNR came through, if any
	UserName string        `stored:"user_name"` // a PNR carries it if the SNR did
	Renewed  time.Time     `stored:"renewed"`   // when the last SNR came
	Expiry   time.Time     `stored:"expiry"`    // zero: unlimited

	IdentityType shprofile.IdentityType      `stored:"identity_type"`
	ItemAlias    shprofile.ServiceIndication `stored:"item_alias"` // what the AS calls the item, if not its name
	Features     uint32                      `stored:"features"`   // those of Sh that both sides have
	OneTime      bool                        `stored:"one_time"`   // it ends with the first PNR
}

// Expired reports whether the time granted has passed.
func (s Subscription) Expired(now time.Time) bool { return !s.Expiry.IsZero() && !s.Expiry.After(now) }

// UserIdentity is the user as the AS knows it. For one of a range that is the wildcard
// (TS 29.328 table 6.1.4.1).
func (s Subscription) UserIdentity() string {
	if s.IdentityType.IsWildcard() {
		return string(s.Identity)
	}
	return cmp.Or(s.Named, string(s.Identity))
}

// DerivedName returns the SIP URI that the SNR named, if that only follows from the subscriber's
// number or IMSI. Such a subscription is kept under the tel URI.
func (s Subscription) DerivedName() identity.Public {
	if s.IdentityType.IsWildcard() || !strings.HasPrefix(s.Named, "sip:") {
		return ""
	}
	return identity.Public(s.Named)
}

// SubscriptionReader reads the subscriptions.
type SubscriptionReader interface {
	// Subscriptions yields those to one identity, expired ones included.
	Subscriptions(identity.Public) iter.Seq2[Subscription, error]
	// AllSubscriptions yields those that follow a topic, by identity and then host.
	AllSubscriptions(after Topic) iter.Seq2[Subscription, error]
}

// SubscriptionWriter also writes them.
type SubscriptionWriter interface {
	SubscriptionReader
	PutSubscriptions(...Subscription) error
	DeleteSubscription(Topic) error
}
