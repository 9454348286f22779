package api

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Peer is a Diameter node, with what it may do and how it is connected.
type Peer struct {
	Host        identity.Host             `json:"host"`
	Listed      bool                      `json:"listed"` // if not, the lab's open door admits it
	From        []netip.Prefix            `json:"from,omitempty"`
	Relay       bool                      `json:"relay"`
	WriteODB    bool                      `json:"write_odb"`
	Pull        []shprofile.DataReference `json:"pull"`
	Update      []shprofile.DataReference `json:"update"`
	Subscribe   []shprofile.DataReference `json:"subscribe"`
	Links       []Link                    `json:"links"`
	Outbox      int                       `json:"outbox"`
	ServerNames []identity.Public         `json:"server_names,omitempty"`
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

func linkOf(l shserver.Link) Link {
	return Link{Host: l.Host, Address: l.Address, Transport: string(l.Transport), Since: l.Since, Product: l.Product, Suspect: l.Suspect, Server: l.Server}
}

func peerOf(p shserver.PeerStatus) Peer {
	list := func(set shprofile.References) []shprofile.DataReference {
		return slices.AppendSeq([]shprofile.DataReference{}, set.All())
	}
	return Peer{
		Host: p.Host, Listed: p.Listed, From: p.From, Relay: p.Relay, WriteODB: p.WriteODB,
		Pull: list(p.Pull), Update: list(p.Update), Subscribe: list(p.Subscribe),
		Links: viewsOf(p.Links, linkOf), Outbox: p.Owed, ServerNames: p.ServerNames,
		ItemGrants: itemGrantsOf(p.Peer), Subscribed: viewsOf(p.Subscribed, subscribedOf), Requests: viewsOf(p.Activity, requestsOf),
	}
}

// PeerName names a peer in a request's path.
type PeerName struct {
	Host string `path:"host" json:"-"`
}

func (n PeerName) parse() (identity.Host, error) {
	host, err := identity.ParseHost(n.Host)
	return host, refusal.Invalid.Wrap(err)
}

// PeerLists are the lists of an entry. An empty list of Data-References grants none, and
// any other empty list narrows nothing.
type PeerLists struct {
	From        []string                  `json:"from,omitzero"`
	Pull        []shprofile.DataReference `json:"pull,omitzero"`
	Update      []shprofile.DataReference `json:"update,omitzero"`
	Subscribe   []shprofile.DataReference `json:"subscribe,omitzero"`
	ServerNames []string                  `json:"server_names,omitzero"` // its SIP URIs in filter criteria
	ItemGrants
}

// amendment returns what puts each list that is present in the place of an entry's.
func (in PeerLists) amendment(p *parser) func(*change.Peer) {
	from, names := parseEach(p, in.From, ParseNetwork), parseEach(p, in.ServerNames, identity.ParsePublic)
	for _, r := range slices.Concat(in.Pull, in.Update, in.Subscribe) {
		if !r.Defined() {
			parseOne(p, r.String(), shprofile.ParseDataReference)
		}
	}
	amendItems := in.ItemGrants.amendment(p)
	return func(peer *change.Peer) {
		setIfPresent(&peer.From, in.From, from)
		setIfPresent(&peer.ServerNames, in.ServerNames, names)
		setIfPresent(&peer.Pull, in.Pull, shprofile.ReferencesOf(in.Pull...))
		setIfPresent(&peer.Update, in.Update, shprofile.ReferencesOf(in.Update...))
		setIfPresent(&peer.Subscribe, in.Subscribe, shprofile.ReferencesOf(in.Subscribe...))
		amendItems(peer)
	}
}

func setIfPresent[T, Member any](field *T, given []Member, value T) {
	if given != nil {
		*field = value
	}
}

// AllowRequest is a whole entry of the permissions list. An absent list of
// Data-References grants all that the standard allows.
type AllowRequest struct {
	PeerName
	Relay    bool `json:"relay,omitempty"`
	WriteODB bool `json:"write_odb,omitempty"`
	PeerLists
}

// AmendPeerRequest changes what it names of an entry. An alias with an empty item is removed.
type AmendPeerRequest struct {
	PeerName
	Relay    *bool `json:"relay,omitempty"`
	WriteODB *bool `json:"write_odb,omitempty"`
	PeerLists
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
	Host         identity.Host   `json:"host"`
	Changed      bool            `json:"changed"`
	Change       change.Revision `json:"change,omitempty"`
	Differences  []Difference    `json:"differences"`
	Unsubscribed int             `json:"unsubscribed"` // subscriptions that relied on what was withdrawn
}

func peerChangeOf(host identity.Host, c shserver.PeerChange) PeerChange {
	return PeerChange{host, c.Revision != 0, c.Revision, viewsOf(c.Differences, differenceOf), c.Unsubscribed}
}

// AllowPeer is `shush peer allow --replace`.
var AllowPeer = endpoint(admin("PUT /v1/peers/{host}", "Set a peer's permissions"),
	func(c *call, in AllowRequest) (PeerChange, error) {
		var p parser
		peer := shserver.NewPeer(parseOne(&p, in.Host, identity.ParseHost))
		peer.Relay, peer.WriteODB = in.Relay, in.WriteODB
		if in.amendment(&p)(&peer); p.err != nil {
			return PeerChange{}, p.err
		}
		change, err := c.HSS.Sh.AllowPeer(c, c.actor, peer)
		return peerChangeOf(peer.Host, change), err
	})

// AmendPeer is `shush peer allow`.
var AmendPeer = endpoint(admin("PATCH /v1/peers/{host}", "Admit a peer, or change some of its permissions"),
	func(c *call, in AmendPeerRequest) (PeerChange, error) {
		var p parser
		host, amendLists := parseOne(&p, in.Host, identity.ParseHost), in.amendment(&p)
		if p.err != nil {
			return PeerChange{}, p.err
		}
		change, err := c.HSS.Sh.AmendPeer(c, c.actor, host, func(peer *change.Peer) {
			peer.Relay, peer.WriteODB = *cmp.Or(in.Relay, &peer.Relay), *cmp.Or(in.WriteODB, &peer.WriteODB)
			amendLists(peer)
		})
		return peerChangeOf(host, change), err
	})

// RevokePeer is `shush peer revoke`.
var RevokePeer = endpoint(admin("DELETE /v1/peers/{host}", "Drop a peer and its subscriptions"),
	func(c *call, in PeerName) (PeerChange, error) {
		host, err := in.parse()
		if err != nil {
			return PeerChange{}, err
		}
		change, err := c.HSS.Sh.RevokePeer(c, c.actor, host)
		return peerChangeOf(host, change), err
	})

// ShowPeer is `shush peer show`.
var ShowPeer = endpoint(read("GET /v1/peers/{host}", "Show a peer"),
	func(c *call, in PeerName) (Peer, error) {
		host, err := in.parse()
		if err != nil {
			return Peer{}, err
		}
		p, err := c.HSS.Sh.Peer(c, host)
		return peerOf(p), err
	})

// ListPeers is `shush peer list`.
var ListPeers = endpoint(read("GET /v1/peers", "List the peers that are listed, connected or owed pushes"),
	func(c *call, _ struct{}) (rest.Page[Peer], error) {
		peers, err := c.HSS.Sh.Peers(c)
		return rest.Page[Peer]{Items: viewsOf(peers, peerOf)}, err
	})
