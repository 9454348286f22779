package provision

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/ifc"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// PutCriteria makes those of a file the network's filter criteria, beside the one that the setting barring-as stands for.
func (svc *Service) PutCriteria(ctx context.Context, order change.Order, file []byte) (_ NetworkEdited, notes []string, _ error) {
	criteria, notes, err := ifc.ReadFile(file)
	if err != nil {
		return NetworkEdited{}, nil, refusal.Conflict.Wrap(err)
	}
	out, err := svc.editNetwork(ctx, order, "criteria put", func(n shprofile.Network) (shprofile.Network, error) {
		n.Criteria = criteria.List().Without(ifc.Barring(n.BarringAS).List()).Criteria() // so that it goes on following the setting
		return n, nil
	})
	return out, notes, err
}

// Subscription returns the IMSSubscription that an S-CSCF gets for the implicit registration set that who names.
func (svc *Service) Subscription(ctx context.Context, who change.Who) ([]byte, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) ([]byte, error) {
		found, err := who.Find(r)
		if err != nil {
			return nil, err
		}
		set, err := imsSet(r, found)
		if err != nil {
			return nil, err
		}
		return set.Subscription(), nil
	})
}

func (svc *Service) putSubscription(ctx context.Context, order change.Order, who change.Who, root *xmldoc.Element) (change.Edited, error) {
	document, err := ims.Read(root)
	if err != nil {
		return change.Edited{}, refusal.Conflict.Wrap(err)
	}
	edited, err := svc.EditSubscriber(ctx, order, who, "data put", func(e *change.Edit) error {
		set, err := imsSet(e.Tx, e.AliasSet())
		if err != nil {
			return err
		}
		if err := set.Put(document); err != nil {
			return refusal.Conflict.Wrap(err)
		}
		return e.CheckValues()
	})
	edited.PassedOver = document.PassedOver
	return edited, err
}

func imsSet(r storage.Reader, a change.AliasSet) (ims.Set, error) {
	if err := a.NeedSubscriber(); err != nil {
		return ims.Set{}, err
	}
	network, err := change.NetworkOf(r)
	return ims.Set{Subscriber: a.Subscriber, Network: network, Index: a.Index}, err
}
