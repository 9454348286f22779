package records

import (
	"fmt"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
)

// keysRecord is only in an export that was asked for its keys.
type keysRecord struct {
	K         string           `json:"k,omitempty"`
	OPc       string           `json:"opc,omitempty"`
	AMF       string           `json:"amf,omitempty"`
	SQN       uint64           `json:"sqn,omitempty"`
	Index     uint8            `json:"sqn_index,omitempty"`
	Passwords []passwordRecord `json:"passwords,omitempty"`
}

type passwordRecord struct {
	Private string `json:"private_identity"`
	Realm   string `json:"realm"`
	HA1     string `json:"ha1"`
}

func keysRecordOf(k change.Keys) keysRecord {
	var r keysRecord
	if c := k.Card; !c.IsZero() {
		r = keysRecord{K: c.K.Reveal(), OPc: c.OPc.Reveal(), AMF: c.AMF.String(), SQN: uint64(k.SQN), Index: uint8(c.Index)}
	}
	r.Passwords = convert.EachOrNil(k.Digests, func(d auth.Digest) passwordRecord {
		return passwordRecord{string(d.Private), d.Realm, d.HA1.Reveal()}
	})
	return r
}

func (r keysRecord) keys(p *parser) (k change.Keys) {
	secret := func(name, text string) auth.Secret { return need(p, text, auth.ParserOf(name)) }
	if r.K != "" || r.OPc != "" {
		k.Card = auth.Card{
			K: secret("k", r.K), OPc: secret("opc", r.OPc), AMF: need(p, r.AMF, auth.ParseAMF), Index: need(p, fmt.Sprint(r.Index), auth.ParseIndex),
		}
		k.SQN = need(p, fmt.Sprint(r.SQN), auth.ParseSQN)
	}
	k.Digests = convert.EachOrNil(r.Passwords, func(d passwordRecord) auth.Digest {
		return auth.Digest{Private: need(p, d.Private, identity.ParsePrivate), Realm: d.Realm, HA1: secret("ha1", d.HA1)}
	})
	return k
}
