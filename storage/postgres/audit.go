package postgres

import (
	"context"

	"example.com/shush/storage"
)

// Audit leaves the pages to PostgreSQL, whose own tool for them is pg_amcheck.
func (t *tx) Audit(context.Context) (storage.Indexes, error) {
	t.slow = true
	rows, err := t.query(`SELECT (SELECT count(*) FROM identities), (SELECT count(*) FROM members),
		(SELECT count(*) FROM history WHERE subscriber <> 0)`, nil)
	if err != nil {
		return storage.Indexes{}, err
	}
	count := func(column int) int { return int(rows[0][column].(int64)) }
	return storage.Indexes{Identities: count(0), Members: count(1), Changes: count(2)}, nil
}
