package console

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
)

func showHistory(v *visit) (rest.Page[view.Change], error) {
	f := &form{visit: v, values: v.r.URL.Query()}
	filter := api.HistoryFilter{
		Who: change.Who(f.text("who")), Reason: f.text("reason"), Author: f.text("author"), Former: f.flag("former"),
		Since: f.time("since", times.Parse), Until: f.time("until", times.ParseEnd),
	}
	page, err := submit(f, api.ListHistory, api.HistoryRequest{HistoryFilter: filter, NewestFirst: true, Paging: v.paging(30)})
	v.refuse(err)
	return page, nil
}
