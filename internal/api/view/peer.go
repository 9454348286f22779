package view

import (
	"net/netip"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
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
	Cx          bool                      `json:"cx,omitempty"`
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

// LinkOf gives the JSON form.
func LinkOf(l shserver.Link) Link {
	return Link{Host: l.Host, Address: l.Address, Transport: string(l.Transport), Since: l.Since, Product: l.Product, Suspect: l.Suspect,
		Server: l.Server}
}

// PeerOf gives the JSON form.
func PeerOf(p shserver.PeerStatus) Peer {
	list := func(set shprofile.References) []shprofile.DataReference {
		return slices.AppendSeq([]shprofile.DataReference{}, set.All())
	}
	return Peer{
		Host: p.Host, Listed: p.Listed, From: p.From, Relay: p.Relay, Cx: p.Cx, WriteODB: p.WriteODB,
		Pull: list(p.Pull), Update: list(p.Update), Subscribe: list(p.Subscribe),
		Links: convert.Each(p.Links, LinkOf), Outbox: p.Unconfirmed, ServerNames: p.ServerNames,
		ItemGrants: itemGrantsOf(p.Peer), Subscribed: convert.Each(p.Subscribed, subscribedOf), Requests: convert.Each(p.Activity, requestsOf),
	}
}

// PeerChange is the answer to a change to the permissions list.
type PeerChange struct {
	Host         identity.Host   `json:"host"`
	Changed      bool            `json:"changed"`
	Change       change.Revision `json:"change,omitempty"`
	Differences  []Difference    `json:"differences"`
	Unsubscribed int             `json:"unsubscribed"` // subscriptions that relied on what was withdrawn
}

// PeerChangeOf gives the JSON form.
func PeerChangeOf(host identity.Host, c shserver.PeerChange) PeerChange {
	return PeerChange{host, c.Revision != 0, c.Revision, DifferencesOf(c.Differences), c.Unsubscribed}
}

// ItemGrants are a peer's permissions and names for single items of repository data.
// An empty list allows every item.
type ItemGrants struct {
	PullItems      []string          `json:"pull_items,omitempty"`
	UpdateItems    []string          `json:"update_items,omitempty"`
	SubscribeItems []string          `json:"subscribe_items,omitempty"`
	Aliases        map[string]string `json:"aliases,omitempty"` // from the peer's name to the item's
}

func itemGrantsOf(p change.Peer) ItemGrants {
	g := ItemGrants{convert.Texts(p.PullItems), convert.Texts(p.UpdateItems), convert.Texts(p.SubscribeItems), map[string]string{}}
	for _, a := range p.ItemAliases {
		g.Aliases[string(a.Alias)] = string(a.Item)
	}
	return g
}

// Subscribed counts a peer's subscriptions to some data.
type Subscribed struct {
	Reference shprofile.DataReference     `json:"data_reference"`
	Item      shprofile.ServiceIndication `json:"item,omitempty"`
	Count     int                         `json:"count"`
}

func subscribedOf(s shserver.Subscribed) Subscribed { return Subscribed{s.Reference, s.Item, s.Count} }

// RequestCount counts the requests of a peer that were alike in what they asked and what they got.
type RequestCount struct {
	Operation    string                      `json:"operation"` // pull, update or subscribe
	Reference    shprofile.DataReference     `json:"data_reference"`
	Item         shprofile.ServiceIndication `json:"item,omitempty"` // as the peer named it
	Result       uint32                      `json:"result"`
	Experimental bool                        `json:"experimental,omitempty"`
	Absent       bool                        `json:"absent,omitempty"` // success, but there was no such data
	Count        int                         `json:"count"`
	Last         time.Time                   `json:"last"`
	LastUser     string                      `json:"last_user,omitempty"`
	Message      string                      `json:"error_message,omitempty"`
}

func requestsOf(a shserver.Activity) RequestCount {
	return RequestCount{a.Operation.String(), a.Reference, a.Item, a.Result.Code, a.Result.Vendor != 0, a.Absent, a.Count, a.Last,
		a.LastUser, a.Message}
}
