package view

import (
	"example.com/shush/internal/convert"
	"example.com/shush/internal/keys"
	"example.com/shush/shprofile/identity"
)

// Auth says what a subscriber can authenticate with on Cx, and holds no secret.
type Auth struct {
	Number    identity.Number `json:"number"`
	AKA       *Card           `json:"aka"` // null if it has no card
	Passwords []SIPPassword   `json:"passwords"`
}

// Card is what is not secret of a card.
type Card struct {
	AMF   string `json:"amf"`
	SQN   uint64 `json:"sqn"` // the last that was used
	Index uint8  `json:"sqn_index"`
}

// SIPPassword is a password that has been set.
type SIPPassword struct {
	Private  identity.Private `json:"private_identity"`
	Realm    string           `json:"realm"`
	Outdated bool             `json:"outdated,omitempty"` // the identity or the realm has changed since, so it must be set again
}

// AuthOf gives the JSON form.
func AuthOf(s keys.Summary) Auth {
	out := Auth{Number: s.Number, Passwords: convert.Each(s.Passwords, func(p keys.Password) SIPPassword { return SIPPassword(p) })}
	if c := s.Card; c != nil {
		out.AKA = &Card{c.AMF.String(), uint64(c.SQN), uint8(c.Index)}
	}
	return out
}

// AuthEdited is the answer to a change of keys.
type AuthEdited struct {
	Auth
	Delivery
}

// AuthEditedOf gives the JSON form.
func AuthEditedOf(e keys.Edited, err error) (AuthEdited, error) {
	return AuthEdited{AuthOf(e.Summary), DeliveryOf(e.Outcome)}, err
}
