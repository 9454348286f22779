package hss

import (
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Who is a subscriber as an operator names one: a number as people type it, a SIP or
// tel URI, imsi:DIGITS or impi:USER@REALM, with or without the scheme.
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

// key returns the identity that a subscriber has and that w stands for, or if there is none, w as it reads.
// People leave out the scheme of an IMSI or an address, so each that could be meant is tried.
func (w Who) key(r storage.Reader) (identity.Key, error) {
	typed, malformed := parseWithCountry(r, string(w), identity.Country.ParseKey)
	if malformed != nil && CauseOf(malformed) == 0 {
		return "", malformed
	}
	var readings []identity.Key
	if malformed == nil {
		readings = append(readings, typed)
	}
	text := strings.TrimSpace(string(w))
	for _, scheme := range []string{"imsi:", "sip:", "impi:", "extid:"} {
		key, err := identity.Country("").ParseKey(scheme + text)
		if err == nil && !strings.Contains(text, ":") && strings.Contains(text, "@") == (scheme != "imsi:") {
			readings = append(readings, key)
		}
	}
	for _, reading := range readings {
		if key, _, err := resolve(r, reading); !absent(err) {
			return key, err
		}
	}
	if malformed != nil && strings.Contains(text, "@") && readings != nil {
		return readings[0], nil
	}
	return typed, malformed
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

// locate is the one look-up of every door. It fails with storage.ErrNotFound for an identity that
// leads to nobody.
func locate(r storage.Reader, key identity.Key) (holder, error) {
	_, h, err := resolve(r, key)
	return h, err
}

// resolve is locate, and also returns the identity that the subscriber has: the same one, or for a
// derived name the number or IMSI in it. A listed identity comes before a derived one.
func resolve(r storage.Reader, key identity.Key) (identity.Key, holder, error) {
	h, err := locateListed(r, key)
	if !absent(err) {
		return key, h, err
	}
	if id, ok := shprofile.SubscriberOfLastingName(key); ok {
		s, err := r.Subscriber(id)
		return s.Number.URI().Key(), holder{&s, 0}, err
	}
	from, domain := key.Derived()
	if from == "" {
		return key, h, err
	}
	if h, err = locateListed(r, from); err != nil || slices.Contains(h.IMSI.Realms(), domain) {
		return from, h, err
	}
	network, err := networkOf(r)
	if err != nil {
		return from, holder{}, err
	}
	// A network that has not said its domain may have any, and a number means the same in each.
	if _, isNumber := identity.Public(from).Number(); domain == network.Domain || isNumber && network.Domain == "" {
		return from, h, nil
	}
	return key, holder{}, storage.ErrNotFound
}

// locateListed finds only the identities that a subscriber has been given.
func locateListed(r storage.Reader, key identity.Key) (holder, error) {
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
