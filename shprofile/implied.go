package shprofile

import (
	"slices"

	"example.com/shush/shprofile/identity"
)

// ImpliedIdentities returns sip:+N@domain for each number of an alias set, unless the subscriber was given that identity.
func (s *Subscriber) ImpliedIdentities(set uint16, domain string) (implied []identity.Public) {
	for _, id := range s.AliasSet(set).Identities {
		if n, ok := id.Number(); ok && domain != "" {
			if uri := identity.Public("sip:" + string(n) + "@" + domain); s.aliasSetOf(uri) == nil {
				implied = append(implied, uri)
			}
		}
	}
	return implied
}

// withImplied adds to each set the implied identities of its numbers that are not barred.
func (v view) withImplied(sets []AliasSet) []AliasSet {
	for i, set := range sets {
		sets[i].Identities = slices.Concat(set.Identities, slices.DeleteFunc(v.ImpliedIdentities(set.Index, v.Network.Domain),
			func(id identity.Public) bool {
				tel, _ := id.Key().Derived()
				return slices.Contains(v.BarredIdentities, identity.Public(tel))
			}))
	}
	return sets
}

// privateIdentities returns those that the subscriber was given, and the IMSI in the network's domain.
func (v view) privateIdentities() []identity.Private {
	implied := identity.Private(string(v.IMSI) + "@" + v.Network.Domain)
	if v.IMSI == "" || v.Network.Domain == "" || slices.Contains(v.PrivateIdentities, implied) {
		return v.PrivateIdentities
	}
	return append(slices.Clip(v.PrivateIdentities), implied)
}
