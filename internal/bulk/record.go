package bulk

import (
	"fmt"
	"slices"

	"example.com/shush/internal/bulk/records"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/jobs"
	"example.com/shush/shprofile/identity"
)

func recordKind(raw table.Row) string {
	if i := slices.Index(raw.Names, records.KindKey); i >= 0 && raw.JSON != "" {
		return raw.Cells[i]
	}
	return ""
}

// groupPrefix sorts before "tel:", so that groups are stored before their members.
const groupPrefix = "group:"

func groupKey(object string) (identity.Key, error) {
	g, err := records.ParseGroup(object)
	return identity.Key(groupPrefix + g.Name), err
}

// planRecord is for a subject that a record of an export describes whole.
func planRecord(key identity.Key, rows []row, replaceBars bool) (task jobs.Task, faults []fault) {
	first := rows[0]
	for _, r := range rows[1:] {
		if r.cells[record] != first.cells[record] {
			faults = append(faults, fault{line: r.line, error: fmt.Errorf("line %d describes %s too; keep one of the two", first.line, key)})
		}
	}
	if len(faults) > 0 {
		return nil, faults
	}
	n, isSubscriber := identity.Public(key).Number()
	if !isSubscriber {
		g, _ := records.ParseGroup(first.cells[record]) // groupKey has read it
		return jobs.GroupTask(g), nil
	}
	whole, err := records.ParseSubscriber(first.cells[record], n)
	if err != nil {
		return nil, []fault{{line: first.line, error: err}}
	}
	return jobs.ReplaceTask(whole, replaceBars), nil
}
