package submit

import (
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
)

// BlocklistWords are for a job on the blocklist, which counts entries and has one push for each AS.
func BlocklistWords(r *cli.Run, row string) JobWords {
	return JobWords{Conclude: func(report bulk.Report) error { return reportEntries(r, report, row) }}
}

func reportEntries(r *cli.Run, report bulk.Report, row string) error {
	d := view.Delivery{Confirmed: len(report.ConfirmedBy) > 0 && len(report.Telling) == 0}
	for _, host := range report.Telling {
		d.Pushes = append(d.Pushes, view.Push{Topic: view.Topic{Host: host}, Status: view.Pending})
	}
	if report.Job != 0 && !r.Bool("wait") && len(report.Telling)+len(report.ConfirmedBy) == 0 {
		r.Notef("warning: no AS is subscribed to this data, so none is being told")
	}
	if !r.Bool("json") {
		n := report.Entries
		report.Added, report.Changed, report.Deleted, report.Unchanged = n.Added, n.Changed, n.Removed, n.Unchanged
		sayReport(r, report, JobWords{Row: row, Changed: "changed"}, nil)
		if len(report.ConfirmedBy) > 0 {
			r.Sayf("Confirmed by %s.", cli.Joined(report.ConfirmedBy))
		}
	}
	return CheckConfirmed(r, d)
}
