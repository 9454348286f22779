package api

import (
	"strconv"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/keys"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
)

func (c *call) keys() keys.Service { return keys.Service{Core: c.HSS.Core} }

// ShowAuth is `shush auth show`.
var ShowAuth = endpoint(admin("GET /v1/subscribers/{who}/auth", "Show which kinds of secret a subscriber has for Cx"),
	func(c *call, in Subject) (view.Auth, error) {
		summary, err := c.keys().Show(c, in.Who)
		return view.AuthOf(summary), err
	})

// ClearAuth is `shush auth clear`.
var ClearAuth = endpoint(admin("DELETE /v1/subscribers/{who}/auth", "Remove a subscriber's AKA keys and SIP passwords"),
	func(c *call, in Subject) (view.AuthEdited, error) {
		return view.AuthEditedOf(c.keys().Clear(c, c.order(Waiting{}), in.Who))
	})

// SIPPasswordRequest lets a subscriber register by SIP Digest.
type SIPPasswordRequest struct {
	Subject
	Private  string `json:"private_identity,omitempty"` // by default, each that the subscriber has
	Password string `json:"password"`
}

// SetSIPPassword is `shush auth password`.
var SetSIPPassword = endpoint(admin("PUT /v1/subscribers/{who}/auth/password", "Set a subscriber's SIP password"),
	func(c *call, in SIPPasswordRequest) (view.AuthEdited, error) {
		var p parser
		private := parseOrZero(&p, in.Private, identity.ParsePrivate)
		if p.err != nil {
			return view.AuthEdited{}, p.err
		}
		return view.AuthEditedOf(c.keys().SetPassword(c, c.order(Waiting{}), in.Who, private, in.Password))
	})

// CardRequest lets a subscriber register by AKA. The keys and the AMF are hexadecimal. What is left out stays as it is.
type CardRequest struct {
	Subject
	K      string  `json:"k,omitempty"`
	OPc    string  `json:"opc,omitempty"`
	OP     string  `json:"op,omitempty"` // in place of opc
	AMF    *string `json:"amf,omitempty"`
	SQN    *uint64 `json:"sqn,omitempty"` // the last that was used; it is ignored if Shush has used a higher one
	Index  *uint64 `json:"sqn_index,omitempty"`
	Rewind bool    `json:"rewind,omitempty"` // take a lower sqn too
}

// SetCard is `shush auth aka`.
var SetCard = endpoint(admin("PUT /v1/subscribers/{who}/auth/aka", "Set the keys of a subscriber's card"),
	func(c *call, in CardRequest) (view.AuthEdited, error) {
		var p parser
		card := keys.Card{
			K: parseKey(&p, "K", in.K), OPc: parseKey(&p, "OPc", in.OPc), OP: parseKey(&p, "OP", in.OP), Rewind: in.Rewind,
			AMF: parseGiven(&p, in.AMF, auth.ParseAMF), SQN: parseGiven(&p, decimal(in.SQN), auth.ParseSQN),
			Index: parseGiven(&p, decimal(in.Index), auth.ParseIndex),
		}
		if card == (keys.Card{}) {
			parseOne(&p, "", auth.ParserOf("K"))
		}
		if p.err != nil {
			return view.AuthEdited{}, p.err
		}
		return view.AuthEditedOf(c.keys().SetCard(c, c.order(Waiting{}), in.Who, card))
	})

func parseKey(p *parser, name, text string) auth.Secret {
	return parseOrZero(p, text, auth.ParserOf(name))
}

func decimal(n *uint64) *string {
	if n == nil {
		return nil
	}
	return new(strconv.FormatUint(*n, 10))
}
