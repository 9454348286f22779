package api

import (
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile"
)

// ItemGrants are a peer's permissions and names for single items of repository data.
// An empty list allows every item.
type ItemGrants struct {
	PullItems      []string          `json:"pull_items,omitempty"`
	UpdateItems    []string          `json:"update_items,omitempty"`
	SubscribeItems []string          `json:"subscribe_items,omitempty"`
	Aliases        map[string]string `json:"aliases,omitempty"` // from the peer's name to the item's
}

func itemGrantsOf(p change.Peer) ItemGrants {
	texts := func(items []shprofile.ServiceIndication) []string {
		return viewsOf(items, func(it shprofile.ServiceIndication) string { return string(it) })
	}
	g := ItemGrants{texts(p.PullItems), texts(p.UpdateItems), texts(p.SubscribeItems), map[string]string{}}
	for _, a := range p.ItemAliases {
		g.Aliases[string(a.Alias)] = string(a.Item)
	}
	return g
}

// amendment is as that of PeerLists, except that the aliases which are not named stay.
func (g ItemGrants) amendment(p *parser) func(*change.Peer) {
	parse := shprofile.ParseServiceIndication
	pull, update, subscribe := parseEach(p, g.PullItems, parse), parseEach(p, g.UpdateItems, parse), parseEach(p, g.SubscribeItems, parse)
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
	return RequestCount{a.Operation.String(), a.Reference, a.Item, a.Result.Code, a.Result.Vendor != 0, a.Absent, a.Count, a.Last, a.LastUser, a.Message}
}
