package bulk

import (
	"fmt"
	"hash/adler32"
	"slices"
	"strings"

	"example.com/shush/internal/bulk/records"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

func recordKind(raw table.Row) string {
	if i := slices.Index(raw.Names, records.KindKey); i >= 0 && raw.JSON != "" {
		return raw.Cells[i]
	}
	return ""
}

// sharedKey gives the subject of a record that is about no single subscriber. Subjects are stored in the order of
// these keys: the default plan follows the plans, and all come before "tel:", and so before the subscribers who need them.
func sharedKey(kind, object string) (identity.Key, error) {
	var (
		name string
		err  error
	)
	switch kind {
	case records.Group:
		name, err = nameOf(object, records.ParseGroup, func(g cug.Group) string { return string(g.Name) })
	case records.Reason:
		name, err = nameOf(object, records.ParseReason, func(r records.DeclaredReason) string { return string(r.Key) })
	case records.Announcement:
		name, err = nameOf(object, records.ParseAnnouncement, func(a records.NetworkAnnouncement) string { return a.Setting.Name })
	case records.Plan:
		name, err = nameOf(object, records.ParsePlan, func(p policy.Plan) string { return string(p.Name) })
	case records.Entry:
		name, err = nameOf(object, records.ParseEntry, batchOf)
	case records.DefaultPlan:
		_, err = records.ParseDefaultPlan(object)
		return defaultPlanKey, err
	case records.Criteria:
		_, _, err = records.ParseCriteria(object)
		return criteriaKey, err
	}
	return identity.Key(kind + ":" + name), err
}

const defaultPlanKey, criteriaKey = "setting:default-plan", "setting:criteria"

func nameOf[T any](object string, parse func(string) (T, error), name func(T) string) (string, error) {
	value, err := parse(object)
	return name(value), err
}

// batchOf puts together entries of the blocklist, so that they share one reading of their part, and one push.
// An eighth of a part stays within the limit on a subject's rows.
func batchOf(e policy.Entry) string {
	return fmt.Sprintf("%03d.%d", e.Pattern.Part(), adler32.Checksum([]byte(e.Pattern))%8)
}

// planRecord is for a subject that the records of an export describe whole. sharedKey has read all but a subscriber's.
func planRecord(key identity.Key, rows []row, replaceBars bool) (task jobs.Task, faults []fault) {
	kind, _, _ := strings.Cut(string(key), ":")
	if kind == records.Entry {
		return jobs.BlocklistTask(convert.Each(rows, func(r row) policy.Entry {
			entry, _ := records.ParseEntry(r.cells[record])
			return entry
		})), nil
	}
	first, object := rows[0], rows[0].cells[record]
	for _, r := range rows[1:] {
		if r.cells[record] != object {
			faults = append(faults, fault{line: r.line, error: fmt.Errorf("line %d describes %s too; keep one of the two", first.line, key)})
		}
	}
	switch {
	case len(faults) > 0:
		return nil, faults
	case kind == records.Group:
		g, _ := records.ParseGroup(object)
		return jobs.GroupTask(g), nil
	case kind == records.Reason:
		r, _ := records.ParseReason(object)
		return jobs.WithSound(r.Sound, jobs.ReasonTask(r.Reason, replaceBars)), nil
	case kind == records.Announcement:
		a, _ := records.ParseAnnouncement(object)
		return jobs.WithSound(a.Sound, jobs.AnnouncementTask(a.Setting, a.Recording)), nil
	case kind == records.Plan:
		p, _ := records.ParsePlan(object)
		return jobs.ReplacePlanTask(p, replaceBars), nil
	case key == criteriaKey:
		barringAS, criteria, _ := records.ParseCriteria(object)
		return jobs.CriteriaTask(barringAS, criteria), nil
	case key == defaultPlanKey:
		name, _ := records.ParseDefaultPlan(object)
		return jobs.DefaultPlanTask(name), nil
	}
	n, _ := identity.Public(key).Number()
	whole, err := records.ParseSubscriber(object, n)
	if err != nil {
		return nil, []fault{{line: first.line, error: err}}
	}
	return jobs.ReplaceTask(whole, replaceBars), nil
}
