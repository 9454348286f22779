package view

import (
	"time"

	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/identity"
)

// Registration is a private identity that has registered an implicit set over Cx. Without a Since it is a set
// that is not registered, and whose profile an S-CSCF holds for its services.
type Registration struct {
	Public    identity.Public  `json:"public_identity"`
	Private   identity.Private `json:"private_identity,omitempty"`
	SCSCF     string           `json:"scscf"`
	Since     time.Time        `json:"since,omitzero"`
	Refreshed time.Time        `json:"refreshed"`
	Emergency bool             `json:"emergency,omitempty"`
}

func registrationsOf(p provision.SubscriberDetails) []Registration {
	all, server := []Registration{}, p.Registration.Server.Name
	for _, set := range p.Registration.Sets {
		for _, d := range set.Devices {
			all = append(all, Registration{d.Public, d.Private, server, d.Since, d.Refreshed, d.Emergency})
		}
		if len(set.Devices) == 0 {
			all = append(all, Registration{Public: set.Named, SCSCF: server, Refreshed: set.Refreshed})
		}
	}
	return all
}

func secretsOf(p provision.SubscriberDetails) []string {
	kinds := []string{}
	if p.HasCard {
		kinds = append(kinds, "aka")
	}
	if p.HasPassword {
		kinds = append(kinds, "sip-password")
	}
	return kinds
}
