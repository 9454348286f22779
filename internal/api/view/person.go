package view

import (
	"time"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// HeldRegistration is all that Cx has stored of a subscriber's registrations.
type HeldRegistration struct {
	SCSCF    string       `json:"scscf,omitempty"`
	Devices  []HeldDevice `json:"devices"`
	Attempts []Attempt    `json:"attempts"` // that have not been authenticated
}

// HeldDevice is a private identity that is registered.
type HeldDevice struct {
	Private   identity.Private `json:"private_identity"`
	Public    identity.Public  `json:"identity"`
	Since     time.Time        `json:"since"`
	Refreshed time.Time        `json:"refreshed"`
	Emergency bool             `json:"emergency,omitempty"`
}

// Attempt is a REGISTER that has reached the HSS.
type Attempt struct {
	Private   identity.Private `json:"private_identity"`
	Network   string           `json:"visited_network,omitempty"`
	RoamingIn identity.Country `json:"roaming_in,omitempty"`
	Emergency bool             `json:"emergency,omitempty"`
	At        time.Time        `json:"time"`
}

// HeldRegistrationOf gives the JSON form.
func HeldRegistrationOf(r storage.Registration) HeldRegistration {
	out := HeldRegistration{SCSCF: r.Server.Name, Devices: []HeldDevice{}, Attempts: []Attempt{}}
	for _, set := range r.Sets {
		for _, d := range set.Devices {
			out.Devices = append(out.Devices, HeldDevice{d.Private, d.Public, d.Since, d.Refreshed, d.Emergency})
		}
	}
	if c := r.Claim; !c.At.IsZero() {
		out.Attempts = append(out.Attempts, Attempt{c.Private, c.Network, c.RoamingIn, c.Emergency, c.At})
	}
	for _, p := range r.Pending {
		out.Attempts = append(out.Attempts, Attempt{p.Private, p.Claim.Network, p.Claim.RoamingIn, p.Claim.Emergency, p.At})
	}
	return out
}
