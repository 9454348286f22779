package storage

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Item is a stored item of repository data. One without ServiceData records the
// deletion of an item that would otherwise exist by default.
type Item struct {
	shprofile.Item
	// Request is a digest of the PUR that wrote this version, or 0. It lets a
	// retransmission be recognised after a restart.
	Request uint64 `stored:"request"`
}

// AliasSetItem is an item with its alias set.
type AliasSetItem struct {
	shprofile.AliasSetID
	Item
}

// ItemReader reads the stored items.
type ItemReader interface {
	Item(shprofile.AliasSetID, shprofile.ServiceIndication) (Item, error)
	// Items yields an alias set's items, by Service-Indication.
	Items(shprofile.AliasSetID) iter.Seq2[Item, error]
	AllItems() iter.Seq2[AliasSetItem, error]
}

// ODBIndex is a Reader that can find IMS-ODB-Information by an identity alone, stored or not. Where it does not know
// the item, that is to be read like any other.
type ODBIndex interface {
	ODB(identity.Public) (_ shprofile.Item, known bool)
}

// ItemWriter also writes them.
type ItemWriter interface {
	ItemReader
	PutItem(shprofile.AliasSetID, Item) error
	DeleteItem(shprofile.AliasSetID, shprofile.ServiceIndication) error
}
