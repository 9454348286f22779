package postgres

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"time"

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
func migrate(ctx context.Context, conn *pgx.Conn, steps []string, config Config) error {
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
		case !config.Create:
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
		if hasStore && config.DryRun {
			return fmt.Errorf("it has format %d, and a dry run does not bring it to format %d; start `shush serve` first, which does",
				found, len(steps))
		}
		if hasStore {
			if err := checkUnserved(ctx, tx, found); err != nil {
				return err
			}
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

// checkUnserved spares the servers of an older shush, which could take no change after a migration.
// A killed one is listed for a while, so this waits until each has either renewed its row or grown old.
func checkUnserved(ctx context.Context, tx pgx.Tx, found int) error {
	for {
		var (
			listed  int
			renewed string
		)
		err := tx.QueryRow(ctx, `SELECT count(*), coalesce(string_agg(name, ' and ' ORDER BY name) FILTER (WHERE seen > now()), '')
			FROM servers WHERE seen > clock_timestamp() - `+listedFor).Scan(&listed, &renewed)
		if err != nil || listed == 0 {
			return err
		}
		if renewed != "" {
			return fmt.Errorf("it has format %d, and an older shush serves it as %s; stop every server before you upgrade it", found, renewed)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func newerFormat(found, known int) error {
	return fmt.Errorf("it has format %d, and this shush reads up to format %d; use a newer shush", found, known)
}
