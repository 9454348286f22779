package console

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
)

func showHistory(v *visit) (api.Page[api.Change], error) {
	f := &form{visit: v, values: v.r.URL.Query()}
	filter := api.HistoryFilter{
		Who: change.Who(f.text("who")), Reason: f.text("reason"), Author: f.text("author"), Since: f.day("since", 0), Until: f.day("until", 1),
		Former: f.flag("former"),
	}
	page, err := submit(f, api.ListHistory, api.HistoryRequest{HistoryFilter: filter, NewestFirst: true, Paging: v.paging(30)})
	v.refuse(err)
	return page, nil
}
