package bulk

import (
	"iter"

	"example.com/shush/internal/bulk/otherhss"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/change"
)

// translated gives the records of other HSSs our own columns, if the job is an import.
func (j *job) translated(rows iter.Seq2[table.Row, error]) iter.Seq2[table.Row, error] {
	if !j.uses.has(record) || j.picked != "" {
		return rows
	}
	return otherhss.Translate(rows, otherhss.Options{
		Notice:   j.notice,
		Programs: func(document string) string { return formatPrograms(change.ProgramsIn([]byte(document))) },
	})
}
