package shserver

import (
	"context"
	"time"

	"example.com/shush/internal/change"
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
func (srv *Server) Survey(ctx context.Context) (Survey, error) {
	links, now := srv.links.Links(), srv.Now()
	survey, err := change.Read(ctx, srv.Core, func(r storage.Reader) (s Survey, err error) {
		s.Peers = map[identity.Host]PeerFigures{}
		for p, err := range r.Peers() {
			if err != nil {
				return s, err
			}
			s.Peers[p.Host] = PeerFigures{}
		}
		for m, err := range r.Outbox(change.MarkKey{}) {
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
	survey.Bytes, err = srv.Config.Store.Size(ctx)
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

// Status is the state of a server at a glance.
type Status struct {
	storage.Totals
	Lab    bool
	Links  []Link          // its own
	Others []ClusterServer // that share the store
}

// Status counts what the store holds, less what has expired, and lists who is connected.
func (srv *Server) Status(ctx context.Context) (Status, error) {
	s := Status{Lab: srv.Config.Lab, Links: srv.ownLinks()}
	return change.Read(ctx, srv.Core, func(r storage.Reader) (_ Status, err error) {
		if s.Totals, err = srv.liveTotals(r); err == nil {
			s.Others, err = otherServers(r)
		}
		return s, err
	})
}
