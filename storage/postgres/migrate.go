package postgres

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5"
)

// migrations/N.sql takes a store from format N-1 to N. A released one is never edited.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

var migrations = func() (steps []string) {
	names, _ := fs.Glob(migrationFiles, "migrations/*.sql") // sorted; neither call can fail
	for _, name := range names {
		step, _ := migrationFiles.ReadFile(name)
		steps = append(steps, string(step))
	}
	return steps
}()

// ErrNoStore is returned by Open, without Config.Create, for a database that lacks the tables.
var ErrNoStore = errors.New("the database holds no store; check the URL, or start an empty one from a new data folder")

// migrationLock is the advisory lock on which servers that start together wait for each other.
const migrationLock = 0x7368757368 // "shush"

// migrate brings the database to the last format, or changes nothing.
func migrate(ctx context.Context, conn *pgx.Conn, steps []string, create bool) error {
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
		return fmt.Errorf("the database has the encoding %s; create one with `createdb --encoding UTF8 --template template0`", encoding)
	}
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, fmt.Sprintf("SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(%d)", migrationLock)); err != nil {
			return err
		}
		var (
			hasSchema, hasStore bool
			found               int
		)
		err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'shush'),
			EXISTS (SELECT FROM pg_tables WHERE schemaname = 'shush' AND tablename = 'store')`).Scan(&hasSchema, &hasStore)
		switch {
		case err != nil:
		case hasStore:
			err = tx.QueryRow(ctx, "SELECT format FROM shush.store").Scan(&found)
		case !create:
			err = ErrNoStore
		case !hasSchema: // a DBA may have made it for a role that cannot
			_, err = tx.Exec(ctx, "CREATE SCHEMA shush")
		}
		if err != nil || found == len(steps) {
			return err
		}
		if found > len(steps) {
			return newerFormat(found, len(steps))
		}
		for i := found; i < len(steps); i++ {
			if _, err := tx.Exec(ctx, steps[i]); err != nil {
				return fmt.Errorf("bring it to format %d: %w", i+1, err)
			}
		}
		_, err = tx.Exec(ctx, "UPDATE store SET format = $1", len(steps))
		return err
	})
}

func newerFormat(found, known int) error {
	return fmt.Errorf("it has format %d, and this shush reads up to format %d; use a newer shush", found, known)
}
