package postgres

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

// answerTimeout ends a round trip on a connection that has fallen silent while the others
// work. A commit, too, would wait for ever for a synchronous standby that is gone. It is
// longer than the lock_timeout, so that the database can say what it waits for.
const answerTimeout = 10 * time.Second

var errSilent = fmt.Errorf("the database has not answered for %v", answerTimeout)

// sessionMark is an advisory lock that all our sessions share. It tells them from others'.
const sessionMark = 0x73687573

// idle_in_transaction_session_timeout does not run between the messages of a batch, nor
// while an answer cannot be sent, so a server that is cut off there would keep its locks.
var endSilentSessions = fmt.Sprintf(`WITH silent AS MATERIALIZED (
		SELECT pid, coalesce(host(client_addr), 'local') AS client FROM pg_stat_activity
		WHERE datname = current_database() AND usename = session_user AND xact_start IS NOT NULL
		AND wait_event_type = 'Client' AND state_change < clock_timestamp() - interval '5s')
	SELECT client, pg_terminate_backend(pid) FROM silent
	WHERE EXISTS (SELECT FROM pg_locks WHERE pid = silent.pid AND locktype = 'advisory' AND (classid, objid) = (0, %d))
	AND EXISTS (SELECT FROM pg_locks WHERE NOT granted AND silent.pid = ANY (pg_blocking_pids(pid)))`, sessionMark)

// unblock ends the sessions of servers that have fallen silent while others wait for their
// locks. What they had not committed is rolled back.
func (s *Store) unblock(ctx context.Context, conn *pgx.Conn) error {
	var client string
	rows, _ := conn.Query(ctx, endSilentSessions) // the rows have any error
	_, err := pgx.ForEachRow(rows, []any{&client, nil}, func() error {
		s.log.Warn().Str("client", client).Msg("ended the database session of a server that fell silent while it held a lock")
		return nil
	})
	return err
}
