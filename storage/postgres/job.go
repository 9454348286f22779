package postgres

import (
	"time"

	"example.com/shush/storage"
)

// Leases run by the database's clock.
const (
	selectTurns = "SELECT id, reason, what, job, lease_end < clock_timestamp() FROM turns ORDER BY place"
	putTurn     = `INSERT INTO turns (id, reason, what, job, lease_end) VALUES ($1, $2, $3, $4, clock_timestamp() + $5::interval)
		ON CONFLICT (id) DO UPDATE SET job = excluded.job, lease_end = excluded.lease_end`
)

var turns = newTable[storage.Turn]("turns", "id")

func (t *tx) Turns() ([]storage.Turn, error) {
	return storage.Collect(turns.each(func() ([]row, error) { return t.query(selectTurns, nil) }), 0)
}

func (t *tx) PutTurn(turn storage.Turn, lease time.Duration) error {
	return t.write(statement{sql: putTurn, args: append(arguments(turn.ID, turn.Reason, turn.What, turn.Job), lease)})
}

func (t *tx) DeleteTurn(id int64) error {
	return t.write(statement{sql: turns.remove, args: arguments(id)})
}
