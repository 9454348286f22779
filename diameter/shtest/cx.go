package shtest

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/internal/keys"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
)

// SetPassword lets a subscriber register by SIP Digest under a private identity, such as alice@ims.example, which it gains if need be.
func (h *HSS) SetPassword(ctx context.Context, who, privateIdentity, password string) error {
	private, err := identity.ParsePrivate(privateIdentity)
	if err == nil {
		_, err = h.keys().SetPassword(ctx, order(ctx), change.Who(who), private, password)
	}
	return err
}

// SetCard lets a subscriber register by AKA, under any private identity that it has. K and OPc are in hexadecimal.
func (h *HSS) SetCard(ctx context.Context, who, k, opc string) (err error) {
	var card keys.Card
	if card.K, err = auth.ParseSecret(k); err != nil {
		return err
	}
	if card.OPc, err = auth.ParseSecret(opc); err != nil {
		return err
	}
	_, err = h.keys().SetCard(ctx, order(ctx), change.Who(who), card)
	return err
}

// Deregister ends a subscriber's registrations. It does not wait for the RTR; Requests does.
func (h *HSS) Deregister(ctx context.Context, who string) error {
	_, err := h.node.HSS.Cx.Deregister(ctx, order(ctx), change.Who(who))
	return err
}

func (h *HSS) keys() keys.Service { return keys.Service{Core: h.node.HSS.Core} }
