package change

import (
	"sync/atomic"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// AliasSet is one alias set of a subscriber, and so what an item belongs to.
type AliasSet struct {
	*shprofile.Subscriber
	Index uint16
}

// SetID identifies the set in the store.
func (a AliasSet) SetID() shprofile.AliasSetID {
	return shprofile.AliasSetID{Subscriber: a.ID, Index: a.Index}
}

// Record returns the set's part of the subscriber's record, or nil if it has been removed.
func (a AliasSet) Record() *shprofile.AliasSet { return a.AliasSet(a.Index) }

// IsNetwork reports whether it holds the network's settings. Its subscriber has the ID 0, and is not stored.
func (a AliasSet) IsNetwork() bool { return a.ID == 0 }

func (a AliasSet) String() string {
	if a.IsNetwork() {
		return "the network"
	}
	return string(a.Number)
}

// Who returns what an operator types to name the alias set.
func (a AliasSet) Who() Who { return Who(a.Record().Identities[0].Key().String()) }

// NeedSubscriber refuses the network's set.
func (a AliasSet) NeedSubscriber() error {
	if a.IsNetwork() {
		return refusal.Conflict.Errorf("%s stands for the network's settings and is no subscriber", shprofile.NetworkIdentity)
	}
	return nil
}

// NetworkSet returns the set that holds the network's settings.
func NetworkSet() AliasSet {
	set := shprofile.AliasSet{Identities: []identity.Public{shprofile.NetworkIdentity}}
	return AliasSet{Subscriber: &shprofile.Subscriber{AliasSets: []shprofile.AliasSet{set}}}
}

// NetworkOf reads the network's settings. Their lists are shared, and must not be changed in place.
func NetworkOf(r storage.Reader) (shprofile.Network, error) {
	it, err := NetworkSet().Item(r, shprofile.NetworkItem)
	if err != nil {
		return shprofile.Network{}, err
	}
	document := it.Document()
	if last := lastNetwork.Load(); last != nil && last.document == string(document) {
		return last.Network, nil
	}
	network, err := shprofile.ParseNetwork(document)
	if err == nil {
		lastNetwork.Store(&parsedNetwork{string(document), network})
	}
	return network, err
}

type parsedNetwork struct {
	document string
	shprofile.Network
}

// lastNetwork spares each request the parsing of settings that seldom change.
var lastNetwork atomic.Pointer[parsedNetwork]
