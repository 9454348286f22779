package hss

import (
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Who is a subscriber as an operator names one: a number as people type it, a SIP or
// tel URI, imsi:DIGITS or impi:USER@REALM.
type Who string

// holder is one alias set of a subscriber, and so what an item belongs to.
type holder struct {
	*shprofile.Subscriber
	set uint16
}

func (h holder) id() shprofile.AliasSetID {
	return shprofile.AliasSetID{Subscriber: h.ID, Index: h.set}
}

func (h holder) aliasSet() *shprofile.AliasSet { return h.AliasSet(h.set) }

// The network's settings belong to a subscriber with the ID 0, whose record is not stored.
func (h holder) isNetwork() bool { return h.ID == 0 }

func (h holder) String() string {
	if h.isNetwork() {
		return "the network"
	}
	return string(h.Number)
}

func networkHolder() holder {
	set := shprofile.AliasSet{Identities: []identity.Public{shprofile.NetworkIdentity}}
	return holder{Subscriber: &shprofile.Subscriber{AliasSets: []shprofile.AliasSet{set}}}
}

func networkOf(r storage.Reader) (shprofile.Network, error) {
	it, err := networkHolder().item(r, shprofile.NetworkItem)
	if err != nil {
		return shprofile.Network{}, err
	}
	return shprofile.ParseNetwork(it.Document())
}

// parseWithCountry reads the network's country only for text that cannot do without.
func parseWithCountry[T any](r storage.Reader, text string, parse func(identity.Country, string) (T, error)) (T, error) {
	value, err := parse("", text)
	if err == nil {
		return value, nil
	}
	network, err := networkOf(r)
	if err != nil {
		return value, err
	}
	value, err = parse(network.Country, text)
	return value, Invalid.Wrap(err)
}

func (w Who) key(r storage.Reader) (identity.Key, error) {
	return parseWithCountry(r, string(w), identity.Country.ParseKey)
}

// find refuses a Who that is malformed or unknown.
func (w Who) find(r storage.Reader) (holder, error) {
	key, err := w.key(r)
	if err != nil {
		return holder{}, err
	}
	h, err := locate(r, key)
	if absent(err) {
		return h, unknownSubscriber(key)
	}
	return h, err
}

func unknownSubscriber(key identity.Key) error {
	if n, ok := identity.Public(key).Number(); ok {
		return NotFound.Errorf("%s is not a subscriber; add it with `shush subscriber add %s`", n, n)
	}
	return NotFound.Errorf("no subscriber has the identity %s; `shush subscriber list` shows who there is", key)
}

// locate fails with storage.ErrNotFound for an identity that nobody has.
func locate(r storage.Reader, key identity.Key) (holder, error) {
	if key == shprofile.NetworkIdentity.Key() {
		return networkHolder(), nil
	}
	set, err := r.Locate(key)
	if err != nil {
		return holder{}, err
	}
	s, err := r.Subscriber(set.Subscriber)
	return holder{&s, set.Index}, err
}
