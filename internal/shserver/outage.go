package shserver

import (
	"context"
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// answering tells an AS what to do about a store that has failed it.
type answering struct{ procedures }

func (a answering) Pull(ctx context.Context, origin sh.Origin, request sh.PullRequest) (shprofile.Data, error) {
	data, err := a.procedures.Pull(ctx, origin, request)
	return data, a.explain(origin, err)
}

func (a answering) Update(ctx context.Context, origin sh.Origin, request sh.UpdateRequest) error {
	return a.explain(origin, a.procedures.Update(ctx, origin, request))
}

func (a answering) Subscribe(ctx context.Context, origin sh.Origin, request sh.SubscribeRequest) (sh.SubscribeAnswer, error) {
	answer, err := a.procedures.Subscribe(ctx, origin, request)
	return answer, a.explain(origin, err)
}

// explain keeps the cause from the AS, since it names the database.
func (a answering) explain(origin sh.Origin, err error) error {
	switch {
	case errors.Is(err, storage.ErrOutcomeUnknown): // not 3004, which says that nothing was done
		a.Config.Log.Error().Err(err).Str("origin", string(origin.Host)).Str("session", origin.SessionID).Msg("Sh request has no known outcome")
		return refuse(diameter.UnableToComply, "%v; read the data again, or retransmit this request", storage.ErrOutcomeUnknown)
	case errors.Is(err, refusal.ErrUnavailable): // RFC 6733 §7.1.3: the sender tries an alternate peer
		return refuse(diameter.TooBusy, "this server cannot use its store just now, and nothing was changed; try another server, or try again")
	}
	return err
}
