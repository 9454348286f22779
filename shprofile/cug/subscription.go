package cug

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// DefaultLimit is how many groups a user may be in unless the operator says
// otherwise (§4.3.1). It is the figure that MAP allows.
const DefaultLimit = 10

// Membership is one user's place in one group (table 4.3.1.2).
type Membership struct {
	Group       Name        `stored:"group"`
	Interlock   Interlock   `stored:"interlock"`
	Index       Index       `stored:"index"`
	Restriction Restriction `stored:"restriction"`
	Services    Services    `stored:"services"`
}

// Subscription is the CUG data of one alias set (table 4.3.1.3). Without
// memberships the user is no CUG user, and the options are at their defaults.
type Subscription struct {
	Memberships  []Membership   `stored:"memberships"`  // in the order of their indexes
	Preferential Name           `stored:"preferential"` // "" if there is none
	Outgoing     OutgoingAccess `stored:"outgoing"`
	Incoming     IncomingAccess `stored:"incoming"`
}

// IsZero reports whether the user is in no group.
func (s Subscription) IsZero() bool { return len(s.Memberships) == 0 }

// Membership finds the user's place in a group.
func (s Subscription) Membership(group Name) (Membership, bool) {
	return s.find(func(m Membership) bool { return m.Group == group })
}

func (s Subscription) find(is func(Membership) bool) (Membership, bool) {
	if i := slices.IndexFunc(s.Memberships, is); i >= 0 {
		return s.Memberships[i], true
	}
	return Membership{}, false
}

// Join adds a membership, or replaces the one in the same group. The group is the
// preferential one afterwards only if preferential is set. Access stays as it was.
// A limit of 0 means DefaultLimit; it stops only the joining of a further group.
func (s Subscription) Join(m Membership, preferential bool, limit int) (Subscription, error) {
	next := s.without(m.Group)
	limit = cmp.Or(limit, DefaultLimit)
	if n := len(s.Memberships); n == len(next.Memberships) && n >= limit {
		return s, fmt.Errorf(
			"the user cannot join a further group, as the limit is %d; leave one, or raise the network setting cug-groups-per-user", limit)
	}
	m.Services = m.Services.normal()
	next.Memberships = append(next.Memberships, m)
	if preferential {
		next.Preferential = m.Group
	}
	return s.become(next)
}

// Leave ends a membership, if there is one. Leaving the last group withdraws the
// service, so that access is open again if the user joins another.
func (s Subscription) Leave(group Name) Subscription {
	if next := s.without(group); !next.IsZero() {
		return next
	}
	return Subscription{}
}

func (s Subscription) without(group Name) Subscription {
	s.Memberships = slices.DeleteFunc(slices.Clone(s.Memberships), func(m Membership) bool { return m.Group == group })
	if s.Preferential == group {
		s.Preferential = ""
	}
	return s
}

// UpdateGroup follows a change to the name or interlock of the group that was
// called old. It changes nothing for a user outside that group.
func (s Subscription) UpdateGroup(old Name, g Group) (Subscription, error) {
	m, ok := s.Membership(old)
	if !ok {
		return s, nil
	}
	m.Group, m.Interlock = g.Name, g.Interlock
	next := s.without(old)
	next.Memberships = append(next.Memberships, m)
	if s.Preferential == old {
		next.Preferential = g.Name
	}
	return s.become(next)
}

// become returns next in order if it is valid, and otherwise s.
func (s Subscription) become(next Subscription) (Subscription, error) {
	if err := next.Validate(); err != nil {
		return s, err
	}
	next.Memberships = slices.SortedFunc(slices.Values(next.Memberships), func(a, b Membership) int { return cmp.Compare(a.Index, b.Index) })
	return next, nil
}

// Validate refuses an impossible combination. Call it after setting a field, as one
// does to change the access or the preferential group.
func (s Subscription) Validate() error {
	if err := cmp.Or(outgoingAccesses.check(s.Outgoing), incomingAccesses.check(s.Incoming), s.validateMemberships()); err != nil {
		return err
	}
	switch m, member := s.Membership(s.Preferential); {
	case s.IsZero() && (s.Outgoing != OutgoingPermanent || s.Incoming != IncomingAllowed):
		return errors.New("the user is in no group, so there is no access to restrict; join a group first")
	case s.Preferential != "" && !member:
		return fmt.Errorf("the user is not in the group %.80q, so it cannot be preferential; join it first", s.Preferential)
	case m.Restriction == OutgoingBarred: // table 4.5.2.4.1, note 4
		return fmt.Errorf("the group %s cannot be both preferential and outgoing-barred; drop one of the two", m.Group)
	}
	return nil
}

func (s Subscription) validateMemberships() error {
	names, indexes, interlocks := map[Name]bool{}, map[Index]Name{}, map[Interlock]Name{}
	for _, m := range s.Memberships {
		name, err := ParseName(string(m.Group))
		if err = cmp.Or(err, restrictions.check(m.Restriction)); err != nil {
			return err
		}
		switch {
		case name != m.Group:
			return fmt.Errorf("the name %q is not in its canonical form; write %s", m.Group, name)
		case m.Index > MaxIndex:
			return fmt.Errorf("the index %d is too high; use a number from 0 to %d", m.Index, MaxIndex)
		case m.Services > everyService:
			return fmt.Errorf("the group %s applies to an unknown basic service", name)
		case names[name]:
			return fmt.Errorf("the user is already in a group named %s; use another name", name)
		case indexes[m.Index] != "":
			return fmt.Errorf("the user's index %d already selects the group %s; choose another index for %s", m.Index, indexes[m.Index], name)
		case interlocks[m.Interlock] != "":
			return fmt.Errorf("the interlock %s is already that of the group %s; give %s another", m.Interlock, interlocks[m.Interlock], name)
		}
		names[name], indexes[m.Index], interlocks[m.Interlock] = true, name, name
	}
	return nil
}
