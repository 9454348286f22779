package change

import (
	"slices"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
)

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
