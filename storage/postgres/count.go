package postgres

import (
	"iter"

	"example.com/shush/storage"
)

var counts = newTable[storage.Count]("counts", "counted, name, category, author")

const (
	addToCount = "ON CONFLICT (counted, name, category, author) DO UPDATE SET n = counts.n + excluded.n"
	moveCount  = "INSERT INTO counts VALUES ($1, $2, $3, $4, $5) " + addToCount
)

func (t *tx) Counts(of storage.Countable) iter.Seq2[storage.Count, error] {
	return counts.scan(t, selection{where: "counted = $1 AND n <> 0", args: arguments(of), order: counts.key[1:]})
}

func (t *tx) recount(moved storage.Recount) {
	for counter, step := range moved {
		t.queue(statement{sql: moveCount, args: counts.encode(storage.Count{Counter: counter, N: step})})
	}
}
