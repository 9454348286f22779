package bolt

import (
	"iter"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func (t *tx) Peer(host identity.Host) (storage.Peer, error) {
	return get(t, peers, key(host), peerLayout)
}

func (t *tx) Peers() iter.Seq2[storage.Peer, error] { return scanPrefix(t, peers, nil, peerLayout) }

func (t *tx) PutPeer(p storage.Peer) error { return put(t, peers, key(p.Host), peerLayout, p) }

func (t *tx) DeletePeer(host identity.Host) error { return t.remove(peers, key(host)) }
