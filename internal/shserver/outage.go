package shserver

import (
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
)

// explainOutage tells an AS what to do about a store that has failed it. It keeps the cause back, since that names the database.
func (srv *Server) explainOutage(origin sh.Origin, err error) error {
	switch {
	case errors.Is(err, storage.ErrOutcomeUnknown): // not 3004, which says that nothing was done
		srv.Config.Log.Error().Err(err).Str("origin", string(origin.Host)).Str("session", origin.SessionID).Msg("Sh request has no known outcome")
		return refuse(diameter.UnableToComply, "%v; read the data again, or retransmit this request", storage.ErrOutcomeUnknown)
	case errors.Is(err, refusal.ErrUnavailable): // RFC 6733 §7.1.3: the sender tries an alternate peer
		return refuse(diameter.TooBusy, "this server cannot use its store just now, and nothing was changed; try another server, or try again")
	}
	return err
}
