// Package keys sets and clears what a subscriber authenticates with on Cx. Nothing that it returns holds a secret.
package keys

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// Service has an operator's operations on keys.
type Service struct{ *change.Core }

// Card is what an operator says of a card. What is zero or nil stays as it is.
type Card struct {
	K, OPc, OP auth.Secret
	AMF        *auth.AMF
	SQN        *auth.SQN // the last that the card is known to have been sent
	Index      *auth.Index
	Rewind     bool // SQN holds even if a higher one has been used
}

// SetCard gives the subscriber of an edit a card, or alters the one it has.
func SetCard(e *change.Edit, in Card) error {
	if in == (Card{}) {
		return nil
	}
	k, err := e.Keys()
	if err != nil {
		return err
	}
	if k.Card.IsZero() {
		k.Card.AMF = auth.DefaultAMF
	}
	if in.K != "" || in.OPc != "" || in.OP != "" || k.Card.IsZero() {
		if err := setKeys(e.Tx, k, in); err != nil {
			return err
		}
	}
	k.Card.AMF, k.Card.Index = *cmp.Or(in.AMF, &k.Card.AMF), *cmp.Or(in.Index, &k.Card.Index)
	switch {
	case in.Rewind && in.SQN == nil:
		return refusal.Invalid.Errorf("rewinding needs the sequence number to go back to; give one, such as 0")
	case in.Rewind:
		k.SQN = *in.SQN
		return e.Tx.PutRetiredCard(storage.RetiredCard{Card: k.Card.ID(), SQN: k.SQN})
	case in.SQN != nil:
		k.SQN = max(k.SQN, *in.SQN)
	}
	return nil
}

func setKeys(r storage.Reader, k *change.Keys, in Card) (err error) {
	if in.K == "" || in.OPc == "" && in.OP == "" {
		return refusal.Invalid.Errorf("a card needs both its K and its OPc or OP; give the one that is missing")
	}
	opc := in.OPc
	if in.OP != "" {
		if opc, err = auth.DeriveOPc(in.K, in.OP); err != nil {
			return err
		}
	}
	if in.OPc != "" && in.OPc != opc {
		return refusal.Invalid.Errorf("the OPc does not follow from this K and OP; give only the one that is right")
	}
	isOther := k.Card.K != in.K
	k.Card.K, k.Card.OPc = in.K, opc
	if !isOther {
		return nil
	}
	retired, err := r.RetiredCard(k.Card.ID())
	k.SQN = retired.SQN
	return err
}

// SetPassword sets the password of one private identity, which the subscriber gains if need be.
// With none, it replaces all passwords by one for each private identity that the subscriber has.
func SetPassword(e *change.Edit, private identity.Private, password string) error {
	if password == "" || strings.ContainsFunc(password, unicode.IsControl) {
		return refusal.Invalid.Errorf("a SIP password is one line that is not empty; choose another")
	}
	k, err := e.Keys()
	if err != nil {
		return err
	}
	network, err := change.NetworkOf(e.Tx)
	if err != nil {
		return err
	}
	all := ims.PrivateIdentities(e.Subscriber, network)
	switch {
	case private == "" && len(all) == 0:
		return refusal.Conflict.Errorf("%s has no private identity to register with; name one, or give the network its domain",
			e.Subscriber.Number)
	case private == "":
		k.Digests = nil
	case slices.Contains(all, private):
		all = []identity.Private{private}
	default:
		e.Subscriber.PrivateIdentities, all = append(e.Subscriber.PrivateIdentities, private), []identity.Private{private}
	}
	for _, id := range all {
		k.Secrets = k.WithDigest(auth.NewDigest(id, realmOf(id, network), password))
	}
	return nil
}

// realmOf is the realm in which an S-CSCF challenges.
func realmOf(id identity.Private, n shprofile.Network) string {
	_, own, _ := strings.Cut(string(id), "@")
	return cmp.Or(n.Domain, own)
}

// Restore gives a subscriber the keys of an export. The card may have been used since, so its sequence number leaps.
func Restore(e *change.Edit, exported change.Keys) error {
	if exported.IsZero() {
		return nil
	}
	k, err := e.Keys()
	if err != nil {
		return err
	}
	for _, d := range exported.Digests {
		k.Secrets = k.WithDigest(d)
	}
	if c := exported.Card; !c.IsZero() {
		return SetCard(e, Card{K: c.K, OPc: c.OPc, AMF: &c.AMF, Index: &c.Index, SQN: new(exported.SQN.Leap())})
	}
	return nil
}

// Edited is the outcome of a change to a subscriber's keys.
type Edited struct {
	change.Outcome
	Summary
}

func (svc Service) edit(
	ctx context.Context, order change.Order, who change.Who, action storage.Action, fn func(*change.Edit) error,
) (out Edited, _ error) {
	edited, err := svc.EditSubscriber(ctx, order, who, action, func(e *change.Edit) error {
		if err := fn(e); err != nil {
			return err
		}
		k, err := e.Keys()
		if err == nil {
			out.Summary, err = summarise(e.Tx, e.Subscriber, *k)
		}
		return err
	})
	out.Outcome = edited.Outcome
	return out, err
}

// SetCard lets a subscriber register by AKA.
func (svc Service) SetCard(ctx context.Context, order change.Order, who change.Who, in Card) (Edited, error) {
	return svc.edit(ctx, order, who, "auth aka", func(e *change.Edit) error { return SetCard(e, in) })
}

// SetPassword lets a subscriber register by SIP Digest.
func (svc Service) SetPassword(
	ctx context.Context, order change.Order, who change.Who, private identity.Private, password string,
) (Edited, error) {
	return svc.edit(ctx, order, who, "auth password", func(e *change.Edit) error { return SetPassword(e, private, password) })
}

// Clear removes a subscriber's card and passwords.
func (svc Service) Clear(ctx context.Context, order change.Order, who change.Who) (Edited, error) {
	return svc.edit(ctx, order, who, "auth clear", func(e *change.Edit) error {
		k, err := e.Keys()
		if err == nil {
			*k = change.Keys{}
		}
		return err
	})
}
