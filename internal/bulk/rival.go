package bulk

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
)

// The column of numbers may have been found by a synonym, such as "Phone", while the one that is
// meant has a name that no list of synonyms knows. Only its content can tell.

// rival is a number in an ignored column, which differs from the number of its row.
type rival struct {
	column, chosen string
	task           jobs.Task
}

// sampleRivals keeps those of the first rows. If the wrong column was chosen, nearly every row has one.
func (j *job) sampleRivals(raw table.Row, r *row) {
	const mostRows, mostRivals, longest = 1000, 5000, 64
	chosen := j.names[msisdn]
	if j.picked != "" || raw.Names == nil || !slices.Contains(j.layout, msisdn) || msisdn.isOwnName(chosen) || j.report.Rows >= mostRows {
		return
	}
	own, _ := parseWho(r.text(msisdn), j.Network.Country)
	for i, cell := range raw.Cells[:min(len(raw.Cells), len(raw.Names))] {
		if len(j.rivals) == mostRivals || len(cell) > longest || findColumn(raw.Names[i]) != noColumn {
			continue
		}
		if key, err := parseWho(cellText(cell), j.Network.Country); err == nil && key != own && strings.HasPrefix(string(key), "tel:") {
			j.rivals = append(j.rivals, rival{table.Trim(raw.Names[i]), chosen, jobs.FindTask(key)})
		}
	}
}

func (j *job) checkRivals() error {
	results, err := j.Check(j.ctx, convert.Each(j.rivals, func(r rival) jobs.Task { return r.task }))
	for i, result := range results {
		if r := j.rivals[i]; result.Number != "" {
			return refused("%w", errTwoNumbers(r.chosen, r.column))
		}
	}
	return err
}

func errTwoNumbers(a, b string) error {
	err := fmt.Errorf("the columns %.40q and %.40q could both be %s, the subscribers' numbers", a, b, msisdn)
	return refusal.Advise(err, refusal.ChooseColumn)
}
