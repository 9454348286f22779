package storage

import (
	"net/netip"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Peer is an entry of the AS permissions list (TS 29.328 §6.2).
type Peer struct {
	Host                    identity.Host
	From                    []netip.Prefix // where it may connect from; empty: anywhere
	Relay                   bool           // may carry the requests of other hosts
	WriteODB                bool
	Pull, Update, Subscribe shprofile.References
	// Each of these narrows its operation on Data-Reference 0 to some items; empty: any.
	PullItems, UpdateItems, SubscribeItems []shprofile.ServiceIndication
	ItemAliases                            []ItemAlias
	// ServerNames are the SIP URIs under which filter criteria trigger it (TS 29.328 §7.6.11).
	ServerNames []identity.Public
}

// ItemAlias is a peer's own Service-Indication for an item.
type ItemAlias struct{ Alias, Item shprofile.ServiceIndication }
