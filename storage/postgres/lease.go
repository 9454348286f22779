package postgres

import (
	"context"
	"fmt"
	"time"

	"example.com/shush/storage"
)

// Leases run by the database's clock. In each statement a mark's key comes first.
var (
	byMark = fmt.Sprintf("(%s) = (%s)", markKey, parameters(1, 10))

	// The condition is storage.MarkKey.Overlaps.
	claimPush = fmt.Sprintf(`INSERT INTO pushes (%[1]s, server, lease_end)
		SELECT %[2]s, $11, clock_timestamp() + $12::interval WHERE NOT EXISTS (
			SELECT FROM pushes WHERE host = $1 AND identity = $2 AND server <> $11 AND lease_end > clock_timestamp()
			AND ((%[3]s) = (%[4]s) OR kind = %[5]d OR $10 = %[5]d::smallint))
		ON CONFLICT (%[1]s) DO UPDATE SET server = excluded.server, lease_end = excluded.lease_end RETURNING true`,
		markKey, parameters(1, 10), dataKey, parameters(3, 7), storage.IdentityDeleted)

	releasePush = "UPDATE pushes SET lease_end = clock_timestamp() WHERE " + byMark + " AND server = $11"
	// A server that has outstayed its lease may still have an answer, but not a later one.
	recordPush = "UPDATE pushes SET (revision, confirmed, refused, answered, detail) = ($11, $12, $13, $14, $15) WHERE " +
		byMark + " AND (revision < $11 OR revision = $11 AND NOT confirmed)"

	pushes      = newTable[storage.Push]("pushes", "revision")
	pushResults = newTable[storage.PushResult]("pushes", "revision")
	selectPush  = "SELECT server <> $11 AND lease_end > clock_timestamp(), " + pushResults.list() + " FROM pushes WHERE " + byMark
)

// Claim implements storage.Cluster. It is an Update, so that claims share commits, are made
// one at a time, and outlast a change of primary.
func (s *Store) Claim(ctx context.Context, key storage.MarkKey, lease time.Duration) error {
	var granted bool
	err := s.Update(ctx, func(x storage.Tx) error {
		args := append(markKeys.keyOf(key), s.id, lease)
		return x.(*tx).write(statement{sql: claimPush, args: args, then: func(rows []row) { granted = len(rows) > 0 }})
	})
	if err == nil && !granted {
		return storage.ErrClaimed
	}
	return err
}

func (t *tx) EndPush(key storage.MarkKey, result storage.PushResult) error {
	t.touch(key)
	if result.Revision != 0 {
		t.queue(statement{sql: recordPush, args: append(markKeys.keyOf(key), pushResults.encode(result)...)})
	}
	return t.write(statement{sql: releasePush, args: append(markKeys.keyOf(key), t.store.id)})
}

func (t *tx) Push(key storage.MarkKey) (storage.Push, error) {
	rows, err := t.query(selectPush, append(markKeys.keyOf(key), t.store.id))
	return one(pushes, rows, err)
}
