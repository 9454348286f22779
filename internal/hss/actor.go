package hss

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Actor is who makes a change, and by which door.
type Actor struct {
	Author string
	Door   storage.Door

	// These are a token's, and "" for an actor without one; see Bearer.Actor.
	role       Role
	onlyReason odb.Reason
}

// DefaultReason is the reason of a request that names none.
func (a Actor) DefaultReason() odb.Reason { return cmp.Or(a.onlyReason, odb.Manual) }

// May refuses an actor whose token has less than the given role. Whoever needs no token may do anything.
func (a Actor) May(least Role) error {
	return Bearer{Token{Name: a.Author, Role: cmp.Or(a.role, RoleAdmin)}}.May(least)
}

// checkReason keeps an actor that is tied to one reason from setting or weakening the bars of any
// other. It compares the records, and so it does not matter which operation made the difference.
func (e *edit) checkReason() error {
	if e.isNetwork() { // its settings say what every bar covers, and a tied token is no admin
		return e.actor.May(RoleAdmin)
	}
	if e.actor.onlyReason == "" {
		return nil
	}
	var before, after shprofile.Subscriber
	if e.before != nil {
		before = *e.before
	}
	if !e.gone {
		after = *e.Subscriber
	}
	lacks := func(s shprofile.Subscriber, b odb.Bar) bool {
		return !slices.ContainsFunc(s.Bars, func(held odb.Bar) bool { return same(held, b) })
	}
	for _, b := range e.actor.othersBars(&after) {
		if lacks(before, b) {
			return e.actor.refuse("set", b, e.Number)
		}
	}
	for _, b := range e.actor.othersBars(&before) {
		if lacks(after, b) {
			return e.actor.refuse("lift", b, e.Number)
		}
		// An identity that is given up could be added again as a subscriber without bars.
		if lost := keysBeyond(&before, &after); len(lost) > 0 {
			return e.actor.refuse(fmt.Sprintf("free %s from", lost[0]), b, e.Number)
		}
		if err := e.checkMove(b); err != nil {
			return err
		}
	}
	for _, key := range keysBeyond(&after, &before) {
		if err := e.checkGain(key); err != nil {
			return err
		}
	}
	return nil
}

func (a Actor) othersBars(s *shprofile.Subscriber) odb.Bars {
	_, others := s.Bars.Split(func(b odb.Bar) bool { return b.Reason == a.onlyReason })
	return others
}

func (a Actor) refuse(what string, b odb.Bar, of identity.Number) error {
	return Forbidden.Errorf("the token %s is tied to the reason %s, and this would %s the bar %s (reason %s) of %s; "+
		"keep to that reason, or use another token", a.Author, a.onlyReason, what, b.Category, b.Reason, of)
}

// keysBeyond returns the identities that s has and other lacks.
func keysBeyond(s, other *shprofile.Subscriber) []identity.Key {
	keys := s.IdentityKeys()
	for key := range other.IdentityKeys() {
		delete(keys, key)
	}
	return slices.Sorted(maps.Keys(keys))
}

// checkMove refuses a home country or whereabouts under which the bar would let something through that it stops now.
func (e *edit) checkMove(b odb.Bar) error {
	was, is := contextOf(e.before), contextOf(e.Subscriber)
	if was.HomeCountry == is.HomeCountry && was.RoamingIn == is.RoamingIn {
		return nil
	}
	network, err := networkOf(e.Tx)
	if err != nil {
		return err
	}
	abroad := func(c shprofile.Context) bool {
		return c.RoamingIn != "" && c.RoamingIn != cmp.Or(c.HomeCountry, network.Country)
	}
	weakened := true // the country decides what is international, and how a premium number is dialled
	switch b.Category {
	case odb.Outgoing, odb.Incoming, odb.ServiceManagement, odb.Diversion, odb.Transfer, odb.TransferMultiple:
		weakened = false
	case odb.OutgoingRoaming, odb.IncomingRoaming, odb.RoamingOutsideCountry:
		weakened = abroad(was) && !abroad(is)
	case odb.PremiumInformationRoaming, odb.PremiumEntertainmentRoaming:
		weakened = abroad(was)
	case odb.RoamingOutsideNetwork:
		weakened = was.RoamingIn != "" && is.RoamingIn == ""
	}
	if weakened {
		return e.actor.refuse("change the home country or the whereabouts, and so weaken", b, e.Number)
	}
	return nil
}

// checkGain refuses a new identity that leads to a subscriber with another reason's bar, by a wildcard or by the number or IMSI
// that it spells. It would lead here instead.
func (e *edit) checkGain(key identity.Key) error {
	if id, err := identity.ParseWildcard(string(key)); err == nil {
		return Forbidden.Errorf("the token %s is tied to the reason %s, and the wildcard %s could take calls away from the bars of any other; "+
			"use another token", e.actor.Author, e.actor.onlyReason, id)
	}
	leads := key.Spells()
	switch wildcard, err := storage.MatchWildcard(e.Tx, identity.Public(key)); {
	case err == nil:
		leads = append(leads, wildcard.Key())
	case !absent(err):
		return err
	}
	for _, lead := range leads {
		switch other, err := locate(e.Tx, lead); {
		case absent(err):
		case err != nil:
			return err
		case other.ID != e.ID:
			if bars := e.actor.othersBars(other.Subscriber); len(bars) > 0 {
				return e.actor.refuse(fmt.Sprintf("free %s from", key), bars[0], other.Number)
			}
		}
	}
	return nil
}
