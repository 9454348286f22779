package change

import (
	"cmp"
	"slices"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/storage"
)

// Actor is who makes a change, and by which door.
type Actor struct {
	Author string
	Door   storage.Door

	// These are a token's, and "" for an actor without one; see Bearer.Actor.
	Role       Role
	OnlyReason odb.Reason
}

// DefaultReason is the reason of a request that names none.
func (a Actor) DefaultReason() odb.Reason { return cmp.Or(a.OnlyReason, odb.Manual) }

// May refuses an actor whose token has less than the given role. Whoever needs no token may do anything.
func (a Actor) May(least Role) error {
	role := cmp.Or(a.Role, RoleAdmin)
	if needed := slices.Index(Roles(), least); needed < 0 || slices.Index(Roles(), role) < needed {
		return refusal.Forbidden.Errorf("the token %s has the role %s, and this needs %s; use another token", a.Author, role, least)
	}
	return nil
}

type (
	// Token is a named bearer token, without its secret.
	Token = storage.Token
	// Role is what the bearer of a token may do.
	Role = storage.Role
)

// The roles.
const (
	RoleRead    = storage.RoleRead
	RoleOperate = storage.RoleOperate
	RoleAdmin   = storage.RoleAdmin
)

// Roles lists the roles, each of which includes those before it.
func Roles() []Role { return []Role{RoleRead, RoleOperate, RoleAdmin} }

// ParseRole accepts a role in any letter case.
func ParseRole(s string) (Role, error) {
	role := Role(strings.ToLower(strings.TrimSpace(s)))
	if !slices.Contains(Roles(), role) {
		return "", refusal.Invalid.Errorf("%.40q is not a role; use read, operate or admin", s)
	}
	return role, nil
}
