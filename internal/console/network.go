package console

import (
	"example.com/shush/internal/api"
	"example.com/shush/shprofile"
)

type networkPage struct {
	Settings []shprofile.NetworkSetting
	Values   map[string]string
	Criteria api.Criteria
}

func showNetwork(v *visit) (networkPage, error) {
	network, err := api.ShowNetwork.Do(v, v.Caller, struct{}{})
	if err != nil {
		return networkPage{}, err
	}
	criteria, err := api.GetCriteria.Do(v, v.Caller, struct{}{})
	return networkPage{shprofile.NetworkSettings(), network.Settings, criteria}, err
}
