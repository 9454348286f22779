package hss

import (
	"context"
	"maps"
	"slices"

	"example.com/shush/shprofile"
)

// Network returns the network's settings.
func (h *HSS) Network(ctx context.Context) (shprofile.Network, error) { return read(ctx, h, networkOf) }

// NetworkEdited is the outcome of SetNetwork.
type NetworkEdited struct {
	Outcome
	Network     shprofile.Network
	Differences []Difference
}

// SetNetwork gives settings new values, by name. An empty value restores the default.
func (h *HSS) SetNetwork(ctx context.Context, order Order, values map[string]string) (out NetworkEdited, _ error) {
	edited, err := h.edit(ctx, order, Who(shprofile.NetworkIdentity), "network set", func(e *edit) error {
		before, err := networkOf(e.Tx)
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
				return Invalid.Wrap(err)
			}
		}
		if e.concerns = shprofile.NetworkItem; !same(before, out.Network) {
			err = e.putDocument(shprofile.NetworkItem, out.Network.Document())
		}
		out.Differences = e.differences()
		return err
	})
	out.Outcome = edited.Outcome
	return out, err
}
