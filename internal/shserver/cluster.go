package shserver

import (
	"context"
	"slices"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Link is one connection of an adjacent peer.
type Link struct {
	diameter.Link
	Server string // the name of the server that has it, if that is another
}

// ClusterServer is one of those that share a store.
type ClusterServer struct {
	Name       string
	OriginHost identity.Host
	Started    time.Time
	Links      []Link
}

// cluster is what is left to do about the other servers.
type cluster struct {
	due chan struct{}

	mu      sync.Mutex
	self    *storage.Server        // nil in a command that has opened the store
	changed map[identity.Host]bool // peers whose entries another server has changed
	missed  bool                   // and maybe others
}

func newCluster() *cluster {
	return &cluster{due: make(chan struct{}, 1), changed: map[identity.Host]bool{}}
}

func (c *cluster) wake() {
	select {
	case c.due <- struct{}{}:
	default:
	}
}

// Announce shows this server to any that share its store, with its links as they change.
func (srv *Server) Announce(s ClusterServer) {
	srv.cluster.mu.Lock()
	defer srv.cluster.mu.Unlock()
	srv.cluster.self = &storage.Server{Name: s.Name, OriginHost: s.OriginHost, Started: s.Started}
	srv.cluster.wake()
}

// hear is called after the commits of other servers. The notifier hears of their marks.
func (srv *Server) hear(news storage.News) {
	if news.History || news.Missed {
		srv.Changed.Signal()
	}
	if len(news.Peers) > 0 || news.Missed {
		srv.cluster.mu.Lock()
		defer srv.cluster.mu.Unlock()
		for _, host := range news.Peers {
			srv.cluster.changed[host] = true
		}
		srv.cluster.missed = srv.cluster.missed || news.Missed
		srv.cluster.wake()
	}
}

func (srv *Server) watchCluster(ctx context.Context) {
	var announced storage.Server
	for c := srv.cluster; ; {
		select {
		case <-c.due:
		case <-time.After(change.LongestPause):
		case <-ctx.Done():
			return
		}
		c.mu.Lock()
		self, changed, missed := c.self, c.changed, c.missed
		c.changed, c.missed = map[identity.Host]bool{}, false
		c.mu.Unlock()

		if missed || len(changed) > 0 {
			srv.readmit(ctx, changed, missed)
		}
		if self == nil {
			continue
		}
		now := *self
		for _, l := range srv.links.Links() {
			now.Links = append(now.Links, storedLink(l))
		}
		if now.Name != announced.Name || !slices.Equal(now.Links, announced.Links) {
			srv.Config.Store.Announce(now)
			announced = now
		}
	}
}

// readmit does for this server's links what AllowPeer and RevokePeer have done for another's. After news
// was missed, any entry may have changed, or a lab been reset.
// If the store is away it does nothing, and is called again when that is back.
func (srv *Server) readmit(ctx context.Context, changed map[identity.Host]bool, missed bool) {
	gainedCx := map[identity.Host]bool{}
	refused, _ := change.Read(ctx, srv.Core, func(r storage.Reader) (refused []diameter.Link, _ error) {
		for _, l := range srv.links.Links() {
			p, err := srv.adjacent(r, l.Host, l.Address.Addr())
			gainedCx[l.Host] = gainedCx[l.Host] || lacksCx(p.Peer, l)
			if refusal.CauseOf(err) != 0 || err == nil && changed[l.Host] && !p.listed {
				refused = append(refused, l)
			}
		}
		return refused, nil
	})
	srv.links.Disconnect(func(l diameter.Link) bool {
		return slices.ContainsFunc(refused, func(u diameter.Link) bool { return u.Host == l.Host && u.Address == l.Address })
	})
	srv.links.Restart(func(l diameter.Link) bool { return (missed || changed[l.Host]) && (sh.Reloads(l) || gainedCx[l.Host]) })
	for host := range changed {
		srv.Notifier.PeerUp(host) // what was held back for want of permission
	}
}

func storedLink(l diameter.Link) storage.Link {
	return storage.Link{
		Host: l.Host, Realm: l.Realm, Address: l.Address, Transport: string(l.Transport),
		Since: l.Since, Product: l.Product, Relay: l.Relay, Suspect: l.Suspect,
	}
}

func (srv *Server) ownLinks() (links []Link) {
	for _, l := range srv.links.Links() {
		links = append(links, Link{Link: l})
	}
	return links
}

func otherServers(r storage.ClusterReader) (others []ClusterServer, _ error) {
	for s, err := range r.Servers() {
		if err != nil {
			return nil, err
		}
		other := ClusterServer{Name: s.Name, OriginHost: s.OriginHost, Started: s.Started}
		for _, l := range s.Links {
			other.Links = append(other.Links, Link{Link: diameter.Link{
				Host: l.Host, Realm: l.Realm, Address: l.Address, Transport: diameter.Transport(l.Transport),
				Since: l.Since, Product: l.Product, Relay: l.Relay, Suspect: l.Suspect,
			}})
		}
		others = append(others, other)
	}
	return others, nil
}

// allLinks returns those of every server, this one's first.
func (srv *Server) allLinks(r storage.ClusterReader) ([]Link, error) {
	links := srv.ownLinks()
	others, err := otherServers(r)
	for _, s := range others {
		for _, l := range s.Links {
			links = append(links, Link{l.Link, s.Name})
		}
	}
	return links, err
}
