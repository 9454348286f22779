package storage

import (
	"iter"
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
	Name    string     `stored:"name"`
	Hash    TokenHash  `stored:"hash"`
	Role    Role       `stored:"role"`
	Reason  odb.Reason `stored:"reason"` // the only one for which it may set and lift bars; "": any
	Author  string     `stored:"author"`
	Created time.Time  `stored:"created"`
}

// TokenReader reads the bearer tokens.
type TokenReader interface {
	Token(name string) (Token, error)
	TokenWithHash(TokenHash) (Token, error)
	// Tokens yields them by name.
	Tokens() iter.Seq2[Token, error]
}

// TokenWriter also writes them.
type TokenWriter interface {
	TokenReader
	PutToken(Token) error
	DeleteToken(name string) error
}
