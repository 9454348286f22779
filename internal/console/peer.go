package console

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/rest"
)

type peersPage struct {
	Peers  []view.Peer
	Outbox rest.Page[view.Push]
}

func showPeers(v *visit) (peersPage, error) {
	peers, err := api.ListPeers.Do(v, v.Caller, struct{}{})
	if err != nil {
		return peersPage{}, err
	}
	outbox, err := api.ListOutbox.Do(v, v.Caller, v.paging(50))
	return peersPage{peers.Items, outbox}, err
}

func showPeer(v *visit) (view.Peer, error) {
	return api.ShowPeer.Do(v, v.Caller, api.PeerName{Host: v.Query("host")})
}
