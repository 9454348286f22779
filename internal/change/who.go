package change

import (
	"context"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Who is a subscriber as an operator names one: a number as people type it, a SIP or
// tel URI, imsi:DIGITS or impi:USER@REALM, with or without the scheme.
type Who string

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
	a, err := Locate(r, key)
	if storage.Absent(err) {
		return a, UnknownSubscriber(r, key)
	}
	return a, err
}

// Key reads a Who, which need not be a subscriber.
func (core *Core) Key(ctx context.Context, who Who) (identity.Key, error) {
	return Read(ctx, core, who.Key)
}
