package shserver

import (
	"context"
	"maps"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Survey is the state of a server in figures.
type Survey struct {
	storage.Totals
	Bytes int64
	Peers map[identity.Host]PeerFigures // those that are listed, connected or behind
}

// PeerFigures say how one peer is keeping up.
type PeerFigures struct {
	Links       int
	Unconfirmed int           // pushes that it has not confirmed
	Refused     int           // of those, for good
	Behind      time.Duration // the age of the oldest of the others
}

// Survey reads the whole outbox.
func (srv *Server) Survey(ctx context.Context) (Survey, error) {
	survey, err := change.Read(ctx, srv.Core, func(r storage.Reader) (s Survey, err error) {
		if s.Peers, err = srv.figures(r, srv.ownLinks()); err == nil {
			s.Totals, err = r.Totals()
		}
		return s, err
	})
	if err == nil {
		survey.Bytes, err = srv.Config.Store.Size(ctx)
	}
	return survey, err
}

// figures has the peers that are listed, have one of the links, or are behind.
func (srv *Server) figures(r storage.Reader, links []Link) (map[identity.Host]PeerFigures, error) {
	peers, now := map[identity.Host]PeerFigures{}, srv.Now()
	for p, err := range r.Peers() {
		if err != nil {
			return nil, err
		}
		peers[p.Host] = PeerFigures{}
	}
	for _, l := range links {
		peers[l.Host] = PeerFigures{Links: peers[l.Host].Links + 1}
	}
	for m, err := range r.Outbox(storage.MarkKey{}) {
		if err != nil {
			return nil, err
		}
		if m.Expired(now) {
			continue
		}
		p := peers[m.Host]
		p.Unconfirmed++
		if m.Refusal != "" {
			p.Refused++
		} else {
			p.Behind = max(p.Behind, now.Sub(m.Since))
		}
		peers[m.Host] = p
	}
	return peers, nil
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

// PeerStatus is a peer with its links and its backlog.
type PeerStatus struct {
	change.Peer
	Listed      bool   // if not, a lab has admitted it
	Links       []Link // to any server
	Unconfirmed int    // marks in the outbox

	// Only Peer fills these in.
	Activity   []Activity
	Subscribed []Subscribed
}

// Subscribed counts a peer's subscriptions to some data.
type Subscribed struct {
	DataName
	Count int
}

// Peers returns those that are listed, connected or behind, by host.
func (srv *Server) Peers(ctx context.Context) ([]PeerStatus, error) {
	return change.Read(ctx, srv.Core, func(r storage.Reader) ([]PeerStatus, error) { return srv.peerStatuses(r, "") })
}

// Peer returns one that is listed, connected, subscribed or behind, or has been heard from.
func (srv *Server) Peer(ctx context.Context, host identity.Host) (PeerStatus, error) {
	p, err := change.Read(ctx, srv.Core, func(r storage.Reader) (PeerStatus, error) {
		found, err := srv.peerStatuses(r, host)
		if err != nil {
			return PeerStatus{}, err
		}
		found[0].Subscribed, err = srv.subscribedBy(r, host)
		return found[0], err
	})
	p.Activity = srv.activity.list(host)
	if err == nil && !p.Listed && len(p.Links)+p.Unconfirmed+len(p.Activity)+len(p.Subscribed) == 0 {
		err = unknownPeer(host)
	}
	return p, err
}

func (srv *Server) subscribedBy(r storage.SubscriptionReader, host identity.Host) (all []Subscribed, _ error) {
	counts, now := map[DataName]int{}, srv.Now()
	for s, err := range r.AllSubscriptions(storage.Topic{}) {
		if err != nil {
			return nil, err
		}
		if s.Host == host && !s.Expired(now) {
			counts[DataName{s.Reference, s.ServiceIndication}]++
		}
	}
	for _, name := range slices.SortedFunc(maps.Keys(counts), DataName.compare) {
		all = append(all, Subscribed{name, counts[name]})
	}
	return all, nil
}

// peerStatuses returns that of one host, or for "" of every peer.
func (srv *Server) peerStatuses(r storage.Reader, only identity.Host) (all []PeerStatus, _ error) {
	links, err := srv.allLinks(r)
	if err != nil {
		return nil, err
	}
	figures, err := srv.figures(r, links)
	if err != nil {
		return nil, err
	}
	hosts := []identity.Host{only}
	if only == "" {
		hosts = slices.Sorted(maps.Keys(figures))
	}
	for _, host := range hosts {
		p, err := srv.permissions(r, host)
		if err != nil && refusal.CauseOf(err) == 0 {
			return nil, err
		}
		status := PeerStatus{Peer: p.Peer, Listed: p.listed, Unconfirmed: figures[host].Unconfirmed}
		status.Host = host
		for _, l := range links {
			if l.Host == host {
				status.Links = append(status.Links, l)
			}
		}
		if !p.listed { // a lab lets every unlisted peer be a relay, so the peer's own word must tell
			status.Relay = slices.ContainsFunc(status.Links, func(l Link) bool { return l.Relay })
		}
		all = append(all, status)
	}
	return all, nil
}
