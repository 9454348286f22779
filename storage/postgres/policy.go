package postgres

import (
	"fmt"
	"iter"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

type entryRow struct {
	Part policy.Part `stored:"part"`
	policy.Entry
}

func (r entryRow) record() policy.Entry { return r.Entry }

var (
	reasons   = newTable[policy.Reason]("reasons", "key")
	plans     = newTable[storage.Plan]("plans", "name")
	blocklist = newTable[entryRow]("blocklist", "part, incoming, pattern, reason")
)

func (t *tx) Reason(key odb.Reason) (policy.Reason, error) {
	rows, err := t.cached(reasonOf(key), func() statement { return t.into(reasonOf(key), reasons.get, key) })
	return one(reasons, rows, err)
}

func (t *tx) Reasons() iter.Seq2[policy.Reason, error] { return reasons.scan(t, selection{}) }

func (t *tx) PutReason(r policy.Reason) error {
	return t.write(statement{sql: reasons.put, args: reasons.encode(r)}, reasonOf(r.Key))
}

func (t *tx) DeleteReason(key odb.Reason) error {
	return t.write(statement{sql: reasons.remove, args: arguments(key)}, reasonOf(key))
}

func (t *tx) Plan(name policy.PlanName) (storage.Plan, error) {
	rows, err := t.cached(planOf(name), func() statement { return t.into(planOf(name), plans.get, name) })
	return one(plans, rows, err)
}

func (t *tx) Plans() iter.Seq2[storage.Plan, error] { return plans.scan(t, selection{}) }

func (t *tx) PutPlan(p storage.Plan) error {
	return t.write(statement{sql: plans.put, args: plans.encode(p)}, planOf(p.Name))
}

func (t *tx) DeletePlan(name policy.PlanName) error {
	return t.write(statement{sql: plans.remove, args: arguments(name)}, planOf(name))
}

func entryKey(k policy.EntryKey) row {
	return arguments(k.Pattern.Part(), k.Incoming, k.Pattern, k.Reason)
}

func (t *tx) BlocklistEntry(key policy.EntryKey) (policy.Entry, error) {
	rows, err := t.query(blocklist.get, entryKey(key))
	found, err := one(blocklist, rows, err)
	return found.Entry, err
}

func (t *tx) Blocklist(after policy.EntryKey) iter.Seq2[policy.Entry, error] {
	return storage.Map(blocklist.scan(t, selection{after: entryKey(after)}), entryRow.record)
}

func (t *tx) BlocklistPart(part policy.Part) iter.Seq2[policy.Entry, error] {
	return storage.Map(blocklist.scan(t, selection{where: "part = $1", args: arguments(part), order: blocklist.key[1:]}), entryRow.record)
}

func (t *tx) BlocklistEnds() iter.Seq2[policy.Entry, error] {
	order := slices.Concat([]string{"until"}, blocklist.key)
	return storage.Map(blocklist.scan(t, selection{where: "until IS NOT NULL", order: order}), entryRow.record)
}

// Each of these moves the reason's count if a row comes or goes, and so needs no round trip.
var (
	putEntry    = countingEntries(blocklist.put, 1)
	deleteEntry = countingEntries(blocklist.remove, -1)
)

func countingEntries(statement string, step int) string {
	return fmt.Sprintf(`WITH written(moved, reason) AS (%s, reason)
		INSERT INTO counts SELECT '%s', reason, '', '', %d FROM written WHERE moved %s`, statement, storage.CountedEntries, step, addToCount)
}

func (t *tx) PutBlocklistEntry(e policy.Entry) error {
	return t.write(statement{sql: putEntry, args: blocklist.encode(entryRow{e.Pattern.Part(), e})})
}

func (t *tx) DeleteBlocklistEntry(key policy.EntryKey) error {
	return t.write(statement{sql: deleteEntry, args: entryKey(key)})
}
