package hss

import (
	"context"
	"slices"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Link is one connection of an adjacent peer.
type Link struct {
	diameter.Link
	Server string // the name of the server that has it, if that is another
}

// Server is one of those that share a store.
type Server struct {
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
func (h *HSS) Announce(s Server) {
	h.cluster.mu.Lock()
	defer h.cluster.mu.Unlock()
	h.cluster.self = &storage.Server{Name: s.Name, OriginHost: s.OriginHost, Started: s.Started}
	h.cluster.wake()
}

// hear is announce for the commits of other servers. The notifier hears of their marks.
func (h *HSS) hear(news storage.News) {
	if news.History || news.Missed {
		h.changed.signal()
	}
	if len(news.Peers) > 0 || news.Missed {
		h.cluster.mu.Lock()
		defer h.cluster.mu.Unlock()
		for _, host := range news.Peers {
			h.cluster.changed[host] = true
		}
		h.cluster.missed = h.cluster.missed || news.Missed
		h.cluster.wake()
	}
}

func (h *HSS) watchCluster(ctx context.Context) {
	var announced storage.Server
	for c := h.cluster; ; {
		select {
		case <-c.due:
		case <-time.After(longestPause):
		case <-ctx.Done():
			return
		}
		c.mu.Lock()
		self, changed, missed := c.self, c.changed, c.missed
		c.changed, c.missed = map[identity.Host]bool{}, false
		c.mu.Unlock()

		if missed || len(changed) > 0 {
			h.readmit(ctx, changed)
		}
		if self == nil {
			continue
		}
		now := *self
		for _, l := range h.links.Links() {
			now.Links = append(now.Links, storedLink(l))
		}
		if now.Name != announced.Name || !slices.Equal(now.Links, announced.Links) {
			h.config.Store.Announce(now)
			announced = now
		}
	}
}

// readmit does for this server's links what AllowPeer and RevokePeer have done for another's.
// If the store is away it does nothing, and is called again when that is back.
func (h *HSS) readmit(ctx context.Context, changed map[identity.Host]bool) {
	unwelcome, _ := read(ctx, h, func(r storage.Reader) (unwelcome []diameter.Link, _ error) {
		for _, l := range h.links.Links() {
			if p, err := h.adjacent(r, l.Host, l.Address.Addr()); CauseOf(err) != 0 || err == nil && changed[l.Host] && !p.listed {
				unwelcome = append(unwelcome, l)
			}
		}
		return unwelcome, nil
	})
	h.links.Disconnect(func(l diameter.Link) bool {
		return slices.ContainsFunc(unwelcome, func(u diameter.Link) bool { return u.Host == l.Host && u.Address == l.Address })
	})
	h.links.Restart(func(l diameter.Link) bool { return changed[l.Host] && sh.Reloads(l) })
	for host := range changed {
		h.notifier.PeerUp(host) // what was held back for want of permission
	}
}

func storedLink(l diameter.Link) storage.Link {
	return storage.Link{
		Host: l.Host, Realm: l.Realm, Address: l.Address, Transport: string(l.Transport),
		Since: l.Since, Product: l.Product, Relay: l.Relay, Suspect: l.Suspect,
	}
}

func (h *HSS) ownLinks() (links []Link) {
	for _, l := range h.links.Links() {
		links = append(links, Link{Link: l})
	}
	return links
}

func otherServers(r storage.Reader) (others []Server, _ error) {
	for s, err := range r.Servers() {
		if err != nil {
			return nil, err
		}
		other := Server{Name: s.Name, OriginHost: s.OriginHost, Started: s.Started}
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
func (h *HSS) allLinks(r storage.Reader) ([]Link, error) {
	links := h.ownLinks()
	others, err := otherServers(r)
	for _, s := range others {
		for _, l := range s.Links {
			links = append(links, Link{l.Link, s.Name})
		}
	}
	return links, err
}
