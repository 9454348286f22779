package storage

import (
	"time"

	"example.com/shush/odb"
)

// Role is what the bearer of a token may do.
type Role string

// The roles, each of which includes those before it.
const (
	RoleRead    Role = "read"
	RoleOperate Role = "operate"
	RoleAdmin   Role = "admin"
)

// TokenHash is the digest of a token's secret, as text. The secret is never stored.
type TokenHash string

// Token is a named bearer token. No two have the same Hash.
type Token struct {
	Name    string
	Hash    TokenHash
	Role    Role
	Reason  odb.Reason // the only one for which it may set and lift bars; "": any
	Author  string
	Created time.Time
}
