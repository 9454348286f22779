package change

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// checkReason keeps an actor that is tied to one reason from setting or weakening the bars of any
// other. It compares the records, and so it does not matter which operation made the difference.
func (e *Edit) checkReason() error {
	if e.AliasSet().IsNetwork() { // its settings say what every bar covers, and a tied token is no admin
		return e.Tx.Actor.May(RoleAdmin)
	}
	if e.Tx.Actor.OnlyReason == "" {
		return nil
	}
	var before, after shprofile.Subscriber
	if e.Before != nil {
		before = *e.Before
	}
	if !e.Deleted {
		after = *e.Subscriber
	}
	if err := cmp.Or(
		e.checkKept(before.Bars, after.Bars), e.checkKept(before.Scheduled, after.Scheduled), e.checkHolds(before.Holds, after.Holds),
	); err != nil {
		return err
	}
	for _, b := range e.Tx.Actor.othersBars(&before) {
		// An identity that is given up could be added again as a subscriber without bars.
		if lost := keysBeyond(&before, &after); len(lost) > 0 {
			return e.Tx.Actor.refuse(fmt.Sprintf("free %s from", lost[0]), b, e.Subscriber.Number)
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

// checkKept refuses any difference in the bars of other reasons.
func (e *Edit) checkKept(before, after odb.Bars) error {
	actor := e.Tx.Actor
	for _, b := range after {
		if b.Reason != actor.OnlyReason && !Contains(before, b) {
			return actor.refuse("set", b, e.Subscriber.Number)
		}
	}
	for _, b := range before {
		if b.Reason != actor.OnlyReason && !Contains(after, b) {
			return actor.refuse("lift", b, e.Subscriber.Number)
		}
	}
	return nil
}

// checkHolds refuses any difference in the holds of other reasons.
func (e *Edit) checkHolds(before, after []odb.Hold) error {
	actor := e.Tx.Actor
	for _, h := range slices.Concat(before, after) {
		if h.Reason != actor.OnlyReason && Contains(before, h) != Contains(after, h) {
			return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, and this would change the hold of %s for the reason %s; "+
				"keep to that reason, or use another token", actor.Author, actor.OnlyReason, e.Subscriber.Number, h.Reason)
		}
	}
	return nil
}

// Contains reports whether a list has a value that is the Same.
func Contains[T any](list []T, value T) bool {
	return slices.ContainsFunc(list, func(other T) bool { return Same(other, value) })
}

// othersBars includes those that are scheduled.
func (a Actor) othersBars(s *shprofile.Subscriber) odb.Bars {
	_, others := slices.Concat(s.Bars, s.Scheduled).Split(func(b odb.Bar) bool { return b.Reason == a.OnlyReason })
	return others
}

func (a Actor) refuse(what string, b odb.Bar, of identity.Number) error {
	return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, and this would %s the bar %s (reason %s) of %s; "+
		"keep to that reason, or use another token", a.Author, a.OnlyReason, what, b.Category, b.Reason, of)
}

// checkMove refuses a home country or whereabouts under which the bar would let something through that it stops now.
func (e *Edit) checkMove(b odb.Bar) error {
	was, is := ContextOf(e.Before), ContextOf(e.Subscriber)
	if was.HomeCountry == is.HomeCountry && was.RoamingIn == is.RoamingIn {
		return nil
	}
	network, err := NetworkOf(e.Tx)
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
		return e.Tx.Actor.refuse("change the home country or the whereabouts, and so weaken", b, e.Subscriber.Number)
	}
	return nil
}

// checkGain refuses a new identity that leads to a subscriber with another reason's bar, by a wildcard or by the number or IMSI
// that it spells. It would lead here instead.
func (e *Edit) checkGain(key identity.Key) error {
	if id, err := identity.ParseWildcard(string(key)); err == nil {
		return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, and the wildcard %s could take calls away "+
			"from the bars of any other; use another token", e.Tx.Actor.Author, e.Tx.Actor.OnlyReason, id)
	}
	leads := key.Spells()
	switch wildcard, err := storage.MatchWildcard(e.Tx, identity.Public(key)); {
	case err == nil:
		leads = append(leads, wildcard.Key())
	case !storage.Absent(err):
		return err
	}
	for _, lead := range leads {
		switch other, err := Locate(e.Tx, lead); {
		case storage.Absent(err):
		case err != nil:
			return err
		case other.ID != e.Subscriber.ID:
			if bars := e.Tx.Actor.othersBars(other.Subscriber); len(bars) > 0 {
				return e.Tx.Actor.refuse(fmt.Sprintf("free %s from", key), bars[0], other.Number)
			}
		}
	}
	return nil
}
