package policycmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
)

// Report is `shush report`.
func Report() cli.Command {
	return cli.Command{
		Name: "report", Summary: "count the bars in force, set and lifted, by reason, category and author",
		Details: "In force is as of now. Set and lifted are in the period, which is by default the whole history.\n" +
			"A bar that is lifted counts for the author who lifted it.",
		Examples: []string{"shush report --since 24h", "shush report --since 2026-01-01 --until 2026-01-31 --format csv"},
		Flags: []cli.Flag{
			cli.Text("since", "the period begins at this `TIME`: RFC 3339, a date, or how long ago, such as 24h"),
			cli.Text("until", "the period ends at this `TIME`; a date counts whole"),
			cli.CSVFlag(),
		},
		Run: showReport,
	}
}

func showReport(r *cli.Run) error {
	period := r.Period()
	if r.WantsCSV() {
		return cli.SayCSV(r, api.ReportBarsCSV, period)
	}
	return cli.CallAndShow(r, api.ReportBars, period, func(report api.BarReport) {
		sayCounts(r, report.Rows)
		if !report.CountedFrom.IsZero() {
			r.Sayf("Set and lifted count from %s: earlier changes are past their retention.", cli.When(report.CountedFrom))
		}
	})
}

func sayCounts(r *cli.Run, rows []api.BarCounts) {
	if len(rows) == 0 {
		r.Sayf("No bar is in force, and none was set or lifted.")
		return
	}
	t, total := r.Table(""), api.BarCounts{Reason: "Total"}
	t.Row("REASON", "CATEGORY", "AUTHOR", "IN FORCE", "SET", "LIFTED")
	for _, row := range rows {
		t.Row(row.Cells()...)
		total.InForce, total.Set, total.Lifted = total.InForce+row.InForce, total.Set+row.Set, total.Lifted+row.Lifted
	}
	t.Row(total.Cells()...)
	t.Flush()
}
