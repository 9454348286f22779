package api

import (
	"example.com/shush/internal/api/view"
	"example.com/shush/shprofile"
)

// Network has the value of each network setting by its name. One that is not set is "".
type Network struct {
	Settings map[string]string `json:"settings"`
}

func networkOf(n shprofile.Network) Network {
	out := Network{map[string]string{}}
	for _, s := range shprofile.NetworkSettings() {
		out.Settings[s.Name] = s.Get(n)
	}
	return out
}

// ShowNetwork is `shush network show`.
var ShowNetwork = endpoint(read("GET /v1/network", "Show the network's settings"),
	func(c *call, _ struct{}) (Network, error) {
		n, err := c.HSS.Provision.Network(c)
		return networkOf(n), err
	})

// NetworkRequest changes the settings that it names. An empty value restores the default.
type NetworkRequest struct {
	Waiting
	Network
}

// NetworkEdited is the answer to a NetworkRequest.
type NetworkEdited struct {
	Differences []view.Difference `json:"differences"`
	// OutdatedPasswords counts, if the domain was named, the subscribers whose SIP password was set for another.
	OutdatedPasswords int `json:"outdated_passwords,omitempty"`
	Network
	view.Delivery
}

// SetNetwork is `shush network set`.
var SetNetwork = endpoint(admin("PATCH /v1/network", "Change the network's settings"),
	func(c *call, in NetworkRequest) (NetworkEdited, error) {
		e, err := c.HSS.Provision.SetNetwork(c, c.order(in.Waiting), in.Settings)
		out := NetworkEdited{Differences: view.DifferencesOf(e.Differences), Network: networkOf(e.Network), Delivery: view.DeliveryOf(e.Outcome)}
		if _, named := in.Settings["domain"]; named && err == nil {
			out.OutdatedPasswords, _ = c.keys().Outdated(c) // the change is stored, so it must not be reported as failed
		}
		return out, err
	})
