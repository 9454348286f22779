package shprofile

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

// IdentityType is the kind of a public identity, with the values of TS 29.328 table D.1.
type IdentityType uint8

// The kinds of public identity. A PSI names a service and not a user.
const (
	PublicUserIdentity IdentityType = iota
	DistinctPSI
	WildcardedPSI
	WildcardedIMPU
)

// ParseIdentityType accepts what String returns.
func ParseIdentityType(s string) (IdentityType, error) {
	return parseName[IdentityType](s, "a kind of identity", schema.IdentityTypeNames)
}

// String returns the name that operators see.
func (t IdentityType) String() string { return schema.IdentityTypeNames[t] }

// isService reports whether the identity is a PSI of either kind.
func (t IdentityType) isService() bool { return t == DistinctPSI || t == WildcardedPSI }

// IsWildcard reports whether the identity stands for a range.
func (t IdentityType) IsWildcard() bool { return t == WildcardedPSI || t == WildcardedIMPU }

// AccessKey returns the way in which an identity of this kind names a user.
func (t IdentityType) AccessKey() AccessKey {
	if t.isService() {
		return ByService
	}
	return ByUser
}

// Parse reads a public identity of this kind.
func (t IdentityType) Parse(s string) (identity.Public, error) {
	if t.IsWildcard() {
		return identity.ParseWildcard(s)
	}
	return identity.ParsePublic(s)
}

// IdentitySet says which of a user's public identities are meant (TS 29.329 §6.3.10).
type IdentitySet uint8

// The identity sets.
const (
	AllIdentities IdentitySet = iota
	RegisteredIdentities
	ImplicitIdentities
	AliasIdentities
)

var identitySetNames = []string{"all", "registered", "implicit", "alias"}

// ParseIdentitySet accepts what String returns.
func ParseIdentitySet(s string) (IdentitySet, error) {
	return parseName[IdentitySet](s, "an identity set", identitySetNames)
}

// String returns the name that operators type.
func (s IdentitySet) String() string { return identitySetNames[s] }

// parseName finds a name in any letter case, with underscores for hyphens.
func parseName[T ~uint8](s, what string, names []string) (T, error) {
	i := slices.Index(names, strings.ReplaceAll(strings.ToLower(strings.TrimSpace(s)), "_", "-"))
	if i < 0 {
		return 0, fmt.Errorf("%.40q is not %s; use one of %s", s, what, strings.Join(names, ", "))
	}
	return T(i), nil
}
