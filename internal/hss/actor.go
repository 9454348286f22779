package hss

import (
	"cmp"
	"maps"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Actor is who makes a change, and by which door.
type Actor struct {
	Author string
	Door   storage.Door

	onlyReason odb.Reason // see Bearer.Actor
}

// DefaultReason is the reason of a request that names none.
func (a Actor) DefaultReason() odb.Reason { return cmp.Or(a.onlyReason, odb.Manual) }

// checkReason holds an actor that is tied to one reason to the bars of that reason. It
// compares the records, and so it does not matter which operation made the difference.
func (e *edit) checkReason() error {
	own := e.actor.onlyReason
	if own == "" {
		return nil
	}
	var before, after shprofile.Subscriber
	if e.before != nil {
		before = *e.before
	}
	if !e.gone {
		after = *e.Subscriber
	}
	refuse := func(what string, b odb.Bar) error {
		return Forbidden.Errorf("the token %s is tied to the reason %s, and this would %s the bar %s (reason %s) of %s; keep to that reason, or use another token",
			e.actor.Author, own, what, b.Category, b.Reason, e.Number)
	}
	lacks := func(s shprofile.Subscriber, b odb.Bar) bool {
		return !slices.ContainsFunc(s.Bars, func(held odb.Bar) bool { return same(held, b) })
	}
	for _, b := range after.Bars {
		if b.Reason != own && lacks(before, b) {
			return refuse("set", b)
		}
	}
	for _, b := range before.Bars {
		if b.Reason == own {
			continue
		}
		if lacks(after, b) {
			return refuse("lift", b)
		}
		// An identity that is given up could be added again as a subscriber without bars.
		kept := after.IdentityKeys()
		for _, key := range slices.Sorted(maps.Keys(before.IdentityKeys())) {
			if _, ok := kept[key]; !ok {
				return refuse("free "+key.String()+" from", b)
			}
		}
	}
	return nil
}
