package console

import (
	"slices"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
)

type policyPage struct {
	Reasons []api.Reason
	Plans   []api.Plan
	Report  api.BarReport
	Since   time.Time

	Announcements []announcement
}

// reportPeriod keeps the page from reading the whole history unless that is asked for.
const reportPeriod = 24 * time.Hour

func showPolicy(v *visit) (p policyPage, err error) {
	reasons, err := api.ListReasons.Do(v, v.Caller, struct{}{})
	if err != nil {
		return p, err
	}
	p.Reasons = reasons.Items
	if p.Plans, err = allPlans(v); err != nil {
		return p, err
	}
	if p.Announcements, err = networkAnnouncements(v); err != nil {
		return p, err
	}
	f := &form{visit: v, values: v.r.URL.Query()}
	period := api.Period{Since: f.time("since", times.Parse), Until: f.time("until", times.ParseEnd)}
	if period == (api.Period{}) {
		period.Since = time.Now().Add(-reportPeriod)
	}
	p.Since = period.Since
	p.Report, err = submit(f, api.ReportBars, period)
	v.refuse(err)
	return p, nil
}

func allPlans(v *visit) (all []api.Plan, _ error) {
	for paging := (rest.Paging{}); ; {
		page, err := api.ListPlans.Do(v, v.Caller, paging)
		all, paging.Cursor = append(all, page.Items...), page.Next
		if err != nil || page.Next == "" {
			return all, err
		}
	}
}

func declaredReasons(v *visit) ([]api.Reason, error) {
	all, err := api.ListReasons.Do(v, v.Caller, struct{}{})
	return slices.DeleteFunc(all.Items, func(r api.Reason) bool { return !r.Declared }), err
}
