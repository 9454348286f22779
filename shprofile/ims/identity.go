// Package ims is a subscriber as Cx shows it: its private identities, its implicit registration sets with the
// identities that it has without being given them, and the IMSSubscription document (TS 29.228 annexes B and E).
package ims

import (
	"cmp"
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// PrivateIdentities returns those under which a subscriber can register, the usual one first: the ones that it was
// given, IMSI@realm (TS 23.003 §13.3), and each SIP URI without its scheme, which is what an S-CSCF takes for a
// phone that names none (TS 24.229 §5.4.1.1).
func PrivateIdentities(s *shprofile.Subscriber, n shprofile.Network) []identity.Private {
	all := slices.Clone(s.PrivateIdentities)
	add := func(name string) {
		if id, err := identity.ParsePrivate(name); err == nil && !slices.Contains(all, id) {
			all = append(all, id)
		}
	}
	if s.IMSI != "" {
		add(string(s.IMSI) + "@" + cmp.Or(n.Domain, s.IMSI.Realm()))
	}
	for _, set := range s.AliasSets {
		for _, id := range slices.Concat(s.ImpliedIdentities(set.Index, n.Domain), set.Identities) {
			if name, sip := strings.CutPrefix(string(id), "sip:"); sip && set.Type == shprofile.PublicUserIdentity {
				add(name)
			}
		}
	}
	return all
}

// Set is an implicit registration set, whose identities change state together (TS 29.228 §6.5). A PSI is a set by itself.
type Set struct {
	Subscriber *shprofile.Subscriber
	Network    shprofile.Network
	Index      uint16 // of any of its alias sets

	// Named and Private are the identities that a request used, if it had them. Named leads to the alias set Index.
	// They choose among the realms that the subscriber is known in.
	Named   identity.Public
	Private identity.Private
}

// Sets returns all of a subscriber's, each with the Index of its first alias set.
func Sets(s *shprofile.Subscriber, n shprofile.Network) (all []Set) {
	for _, a := range s.AliasSets {
		if set := (Set{Subscriber: s, Network: n, Index: a.Index}); set.First() == a.Index {
			all = append(all, set)
		}
	}
	return all
}

// AliasSets returns the members, of which each is a service profile.
func (s Set) AliasSets() []shprofile.AliasSet {
	named := s.Subscriber.AliasSet(s.Index)
	return slices.DeleteFunc(slices.Clone(s.Subscriber.AliasSets), func(a shprofile.AliasSet) bool {
		return a.Index != named.Index && (a.Implicit != named.Implicit || isService(a) || isService(*named))
	})
}

// First returns the index of the first alias set, which is the same whichever identity named the set.
func (s Set) First() uint16 { return s.AliasSets()[0].Index }

func isService(a shprofile.AliasSet) bool { return a.Type.AccessKey() == shprofile.ByService }

// Identity is a public identity in a profile.
type Identity struct {
	URI    identity.Public
	Barred bool // it serves to register, and for no session
}

// Identities returns the set's public identities, in the order of its profile.
func (s Set) Identities() (all []Identity) {
	for _, a := range s.profiles() {
		all = append(all, s.identitiesOf(a)...)
	}
	return all
}

// Default returns the first identity that is not barred (TS 29.228 §6.5.1.1), or "" if all are.
func (s Set) Default() identity.Public {
	for _, id := range s.Identities() {
		if !id.Barred {
			return id.URI
		}
	}
	return ""
}

// profiles puts wildcards last, since the default identity must be a distinct one (TS 29.228 §6.5.1.1).
func (s Set) profiles() []shprofile.AliasSet {
	sets := s.AliasSets()
	slices.SortStableFunc(sets, func(a, b shprofile.AliasSet) int { return cmp.Compare(a.Type, b.Type) })
	return sets
}

// realm is the network's domain. Without one it is the IMSI's 3GPP name, as the handset spells it.
func (s Set) realm() string {
	if s.Network.Domain != "" || s.Subscriber.IMSI == "" {
		return s.Network.Domain
	}
	for _, name := range []string{string(s.Named), string(s.Private)} {
		if _, realm, _ := strings.Cut(name, "@"); slices.Contains(s.Subscriber.IMSI.Realms(), realm) {
			return realm
		}
	}
	return s.Subscriber.IMSI.Realm()
}

func (s Set) identitiesOf(a shprofile.AliasSet) (all []Identity) {
	sub, realm := s.Subscriber, s.realm()
	uris := slices.Concat(sub.ImpliedIdentities(a.Index, realm), a.Identities)
	if a.Index == 0 && sub.IMSI != "" {
		if temporary := identity.Public("sip:" + string(sub.IMSI) + "@" + realm); !slices.Contains(sub.Identities(), temporary) {
			uris = append(uris, temporary)
		}
	}
	switch {
	case a.Index != s.Index || s.Named == "" || slices.Contains(uris, s.Named):
	case a.Type == shprofile.WildcardedPSI:
		uris = []identity.Public{s.Named}
	default: // an S-CSCF looks for the identity that it asked about
		uris = append(uris, s.Named)
	}
	for _, uri := range uris {
		all = append(all, Identity{uri, s.isBarred(a, uri)})
	}
	return all
}

// isBarred takes an identity that is not listed for the one that it stands for. One that is made from the IMSI is
// always barred, so that no call discloses it (TS 23.228 §4.3.3.2).
func (s Set) isBarred(a shprofile.AliasSet, uri identity.Public) bool {
	switch from, _ := uri.Key().Derived(); {
	case slices.Contains(a.Identities, uri):
	case a.Type.IsWildcard():
		uri = a.Identities[0]
	case from == s.Subscriber.IMSI.Key():
		return true
	default:
		uri = identity.Public(from)
	}
	return slices.Contains(s.Subscriber.BarredIdentities, uri)
}

// PrivateID returns the private identity of the request, or else the usual one. A profile must name one,
// so that of a subscriber who has none is made from the number.
func (s Set) PrivateID() identity.Private {
	if s.Private != "" {
		return s.Private
	}
	n := s.Network
	n.Domain = s.realm()
	if all := PrivateIdentities(s.Subscriber, n); len(all) > 0 {
		return all[0]
	}
	_, domain := s.Named.Key().Derived()
	return identity.Private(string(s.Subscriber.Number) + "@" + cmp.Or(domain, "unknown.invalid"))
}
