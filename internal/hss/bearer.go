package hss

import (
	"context"
	"slices"
	"sync"
	"time"

	"example.com/shush/storage"
)

// Bearer is whoever has shown a token. It does not hold the secret, so a session may keep it.
type Bearer struct{ Token }

// Authenticate finds the token that has a secret. It asks the store each time, since
// another server may have revoked it.
func (h *HSS) Authenticate(ctx context.Context, secret string) (Bearer, error) {
	return h.Reauthenticate(ctx, Bearer{Token{Hash: hashOf(secret)}})
}

// Reauthenticate is Authenticate for a later request of a session.
func (h *HSS) Reauthenticate(ctx context.Context, b Bearer) (Bearer, error) {
	token, err := read(ctx, h, func(r storage.Reader) (Token, error) { return r.TokenWithHash(b.Hash) })
	if absent(err) {
		err = Unauthenticated.Errorf("the token is unknown or has been revoked; an admin makes a new one with `shush token create`")
	}
	return Bearer{token}, err
}

// May refuses a bearer whose role does not include the given one.
func (b Bearer) May(least Role) error {
	if needed := slices.Index(Roles(), least); needed < 0 || slices.Index(Roles(), b.Role) < needed {
		return Forbidden.Errorf("the token %s has the role %s, and this needs %s; use another token", b.Name, b.Role, least)
	}
	return nil
}

// Actor is the bearer as the author of changes, bound by any reason that the token is tied to.
func (b Bearer) Actor(door storage.Door) Actor {
	return Actor{Author: b.Name, Door: door, role: b.Role, onlyReason: b.Reason}
}

// WhileValid returns a context that ends when the bearer's token is revoked, with a refusal
// as its context.Cause: at once on this server, and within longestPause on any other.
func (h *HSS) WhileValid(ctx context.Context, b Bearer) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	work := &bearerWork{b.Hash, cancel}
	h.bearers.Store(work, nil)
	poll := time.AfterFunc(longestPause, func() {
		for ctx.Err() == nil {
			if _, err := h.Reauthenticate(ctx, b); CauseOf(err) == Unauthenticated {
				h.bearers.end(b.Token)
			}
			select {
			case <-time.After(longestPause):
			case <-ctx.Done():
			}
		}
	})
	return ctx, func() {
		poll.Stop()
		h.bearers.Delete(work)
		cancel(nil)
	}
}

// bearers is the set of the *bearerWork under way.
type bearers struct{ sync.Map }

type bearerWork struct {
	hash   storage.TokenHash
	cancel context.CancelCauseFunc
}

func (b *bearers) end(revoked Token) {
	for key := range b.Range {
		if work := key.(*bearerWork); work.hash == revoked.Hash {
			work.cancel(Unauthenticated.Errorf("the token %s has been revoked", revoked.Name))
		}
	}
}
