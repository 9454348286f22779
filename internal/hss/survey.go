package hss

import (
	"context"
	"time"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Survey is the state of a server in figures.
type Survey struct {
	storage.Totals
	Bytes int64
	Peers map[identity.Host]PeerFigures // those that are listed, connected or owed something
}

// PeerFigures say how one peer is keeping up.
type PeerFigures struct {
	Links   int
	Owed    int           // pushes that it has not confirmed
	Refused int           // of those, for good
	Behind  time.Duration // the age of the oldest of the others
}

// Survey reads the whole outbox.
func (h *HSS) Survey(ctx context.Context) (Survey, error) {
	links, now := h.links.Links(), h.now()
	survey, err := read(ctx, h, func(r storage.Reader) (s Survey, err error) {
		s.Peers = map[identity.Host]PeerFigures{}
		for p, err := range r.Peers() {
			if err != nil {
				return s, err
			}
			s.Peers[p.Host] = PeerFigures{}
		}
		for m, err := range r.Outbox(MarkKey{}) {
			if err != nil {
				return s, err
			}
			if !m.Expired(now) {
				s.Peers[m.Host] = s.Peers[m.Host].owing(m, now)
			}
		}
		s.Totals, err = r.Totals()
		return s, err
	})
	if err != nil {
		return Survey{}, err
	}
	for _, l := range links {
		p := survey.Peers[l.Host]
		p.Links++
		survey.Peers[l.Host] = p
	}
	survey.Bytes, err = h.config.Store.Size(ctx)
	return survey, err
}

func (p PeerFigures) owing(m storage.Mark, now time.Time) PeerFigures {
	if p.Owed++; m.Refusal != "" {
		p.Refused++
	} else {
		p.Behind = max(p.Behind, now.Sub(m.Since))
	}
	return p
}
