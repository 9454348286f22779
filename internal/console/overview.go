package console

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/rest"
)

type overviewPage struct {
	api.Status
	Charts  []chart
	History []view.Change
}

func showOverview(v *visit) (p overviewPage, err error) {
	if p.Status, err = api.GetStatus.Do(v, v.Caller, struct{}{}); err != nil {
		return p, err
	}
	history, err := api.ListHistory.Do(v, v.Caller, api.HistoryRequest{NewestFirst: true, Paging: rest.Paging{Limit: 6}})
	p.Charts, p.History = v.console.meter.charts(), history.Items
	return p, err
}
