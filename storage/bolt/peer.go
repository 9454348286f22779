package bolt

import (
	"iter"
	"slices"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Peer decodes an entry once for a transaction, since every request reads one.
func (t *tx) Peer(host identity.Host) (storage.Peer, error) {
	p, known := t.peers[host]
	if !known {
		var err error
		if p, err = get(t, peers, key(host), peerLayout); err != nil {
			return p, err
		}
		if t.peers == nil {
			t.peers = map[identity.Host]storage.Peer{}
		}
		t.peers[host] = p
	}
	p.From, p.ItemAliases, p.ServerNames = slices.Clone(p.From), slices.Clone(p.ItemAliases), slices.Clone(p.ServerNames)
	p.PullItems, p.UpdateItems, p.SubscribeItems = slices.Clone(p.PullItems), slices.Clone(p.UpdateItems), slices.Clone(p.SubscribeItems)
	return p, nil
}

func (t *tx) Peers() iter.Seq2[storage.Peer, error] { return scanPrefix(t, peers, nil, peerLayout) }

func (t *tx) PutPeer(p storage.Peer) error { return put(t, peers, key(p.Host), peerLayout, p) }

func (t *tx) DeletePeer(host identity.Host) error { return t.remove(peers, key(host)) }
