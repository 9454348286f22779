package postgres

import (
	"cmp"
	"iter"
	"math"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

var history = newTable[storage.Change]("history", "revision")

func (t *tx) NewRevision() (storage.Revision, error) {
	t.header.LastRevision++
	return t.header.LastRevision, t.err
}

func (t *tx) AppendChange(c storage.Change) (storage.Revision, error) {
	t.header.LastRevision++
	c.Revision = t.header.LastRevision
	return c.Revision, t.PutChange(c)
}

func (t *tx) PutChange(c storage.Change) error {
	return t.write(statement{sql: history.put, args: history.encode(c)})
}

func (t *tx) ReplaceChange(c storage.Change) error { return t.PutChange(c) }

func (t *tx) History(of shprofile.SubscriberID, span storage.Span) iter.Seq2[storage.Change, error] {
	after, before := min(span.After, math.MaxInt64), min(cmp.Or(span.Before, math.MaxInt64), math.MaxInt64)
	// The scan moves one bound itself. Were it given twice, the index might start at the wrong one.
	s := selection{where: "revision < $1", args: arguments(before), after: arguments(after)}
	if span.NewestFirst {
		s = selection{where: "revision > $1", args: arguments(after), after: arguments(before), descending: true}
	}
	if of != 0 {
		s.where, s.args = s.where+" AND subscriber = $2", append(s.args, arguments(of)...)
	}
	return history.scan(t, s)
}

const pruneHistory = `DELETE FROM history WHERE revision = ANY (ARRAY(
	SELECT revision FROM (
		SELECT revision, bool_and(time IS NULL OR time < $1) OVER (ORDER BY revision) AS old
		FROM (SELECT revision, time FROM history ORDER BY revision LIMIT $2) AS oldest
	) AS judged WHERE old)) RETURNING true`

func (t *tx) PruneHistory(before time.Time, limit int) (deleted int, _ error) {
	t.queue(statement{sql: pruneHistory, args: row{before, max(limit, 0)}, then: func(rows []row) { deleted = len(rows) }})
	err := t.flush()
	return deleted, err
}
