package storage

import (
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Item is a stored item of repository data. One without ServiceData records the
// deletion of an item that would otherwise exist by default.
type Item struct {
	shprofile.Item
	// Request is a digest of the PUR that wrote this version, or 0. It lets a
	// retransmission be recognised after a restart.
	Request uint64
}

// BarEnd says when the next of a subscriber's bars ends.
type BarEnd struct {
	At         time.Time
	Subscriber shprofile.SubscriberID
}

// HeldItem is an item with the alias set that holds it.
type HeldItem struct {
	shprofile.AliasSetID
	Item
}

// FormerHolder is a subscriber that has given an identity up.
type FormerHolder struct {
	Identity   identity.Key
	Subscriber shprofile.SubscriberID
}
