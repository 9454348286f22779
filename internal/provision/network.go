package provision

import (
	"context"
	"maps"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
)

// Network returns the network's settings.
func (svc *Service) Network(ctx context.Context) (shprofile.Network, error) {
	return change.Read(ctx, svc.Core, change.NetworkOf)
}

// NetworkEdited is the outcome of SetNetwork.
type NetworkEdited struct {
	change.Outcome
	Network     shprofile.Network
	Differences []change.Difference
}

// SetNetwork gives settings new values, by name. An empty value restores the default.
func (svc *Service) SetNetwork(ctx context.Context, order change.Order, values map[string]string) (out NetworkEdited, _ error) {
	edited, err := svc.EditSubscriber(ctx, order, change.Who(shprofile.NetworkIdentity), "network set", func(e *change.Edit) error {
		before, err := change.NetworkOf(e.Tx)
		if err != nil {
			return err
		}
		out.Network = before
		for _, name := range slices.Sorted(maps.Keys(values)) {
			setting, err := shprofile.FindNetworkSetting(name)
			if err == nil {
				out.Network, err = setting.Set(out.Network, values[name])
			}
			if err != nil {
				return refusal.Invalid.Wrap(err)
			}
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
