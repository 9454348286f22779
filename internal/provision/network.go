package provision

import (
	"context"
	"maps"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Network returns the network's settings.
func (svc *Service) Network(ctx context.Context) (shprofile.Network, error) {
	return change.Read(ctx, svc.Core, change.NetworkOf)
}

// NetworkEdited is the outcome of a change to the settings or the criteria.
type NetworkEdited struct {
	change.Outcome
	Network     shprofile.Network
	Differences []change.Difference
}

// SetNetwork gives settings new values, by name. An empty value restores the default.
func (svc *Service) SetNetwork(ctx context.Context, order change.Order, values map[string]string) (NetworkEdited, error) {
	return svc.editNetwork(ctx, order, "network set", func(n shprofile.Network) (shprofile.Network, error) {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			setting, err := shprofile.FindNetworkSetting(name)
			if err == nil {
				n, err = setting.Set(n, values[name])
			}
			if err != nil {
				return n, refusal.Invalid.Wrap(err)
			}
		}
		return n, nil
	})
}

func (svc *Service) editNetwork(
	ctx context.Context, order change.Order, action storage.Action, alter func(shprofile.Network) (shprofile.Network, error),
) (out NetworkEdited, _ error) {
	edited, err := svc.EditSubscriber(ctx, order, change.Who(shprofile.NetworkIdentity), action, func(e *change.Edit) error {
		before, err := change.NetworkOf(e.Tx)
		if err != nil {
			return err
		}
		if out.Network, err = alter(before); err != nil {
			return err
		}
		e.Concerns = shprofile.NetworkItem
		if !change.Same(before, out.Network) {
			err = e.PutDocument(shprofile.NetworkItem, out.Network.Document())
		}
		out.Differences = e.Differences()
		return err
	})
	out.Outcome = edited.Outcome
	return out, err
}
