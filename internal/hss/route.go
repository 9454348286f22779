package hss

import (
	"context"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// route returns the adjacent peer to give a PNR to, or "". The AS's own link comes first.
// For an AS behind a relay, the relay that its SNR came through comes next and then any
// other, except that one which has failed it goes behind the rest (RFC 6733 §5.5.4).
func (h *HSS) route(r storage.Reader, to Subscription) (peer identity.Host) {
	if h.links.Connected(to.Host) {
		return to.Host
	}
	if to.Via == "" {
		return ""
	}
	if p, err := h.permissions(r, to.Via); err == nil && p.Relay && h.links.Connected(to.Via) {
		if peer = to.Via; h.setbacks.last(to.Host, peer).IsZero() {
			return peer
		}
	}
	for _, link := range h.links.Links() {
		if link.Suspect || peer != "" && !h.setbacks.last(to.Host, link.Host).Before(h.setbacks.last(to.Host, peer)) {
			continue
		}
		// A lab lets every stranger be a relay, so there the peer's own word must tell.
		if p, err := h.permissions(r, link.Host); err == nil && p.Relay && (p.listed || link.Relay) {
			peer = link.Host
		}
	}
	return peer
}

// nextHop is route for a caller outside a transaction.
func (h *HSS) nextHop(ctx context.Context, to Subscription) (identity.Host, error) {
	if to.Via == "" {
		return to.Host, nil
	}
	return read(ctx, h, func(r storage.Reader) (identity.Host, error) {
		if peer := h.route(r, to); peer != "" {
			return peer, nil
		}
		return "", diameter.ErrNoRoute
	})
}

// setbacks remembers when a relay last failed to bring a PNR to an AS, until it succeeds.
type setbacks struct {
	mu sync.Mutex
	at map[hop]time.Time
}

type hop struct{ as, relay identity.Host }

func (s *setbacks) last(as, relay identity.Host) time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.at[hop{as, relay}]
}

func (s *setbacks) note(as, relay identity.Host, failed bool) {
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
