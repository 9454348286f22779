package hss

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/odb"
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

// secretPrefix lets people, and programs that look for leaked secrets, recognise one.
const secretPrefix = "shush_"

// Roles lists the roles, each of which includes those before it.
func Roles() []Role { return []Role{RoleRead, RoleOperate, RoleAdmin} }

// ParseRole accepts a role in any letter case.
func ParseRole(s string) (Role, error) {
	role := Role(strings.ToLower(strings.TrimSpace(s)))
	if !slices.Contains(Roles(), role) {
		return "", Invalid.Errorf("%.40q is not a role; use read, operate or admin", s)
	}
	return role, nil
}

var tokenName = regexp.MustCompile(`^[a-z0-9][a-z0-9._@-]{0,63}$`)

func parseTokenName(s string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(s))
	if !tokenName.MatchString(name) || strings.HasPrefix(name, secretPrefix) {
		// The text is not quoted, since it may be a secret that was given by mistake.
		return "", Invalid.Errorf("that is not a token's name; use one word such as billing (at most 64 of a-z, 0-9, - _ . and @, not beginning with %s)", secretPrefix)
	}
	return name, nil
}

// hashOf needs no salt and no stretching, since a secret has 128 random bits.
func hashOf(secret string) storage.TokenHash {
	sum := sha256.Sum256([]byte(secret))
	return storage.TokenHash(hex.EncodeToString(sum[:]))
}

// CreateToken returns a token with its secret, which is not stored and cannot be had again.
// With a reason, the token sets and lifts only the bars of that reason.
func (h *HSS) CreateToken(ctx context.Context, actor Actor, name string, role Role, reason odb.Reason) (token Token, secret string, err error) {
	if name, err = parseTokenName(name); err != nil {
		return token, "", err
	}
	if role, err = ParseRole(string(role)); err != nil {
		return token, "", err
	}
	switch {
	case reason != "" && role != RoleOperate:
		return token, "", Invalid.Errorf("only the role operate can be tied to a reason: read lifts nothing, and admin could make itself another token")
	case reason.IsAS():
		return token, "", Invalid.Errorf("the reason %s is kept for the bars which that AS sets over Sh; choose another", reason)
	}
	secret = secretPrefix + rand.Text()
	_, err = h.update(ctx, Order{Actor: actor}, func(t *txn) error {
		switch _, err := t.Token(name); {
		case err == nil:
			return Conflict.Errorf("a token is called %s already; choose another name, or first run `shush token revoke %[1]s`", name)
		case !absent(err):
			return err
		}
		token = Token{Name: name, Hash: hashOf(secret), Role: role, Reason: reason, Author: actor.Author, Created: t.now}
		if err := t.PutToken(token); err != nil {
			return err
		}
		_, err := t.record(Change{Action: "token create", Subject: name, Settings: differences(nil, tokenSettings(token))})
		return err
	})
	return token, secret, err
}

// RevokeToken deletes a token, and ends whatever its bearers have under way.
func (h *HSS) RevokeToken(ctx context.Context, actor Actor, name string) (token Token, err error) {
	if name, err = parseTokenName(name); err != nil {
		return token, err
	}
	_, err = h.update(ctx, Order{Actor: actor}, func(t *txn) (err error) {
		if token, err = t.Token(name); absent(err) {
			return NotFound.Errorf("no token is called %s; `shush token list` shows those there are", name)
		}
		if err == nil {
			err = t.DeleteToken(name)
		}
		if err == nil {
			_, err = t.record(Change{Action: "token revoke", Subject: name, Settings: differences(tokenSettings(token), nil)})
		}
		return err
	})
	if err == nil {
		h.bearers.end(token)
	}
	return token, err
}

func tokenSettings(t Token) (all settings) {
	all.add("role", string(t.Role))
	all.add("tied to the reason", string(t.Reason))
	return all
}

// Tokens lists the tokens by name.
func (h *HSS) Tokens(ctx context.Context) ([]Token, error) {
	return read(ctx, h, func(r storage.Reader) ([]Token, error) { return storage.Collect(r.Tokens(), 0) })
}
