// Package token makes, checks and revokes bearer tokens.
package token

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/storage"
)

// Service is the tokens of one store. Its methods may be called concurrently.
type Service struct {
	*change.Core
	bearers bearers
}

// secretPrefix lets people, and programs that look for leaked secrets, recognise one.
const secretPrefix = "shush_"

var tokenName = regexp.MustCompile(`^[a-z0-9][a-z0-9._@-]{0,63}$`)

func parseTokenName(s string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(s))
	if !tokenName.MatchString(name) || strings.HasPrefix(name, secretPrefix) {
		// The text is not quoted, since it may be a secret that was given by mistake.
		return "", refusal.Invalid.Errorf("that is not a token's name; use one word such as billing (at most 64 of a-z, 0-9, - _ . and @, "+
			"not beginning with %s)", secretPrefix)
	}
	return name, nil
}

// hashOf needs no salt and no stretching, since a secret has 128 random bits.
func hashOf(secret string) storage.TokenHash {
	sum := sha256.Sum256([]byte(secret))
	return storage.TokenHash(hex.EncodeToString(sum[:]))
}

// Create returns a token with its secret, which is not stored and cannot be had again.
// With a reason, the token sets and lifts only the bars of that reason.
func (svc *Service) Create(
	ctx context.Context, actor change.Actor, name string, role change.Role, reason odb.Reason,
) (token change.Token, secret string, err error) {
	if name, err = parseTokenName(name); err != nil {
		return token, "", err
	}
	if role, err = change.ParseRole(string(role)); err != nil {
		return token, "", err
	}
	switch {
	case reason != "" && role != change.RoleOperate:
		return token, "", refusal.Invalid.Errorf("only the role operate can be tied to a reason: read lifts nothing, " +
			"and admin could make itself another token")
	case change.CheckOwnReason(reason) != nil:
		return token, "", change.CheckOwnReason(reason)
	}
	secret = secretPrefix + rand.Text()
	_, err = svc.Transact(ctx, change.Order{Actor: actor}, func(t *change.Tx) error {
		switch _, err := t.Token(name); {
		case err == nil:
			return refusal.Advise(refusal.Conflict.Errorf("a token is called %s already; choose another name", name), refusal.RevokeToken, name)
		case !storage.Absent(err):
			return err
		}
		token = change.Token{Name: name, Hash: hashOf(secret), Role: role, Reason: reason, Author: actor.Author, Created: t.Now}
		if err := t.PutToken(token); err != nil {
			return err
		}
		_, err := t.Record(change.Entry{Action: "token create", Subject: name, Settings: change.Compare(nil, tokenSettings(token))})
		return err
	})
	return token, secret, err
}

// Revoke deletes a token, and ends whatever its bearers have under way.
func (svc *Service) Revoke(ctx context.Context, actor change.Actor, name string) (token change.Token, err error) {
	if name, err = parseTokenName(name); err != nil {
		return token, err
	}
	_, err = svc.Transact(ctx, change.Order{Actor: actor}, func(t *change.Tx) (err error) {
		if token, err = t.Token(name); storage.Absent(err) {
			return refusal.Advise(refusal.NotFound.Errorf("no token is called %s", name), refusal.ListTokens)
		}
		if err == nil {
			err = t.DeleteToken(name)
		}
		if err == nil {
			_, err = t.Record(change.Entry{Action: "token revoke", Subject: name, Settings: change.Compare(tokenSettings(token), nil)})
		}
		return err
	})
	if err == nil {
		svc.bearers.end(token)
	}
	return token, err
}

func tokenSettings(t change.Token) (all change.Description) {
	all.Add("role", string(t.Role))
	all.Add("tied to the reason", string(t.Reason))
	return all
}

// List lists the tokens by name.
func (svc *Service) List(ctx context.Context) ([]change.Token, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) ([]change.Token, error) { return storage.Collect(r.Tokens(), 0) })
}
