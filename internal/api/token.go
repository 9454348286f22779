package api

import (
	"cmp"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
)

// Token is a bearer token without its secret.
type Token struct {
	Name    string      `json:"name"`
	Role    change.Role `json:"role"`
	Reason  odb.Reason  `json:"reason,omitempty"` // the only one whose bars it may set and lift
	Author  string      `json:"author"`
	Created time.Time   `json:"created"`
}

func tokenOf(t change.Token) Token { return Token{t.Name, t.Role, t.Reason, t.Author, t.Created} }

// TokenRequest creates a token.
type TokenRequest struct {
	Name   string      `json:"name"`
	Role   change.Role `json:"role"`
	Reason *string     `json:"reason,omitempty"`
}

// NewToken is the one answer that holds a token's secret.
type NewToken struct {
	Token
	Secret string `json:"token"`
}

// CreateToken is `shush token create`.
var CreateToken = endpoint(admin("POST /v1/tokens", "Create a token"),
	func(c *call, in TokenRequest) (NewToken, error) {
		var p parser
		reason := *cmp.Or(parseGiven(&p, in.Reason, odb.ParseReason), new(odb.Reason))
		if in.Reason != nil && strings.TrimSpace(*in.Reason) == "" {
			p.err = refusal.Invalid.Errorf("the reason is empty; name one, or leave it out for a token that may lift any bar")
		}
		if p.err != nil {
			return NewToken{}, p.err
		}
		token, secret, err := c.HSS.Tokens.Create(c, c.actor, in.Name, in.Role, reason)
		return NewToken{tokenOf(token), secret}, err
	})

// ListTokens is `shush token list`.
var ListTokens = endpoint(admin("GET /v1/tokens", "List the tokens"),
	func(c *call, _ struct{}) (rest.Page[Token], error) {
		tokens, err := c.HSS.Tokens.List(c)
		return rest.Page[Token]{Items: convert.Each(tokens, tokenOf)}, err
	})

// TokenName names a token in a request's path.
type TokenName struct {
	Name string `path:"name" json:"-"`
}

// RevokeToken is `shush token revoke`.
var RevokeToken = endpoint(admin("DELETE /v1/tokens/{name}", "Revoke a token"),
	func(c *call, in TokenName) (Token, error) {
		token, err := c.HSS.Tokens.Revoke(c, c.actor, in.Name)
		return tokenOf(token), err
	})
