package token

import (
	"cmp"
	"context"
	"sync"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
)

// Bearer is whoever has shown a token. It does not hold the secret, so a session may keep it.
type Bearer struct{ change.Token }

// Authenticate finds the token that has a secret. It asks the store each time, since
// another server may have revoked it.
func (svc *Service) Authenticate(ctx context.Context, secret string) (Bearer, error) {
	return svc.Reauthenticate(ctx, Bearer{change.Token{Hash: hashOf(secret)}})
}

// Reauthenticate is Authenticate for a later request of a session.
func (svc *Service) Reauthenticate(ctx context.Context, b Bearer) (Bearer, error) {
	token, err := change.Read(ctx, svc.Core, func(r storage.Reader) (change.Token, error) { return r.TokenWithHash(b.Hash) })
	if storage.Absent(err) {
		err = refusal.Advise(refusal.Unauthenticated.Errorf("the token is unknown or has been revoked"), refusal.CreateToken)
	}
	return Bearer{token}, err
}

// May refuses a bearer whose role does not include the given one.
func (b Bearer) May(least change.Role) error {
	return change.Actor{Author: b.Name, Role: cmp.Or(b.Role, noRole)}.May(least)
}

// noRole keeps the zero Bearer from passing for an actor who needs no token.
const noRole change.Role = "none"

// Actor is the bearer as the author of changes, bound by any reason that the token is tied to.
func (b Bearer) Actor(door storage.Door) change.Actor {
	return change.Actor{Author: b.Name, Door: door, Role: b.Role, OnlyReason: b.Reason}
}

// WhileValid returns a context that ends when the bearer's token is revoked, with a refusal
// as its context.Cause: at once on this server, and within change.LongestPause on any other.
func (svc *Service) WhileValid(ctx context.Context, b Bearer) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	work := &bearerWork{b.Hash, cancel}
	svc.bearers.Store(work, nil)
	poll := time.AfterFunc(change.LongestPause, func() {
		for ctx.Err() == nil {
			if _, err := svc.Reauthenticate(ctx, b); refusal.CauseOf(err) == refusal.Unauthenticated {
				svc.bearers.end(b.Token)
			}
			change.Pause(ctx, change.LongestPause)
		}
	})
	return ctx, func() {
		poll.Stop()
		svc.bearers.Delete(work)
		cancel(nil)
	}
}

// bearers is the set of the *bearerWork under way.
type bearers struct{ sync.Map }

type bearerWork struct {
	hash   storage.TokenHash
	cancel context.CancelCauseFunc
}

func (b *bearers) end(revoked change.Token) {
	for key := range b.Range {
		if work := key.(*bearerWork); work.hash == revoked.Hash {
			work.cancel(refusal.Unauthenticated.Errorf("the token %s has been revoked", revoked.Name))
		}
	}
}
