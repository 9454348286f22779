package change

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Who is a subscriber as an operator names one: a number as people type it, a SIP or
// tel URI, imsi:DIGITS or impi:USER@REALM, with or without the scheme.
type Who string

// AliasSet is one alias set of a subscriber, and so what an item belongs to.
type AliasSet struct {
	*shprofile.Subscriber
	Index uint16
}

func (h AliasSet) SetID() shprofile.AliasSetID {
	return shprofile.AliasSetID{Subscriber: h.ID, Index: h.Index}
}

func (h AliasSet) Record() *shprofile.AliasSet { return h.AliasSet(h.Index) }

// The network's settings belong to a subscriber with the ID 0, whose record is not stored.
func (h AliasSet) IsNetwork() bool { return h.ID == 0 }

func (h AliasSet) String() string {
	if h.IsNetwork() {
		return "the network"
	}
	return string(h.Number)
}

func NetworkSet() AliasSet {
	set := shprofile.AliasSet{Identities: []identity.Public{shprofile.NetworkIdentity}}
	return AliasSet{Subscriber: &shprofile.Subscriber{AliasSets: []shprofile.AliasSet{set}}}
}

func NetworkOf(r storage.Reader) (shprofile.Network, error) {
	it, err := NetworkSet().Item(r, shprofile.NetworkItem)
	if err != nil {
		return shprofile.Network{}, err
	}
	return shprofile.ParseNetwork(it.Document())
}

// ParseWithCountry reads the network's country only for text that cannot do without.
func ParseWithCountry[T any](r storage.Reader, text string, parse func(identity.Country, string) (T, error)) (T, error) {
	value, err := parse("", text)
	if err == nil {
		return value, nil
	}
	network, err := NetworkOf(r)
	if err != nil {
		return value, err
	}
	value, err = parse(network.Country, text)
	return value, refusal.Invalid.Wrap(err)
}

// Key returns the identity that a subscriber has and that w stands for, or if there is none, w as it reads.
// People leave out the scheme of an IMSI or an address, so each that could be meant is tried.
func (w Who) Key(r storage.Reader) (identity.Key, error) {
	typed, malformed := ParseWithCountry(r, string(w), identity.Country.ParseKey)
	if malformed != nil && refusal.CauseOf(malformed) == 0 {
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
		if key, _, err := resolve(r, reading); !storage.Absent(err) {
			return key, err
		}
	}
	if malformed != nil && strings.Contains(text, "@") && readings != nil {
		return readings[0], nil
	}
	return typed, malformed
}

// Find refuses a Who that is malformed or unknown.
func (w Who) Find(r storage.Reader) (AliasSet, error) {
	key, err := w.Key(r)
	if err != nil {
		return AliasSet{}, err
	}
	h, err := Locate(r, key)
	if storage.Absent(err) {
		return h, UnknownSubscriber(r, key)
	}
	return h, err
}

// Locate is the one look-up of every door. It fails with storage.ErrNotFound for an identity that
// leads to nobody.
func Locate(r storage.Reader, key identity.Key) (AliasSet, error) {
	_, h, err := resolve(r, key)
	return h, err
}

// resolve is Locate, and also returns the identity that the subscriber has: the same one, or for a
// derived name the number or IMSI in it. A listed identity comes before a derived one.
func resolve(r storage.Reader, key identity.Key) (identity.Key, AliasSet, error) {
	h, err := locateListed(r, key)
	if !storage.Absent(err) {
		return key, h, err
	}
	if id, ok := shprofile.SubscriberOfLastingName(key); ok {
		s, err := r.Subscriber(id)
		return s.Number.URI().Key(), AliasSet{&s, 0}, err
	}
	from, domain := key.Derived()
	if from == "" {
		return key, h, err
	}
	if h, err = locateListed(r, from); err != nil {
		return from, h, err
	}
	if home, err := isHomeDomain(r, from, h.IMSI, domain); !home {
		return key, AliasSet{}, cmp.Or(err, storage.ErrNotFound)
	}
	return from, h, nil
}

// isHomeDomain reports whether a name may be derived, in a domain, from the number or an IMSI of the subscriber with imsi.
func isHomeDomain(r storage.Reader, from identity.Key, imsi identity.IMSI, domain string) (bool, error) {
	digits, isIMSI := strings.CutPrefix(string(from), "imsi:")
	if isIMSI {
		imsi = identity.IMSI(digits)
	}
	if slices.Contains(imsi.Realms(), domain) {
		return true, nil
	}
	network, err := NetworkOf(r)
	// A network that has not said its domain may have any, and a number means the same in each.
	return err == nil && (domain == network.Domain || !isIMSI && network.Domain == ""), err
}

// locateListed finds only the identities that a subscriber has been given.
func locateListed(r storage.Reader, key identity.Key) (AliasSet, error) {
	if key == shprofile.NetworkIdentity.Key() {
		return NetworkSet(), nil
	}
	set, err := r.Locate(key)
	if err != nil {
		return AliasSet{}, err
	}
	s, err := r.Subscriber(set.Subscriber)
	return AliasSet{&s, set.Index}, err
}

func (h AliasSet) NeedSubscriber() error {
	if h.IsNetwork() {
		return refusal.Conflict.Errorf("%s stands for the network's settings and is no subscriber", shprofile.NetworkIdentity)
	}
	return nil
}

// Who returns what an operator types to name the alias set.
func (h AliasSet) Who() Who { return Who(h.Record().Identities[0].Key().String()) }

// Key reads a Who, which need not be a subscriber.
func (h *Core) Key(ctx context.Context, who Who) (identity.Key, error) { return Read(ctx, h, who.Key) }
