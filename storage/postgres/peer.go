package postgres

import (
	"iter"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

var peers = newTable[storage.Peer]("peers", "host")

func (t *tx) fetchPeer(host identity.Host) statement { return t.into(peerOf(host), peers.get, host) }

func (t *tx) Peer(host identity.Host) (storage.Peer, error) {
	rows, err := t.cached(peerOf(host), func() statement { return t.fetchPeer(host) })
	return one(peers, rows, err)
}

func (t *tx) Peers() iter.Seq2[storage.Peer, error] { return peers.scan(t, selection{}) }

func (t *tx) PutPeer(p storage.Peer) error {
	t.news.Peers = append(t.news.Peers, p.Host)
	return t.write(statement{sql: peers.put, args: peers.encode(p)}, peerOf(p.Host))
}

func (t *tx) DeletePeer(host identity.Host) error {
	t.news.Peers = append(t.news.Peers, host)
	return t.write(statement{sql: peers.remove, args: arguments(host)}, peerOf(host))
}
