package api

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/hss"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Peer is a Diameter node, with what it may do and how it is connected.
type Peer struct {
	Host      identity.Host             `json:"host"`
	Listed    bool                      `json:"listed"` // if not, the lab's open door admits it
	From      []netip.Prefix            `json:"from,omitempty"`
	Relay     bool                      `json:"relay"`
	WriteODB  bool                      `json:"write_odb"`
	Pull      []shprofile.DataReference `json:"pull"`
	Update    []shprofile.DataReference `json:"update"`
	Subscribe []shprofile.DataReference `json:"subscribe"`
	Links     []Link                    `json:"links"`
	Outbox    int                       `json:"outbox"`
	ItemGrants

	// Only the answer about one peer has these.
	Subscribed []Subscribed   `json:"subscribed,omitempty"`
	Requests   []RequestCount `json:"requests,omitempty"` // since the server started
}

// Link is one connection.
type Link struct {
	Host      identity.Host  `json:"host"`
	Address   netip.AddrPort `json:"address"`
	Transport string         `json:"transport"` // tcp, tls or sctp
	Since     time.Time      `json:"since"`
	Product   string         `json:"product,omitempty"`
	Suspect   bool           `json:"suspect,omitempty"` // a watchdog answer is overdue
	Server    string         `json:"server,omitempty"`  // the name of the server that has it, if that is another
}

func linkOf(l hss.Link) Link {
	return Link{Host: l.Host, Address: l.Address, Transport: string(l.Transport), Since: l.Since, Product: l.Product, Suspect: l.Suspect, Server: l.Server}
}

func peerOf(p hss.PeerStatus) Peer {
	list := func(set shprofile.References) []shprofile.DataReference {
		return slices.AppendSeq([]shprofile.DataReference{}, set.All())
	}
	return Peer{
		Host: p.Host, Listed: p.Listed, From: p.From, Relay: p.Relay, WriteODB: p.WriteODB,
		Pull: list(p.Pull), Update: list(p.Update), Subscribe: list(p.Subscribe),
		Links: viewsOf(p.Links, linkOf), Outbox: p.Owed,
		ItemGrants: itemGrantsOf(p.Peer), Subscribed: viewsOf(p.Subscribed, subscribedOf), Requests: viewsOf(p.Activity, requestsOf),
	}
}

// PeerName names a peer in a request's path.
type PeerName struct {
	Host string `path:"host" json:"-"`
}

func (n PeerName) parse() (identity.Host, error) {
	host, err := identity.ParseHost(n.Host)
	return host, hss.Invalid.Wrap(err)
}

// AllowRequest is a whole entry of the permissions list. An absent list of
// Data-References grants all that the standard allows, and an empty one grants none.
type AllowRequest struct {
	PeerName
	From      []string                  `json:"from,omitempty"`
	Relay     bool                      `json:"relay,omitempty"`
	WriteODB  bool                      `json:"write_odb,omitempty"`
	Pull      []shprofile.DataReference `json:"pull,omitzero"`
	Update    []shprofile.DataReference `json:"update,omitzero"`
	Subscribe []shprofile.DataReference `json:"subscribe,omitzero"`
	ItemGrants
}

func (in AllowRequest) entry() (hss.Peer, error) {
	var p parser
	peer := hss.NewPeer(parseOne(&p, in.Host, identity.ParseHost))
	peer.From, peer.Relay, peer.WriteODB = parseEach(&p, in.From, ParseNetwork), in.Relay, in.WriteODB
	for granted, asked := range map[*shprofile.References][]shprofile.DataReference{&peer.Pull: in.Pull, &peer.Update: in.Update, &peer.Subscribe: in.Subscribe} {
		if i := slices.IndexFunc(asked, func(r shprofile.DataReference) bool { return !r.Defined() }); i >= 0 {
			parseOne(&p, asked[i].String(), shprofile.ParseDataReference)
		}
		if asked != nil {
			*granted = shprofile.ReferencesOf(asked...)
		}
	}
	in.apply(&p, &peer)
	return peer, p.err
}

// ParseNetwork takes one address for the network that has only it.
func ParseNetwork(text string) (netip.Prefix, error) {
	text = strings.TrimSpace(text)
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Unmap().Prefix(address.Unmap().BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%.80q is not an address or a network; write it as in 192.0.2.7 or 192.0.2.0/24", text)
	}
	return prefix.Masked(), nil
}

// PeerChange is the answer to a change to the permissions list.
type PeerChange struct {
	Host         identity.Host `json:"host"`
	Changed      bool          `json:"changed"`
	Change       hss.Revision  `json:"change,omitempty"`
	Differences  []Difference  `json:"differences"`
	Unsubscribed int           `json:"unsubscribed"` // subscriptions that relied on what was withdrawn
}

func peerChangeOf(host identity.Host, c hss.PeerChange) PeerChange {
	return PeerChange{host, c.Revision != 0, c.Revision, viewsOf(c.Differences, differenceOf), c.Unsubscribed}
}

// AllowPeer is `shush peer allow`.
var AllowPeer = endpoint(spec{pattern: "PUT /v1/peers/{host}", role: admin, summary: "Set a peer's permissions"},
	func(c *call, in AllowRequest) (PeerChange, error) {
		peer, err := in.entry()
		if err != nil {
			return PeerChange{}, err
		}
		change, err := c.HSS.AllowPeer(c, c.actor, peer)
		return peerChangeOf(peer.Host, change), err
	})

// RevokePeer is `shush peer revoke`.
var RevokePeer = endpoint(spec{pattern: "DELETE /v1/peers/{host}", role: admin, summary: "Take a peer off the list"},
	func(c *call, in PeerName) (PeerChange, error) {
		host, err := in.parse()
		if err != nil {
			return PeerChange{}, err
		}
		change, err := c.HSS.RevokePeer(c, c.actor, host)
		return peerChangeOf(host, change), err
	})

// ShowPeer is `shush peer show`.
var ShowPeer = endpoint(spec{pattern: "GET /v1/peers/{host}", role: reader, summary: "Show a peer"},
	func(c *call, in PeerName) (Peer, error) {
		host, err := in.parse()
		if err != nil {
			return Peer{}, err
		}
		p, err := c.HSS.Peer(c, host)
		return peerOf(p), err
	})

// ListPeers is `shush peer list`.
var ListPeers = endpoint(spec{pattern: "GET /v1/peers", role: reader, summary: "List the peers that are listed or connected"},
	func(c *call, _ struct{}) (Page[Peer], error) {
		peers, err := c.HSS.Peers(c)
		return Page[Peer]{Items: viewsOf(peers, peerOf)}, err
	})
