package api

import (
	"io"
	"strconv"
	"time"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

// Period is from one time, and before another. Either may be left out.
type Period struct {
	Since time.Time `query:"since"`
	Until time.Time `query:"until"`
}

// BarReport counts the bars that are in force now, and those set and lifted in a period.
type BarReport struct {
	Rows []BarCounts `json:"rows"`
	// CountedFrom is where the history begins, if retention has pruned a part of the period.
	CountedFrom time.Time `json:"counted_from,omitzero"`
}

// BarCounts is about the bars that bear an author's name, and those that this author has lifted.
type BarCounts struct {
	Reason   string `json:"reason"`
	Category string `json:"category"`
	Author   string `json:"author"`
	InForce  int    `json:"in_force"`
	Set      int    `json:"set"`
	Lifted   int    `json:"lifted"`
}

// Cells returns the counts as a row of a table.
func (c BarCounts) Cells() []string {
	return []string{c.Reason, c.Category, c.Author, strconv.Itoa(c.InForce), strconv.Itoa(c.Set), strconv.Itoa(c.Lifted)}
}

func reportBars(c *call, in Period) (BarReport, error) {
	if !in.Until.IsZero() && !in.Since.Before(in.Until) {
		return BarReport{}, refusal.Invalid.Errorf("the period ends at %s, which is not after its start; swap the two times",
			in.Until.Format(time.RFC3339))
	}
	report, err := c.HSS.History.Report(c, in.Since, in.Until)
	return BarReport{convert.Each(report.Rows, func(r history.ReportRow) BarCounts { return BarCounts(r) }), report.CountedFrom}, err
}

// ReportBars is `shush report`.
var ReportBars = endpoint(read("GET /v1/report", "Count bars in force, set and lifted"), reportBars)

// ReportBarsCSV is `shush report --format csv`.
var ReportBarsCSV = rest.AddDownload(&routes, answering("text/csv", read("GET /v1/report.csv", "Count bars, as CSV")),
	func(c *call, in Period) (io.ReadCloser, int64, error) {
		report, err := reportBars(c, in)
		if err != nil {
			return nil, 0, err
		}
		var countedFrom string
		if !report.CountedFrom.IsZero() {
			countedFrom = report.CountedFrom.Format(time.RFC3339)
		}
		header := []string{"reason", "category", "author", "in_force", "set", "lifted", "counted_from"}
		return bulk.Table(c.TempDir, bulk.CSV, header, func(write func([]string) error) error {
			for _, row := range report.Rows {
				if err := write(append(row.Cells(), countedFrom)); err != nil {
					return err
				}
			}
			return nil
		})
	})
