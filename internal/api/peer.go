package api

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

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
	view.ItemGrants
}

// amendment returns what puts each list that is present in the place of an entry's.
func (in PeerLists) amendment(p *parser) func(*change.Peer) {
	from, names := parseEach(p, in.From, ParseNetwork), parseEach(p, in.ServerNames, identity.ParsePublic)
	for _, r := range slices.Concat(in.Pull, in.Update, in.Subscribe) {
		if !r.Defined() {
			parseOne(p, r.String(), shprofile.ParseDataReference)
		}
	}
	amendItems := itemAmendment(p, in.ItemGrants)
	return func(peer *change.Peer) {
		setIfPresent(&peer.From, in.From, from)
		setIfPresent(&peer.ServerNames, in.ServerNames, names)
		setIfPresent(&peer.Pull, in.Pull, shprofile.ReferencesOf(in.Pull...))
		setIfPresent(&peer.Update, in.Update, shprofile.ReferencesOf(in.Update...))
		setIfPresent(&peer.Subscribe, in.Subscribe, shprofile.ReferencesOf(in.Subscribe...))
		amendItems(peer)
	}
}

func setIfPresent[T, Element any](field *T, given []Element, value T) {
	if given != nil {
		*field = value
	}
}

// AllowRequest is a whole entry of the permissions list. An absent list of
// Data-References grants all that the standard allows, or beside Cx nothing.
type AllowRequest struct {
	PeerName
	Cx       bool `json:"cx,omitempty"`
	Relay    bool `json:"relay,omitempty"`
	WriteODB bool `json:"write_odb,omitempty"`
	PeerLists
}

// AmendPeerRequest changes what it names of an entry. An alias with an empty item is removed.
type AmendPeerRequest struct {
	PeerName
	Cx       *bool `json:"cx,omitempty"`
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

// AllowPeer is `shush peer allow --replace`.
var AllowPeer = endpoint(admin("PUT /v1/peers/{host}", "Set a peer's permissions"),
	func(c *call, in AllowRequest) (view.PeerChange, error) {
		var p parser
		peer := shserver.NewPeer(parseOne(&p, in.Host, identity.ParseHost))
		if in.Cx {
			peer = change.Peer{Host: peer.Host, Cx: true}
		}
		peer.Relay, peer.WriteODB = in.Relay, in.WriteODB
		in.amendment(&p)(&peer)
		if p.err != nil {
			return view.PeerChange{}, p.err
		}
		change, err := c.HSS.Sh.AllowPeer(c, c.actor, peer)
		return view.PeerChangeOf(peer.Host, change), err
	})

// AmendPeer is `shush peer allow`.
var AmendPeer = endpoint(admin("PATCH /v1/peers/{host}", "Admit a peer, or change some of its permissions"),
	func(c *call, in AmendPeerRequest) (view.PeerChange, error) {
		var p parser
		host, amendLists := parseOne(&p, in.Host, identity.ParseHost), in.amendment(&p)
		if p.err != nil {
			return view.PeerChange{}, p.err
		}
		change, err := c.HSS.Sh.AmendPeer(c, c.actor, host, func(peer *change.Peer) {
			peer.Relay, peer.WriteODB = *cmp.Or(in.Relay, &peer.Relay), *cmp.Or(in.WriteODB, &peer.WriteODB)
			peer.Cx = *cmp.Or(in.Cx, &peer.Cx)
			amendLists(peer)
		})
		return view.PeerChangeOf(host, change), err
	})

// RevokePeer is `shush peer revoke`.
var RevokePeer = endpoint(admin("DELETE /v1/peers/{host}", "Drop a peer and its subscriptions"),
	func(c *call, in PeerName) (view.PeerChange, error) {
		host, err := in.parse()
		if err != nil {
			return view.PeerChange{}, err
		}
		change, err := c.HSS.Sh.RevokePeer(c, c.actor, host)
		return view.PeerChangeOf(host, change), err
	})

// ShowPeer is `shush peer show`.
var ShowPeer = endpoint(read("GET /v1/peers/{host}", "Show a peer"),
	func(c *call, in PeerName) (view.Peer, error) {
		host, err := in.parse()
		if err != nil {
			return view.Peer{}, err
		}
		p, err := c.HSS.Sh.Peer(c, host)
		return view.PeerOf(p), err
	})

// ListPeers is `shush peer list`.
var ListPeers = endpoint(read("GET /v1/peers", "List the peers that are listed, connected or have pushes pending"),
	func(c *call, _ struct{}) (rest.Page[view.Peer], error) {
		peers, err := c.HSS.Sh.Peers(c)
		return rest.Page[view.Peer]{Items: convert.Each(peers, view.PeerOf)}, err
	})

// itemAmendment is as the amendment of PeerLists, except that the aliases which are not named stay.
func itemAmendment(p *parser, g view.ItemGrants) func(*change.Peer) {
	parse := shprofile.ParseServiceIndication
	pull, update := parseEach(p, g.PullItems, parse), parseEach(p, g.UpdateItems, parse)
	subscribe := parseEach(p, g.SubscribeItems, parse)
	var added []shserver.ItemAlias
	for alias, item := range g.Aliases {
		if name := parseOne(p, alias, parse); item != "" {
			added = append(added, shserver.ItemAlias{Alias: name, Item: parseOne(p, item, parse)})
		}
	}
	named := func(a shserver.ItemAlias) bool {
		_, ok := g.Aliases[string(a.Alias)]
		return ok
	}
	return func(peer *change.Peer) {
		setIfPresent(&peer.PullItems, g.PullItems, pull)
		setIfPresent(&peer.UpdateItems, g.UpdateItems, update)
		setIfPresent(&peer.SubscribeItems, g.SubscribeItems, subscribe)
		peer.ItemAliases = append(slices.DeleteFunc(slices.Clone(peer.ItemAliases), named), added...)
	}
}
