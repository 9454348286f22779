package storage

import (
	"iter"
	"net/netip"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Peer is an entry of the AS permissions list (TS 29.328 §6.2).
type Peer struct {
	Host      identity.Host        `stored:"host"`
	From      []netip.Prefix       `stored:"addresses"` // where it may connect from; empty: anywhere
	Relay     bool                 `stored:"relay"`     // may carry the requests of other hosts
	WriteODB  bool                 `stored:"write_odb"`
	Pull      shprofile.References `stored:"pull_references"`
	Update    shprofile.References `stored:"update_references"`
	Subscribe shprofile.References `stored:"subscribe_references"`
	// Each of these narrows its operation on Data-Reference 0 to some items; empty: any.
	PullItems      []shprofile.ServiceIndication `stored:"pull_items"`
	UpdateItems    []shprofile.ServiceIndication `stored:"update_items"`
	SubscribeItems []shprofile.ServiceIndication `stored:"subscribe_items"`
	ItemAliases    []ItemAlias                   `stored:"item_aliases"`
	// ServerNames are the SIP URIs under which filter criteria trigger it (TS 29.328 §7.6.11).
	ServerNames []identity.Public `stored:"server_names"`
	Cx          bool              `stored:"cx"` // may use Cx, and so gets authentication vectors
}

// ItemAlias is a peer's own Service-Indication for an item.
type ItemAlias struct {
	Alias shprofile.ServiceIndication `stored:"alias"`
	Item  shprofile.ServiceIndication `stored:"item"`
}

// PeerReader reads the permissions list.
type PeerReader interface {
	Peer(identity.Host) (Peer, error)
	// Peers yields the entries by host.
	Peers() iter.Seq2[Peer, error]
}

// PeerWriter also writes it.
type PeerWriter interface {
	PeerReader
	PutPeer(Peer) error
	DeletePeer(identity.Host) error
}
