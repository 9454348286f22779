package shserver

import (
	"context"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// route returns the adjacent peer to give a PNR to, or "". The AS's own link comes first.
// For an AS behind a relay, the relay that its SNR came through comes next and then any
// other, except that one which has failed it goes behind the rest (RFC 6733 §5.5.4).
func (srv *Server) route(r storage.PeerReader, to change.Subscription) (peer identity.Host) {
	if srv.links.Connected(to.Host) {
		return to.Host
	}
	if to.Via == "" {
		return ""
	}
	if p, err := srv.permissions(r, to.Via); err == nil && p.Relay && srv.links.Connected(to.Via) {
		peer = to.Via
		if srv.relayFailures.last(to.Host, peer).IsZero() {
			return peer
		}
	}
	for _, link := range srv.links.Links() {
		if link.Suspect || !link.Has(sh.Application) ||
			peer != "" && !srv.relayFailures.last(to.Host, link.Host).Before(srv.relayFailures.last(to.Host, peer)) {
			continue
		}
		// A lab lets every unlisted peer be a relay, so there the peer's own word must tell.
		if p, err := srv.permissions(r, link.Host); err == nil && p.Relay && (p.listed || link.Relay) {
			peer = link.Host
		}
	}
	return peer
}

// nextHop is route for a caller outside a transaction.
func (srv *Server) nextHop(ctx context.Context, to change.Subscription) (identity.Host, error) {
	if to.Via == "" {
		return to.Host, nil
	}
	return change.Read(ctx, srv.Core, func(r storage.Reader) (identity.Host, error) {
		if peer := srv.route(r, to); peer != "" {
			return peer, nil
		}
		return "", diameter.ErrNoRoute
	})
}

// relayFailures remembers when a relay last failed to bring a PNR to an AS, until it succeeds.
type relayFailures struct {
	mu sync.Mutex
	at map[hop]time.Time
}

type hop struct{ as, relay identity.Host }

func (s *relayFailures) last(as, relay identity.Host) time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.at[hop{as, relay}]
}

func (s *relayFailures) note(as, relay identity.Host, failed bool) {
	if relay == as || relay == "" {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.at == nil {
		s.at = map[hop]time.Time{}
	}
	if failed {
		s.at[hop{as, relay}] = time.Now()
	} else {
		delete(s.at, hop{as, relay})
	}
}
