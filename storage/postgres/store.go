package postgres

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

// Config says which store to open.
type Config struct {
	// URL is a connection URL as libpq reads it, with its PG* variables and password file.
	// Of several hosts, the one that takes writes is used.
	URL    string
	Create bool           // the tables, if the database has none
	DryRun bool           // refuse tables of an older format, and do not migrate them
	Log    zerolog.Logger // told when the database goes away and comes back
}

// Store is a storage.Store in a PostgreSQL database.
type Store struct {
	id              int64 // of this server, in the tables servers and pushes
	log             zerolog.Logger
	readers, writer *pgxpool.Pool
	updates         *queue.Queue
	fetches         chan fetch

	up        atomic.Pointer[context.Context] // ends, with the cause, when the database is lost
	senderID  atomic.Int64                    // signs this server's notifications
	announced atomic.Pointer[storage.Server]
	beatNow   chan struct{}
	stop      context.CancelFunc
	closing   <-chan struct{}
	running   sync.WaitGroup

	mu        sync.Mutex // held while listeners hear
	listeners map[*func(storage.News)]bool
}

// Open connects, and brings the tables to the current format.
func Open(ctx context.Context, config Config) (*Store, error) {
	readers, err := parseURL(config.URL)
	if err != nil {
		return nil, err
	}
	s := &Store{id: rand.Int64(), log: config.Log, beatNow: make(chan struct{}, 1), listeners: map[*func(storage.News)]bool{}}
	s.senderID.Store(rand.Int64())
	if err := s.start(ctx, readers, config); err != nil {
		if !errors.Is(err, ErrNoStore) {
			err = errors.New(oneLine(err))
		}
		return nil, fmt.Errorf("open the store %s: %w", nameOf(readers), err)
	}
	return s, nil
}

func (s *Store) start(ctx context.Context, readers *pgxpool.Config, config Config) error {
	conn, err := s.connect(ctx, readers.ConnConfig)
	if err != nil {
		return err
	}
	// The writer has a connection of its own, so that no number of readers keeps it waiting.
	writer := readers.Copy()
	writer.MaxConns, writer.MinConns, writer.MinIdleConns = 1, 0, 0
	if err = migrate(ctx, conn, migrations, config); err == nil {
		s.readers, err = pgxpool.NewWithConfig(context.Background(), readers)
	}
	if err == nil {
		s.writer, err = pgxpool.NewWithConfig(context.Background(), writer)
	}
	if err != nil {
		return errors.Join(err, conn.Close(ctx))
	}
	s.updates = queue.Start(s.write)
	running, stop := context.WithCancel(context.Background())
	s.stop, s.closing, s.fetches = stop, running.Done(), make(chan fetch)
	lose := s.comeUp()
	s.running.Go(func() { s.watch(running, conn, readers.ConnConfig, lose) })
	for range fetchers {
		s.running.Go(s.fetch)
	}
	return nil
}

// begin starts a transaction, which goes to the database with its first round trip.
func (s *Store) begin(ctx context.Context, pool *pgxpool.Pool, sql string) *tx {
	t := &tx{store: s, ctx: ctx, up: *s.up.Load(), pool: pool, cache: map[any][]row{}, queued: []statement{{sql: sql}}}
	if t.up.Err() != nil {
		t.err = t.unavailable(nil)
	}
	return t
}

// Size implements storage.Store. It counts the tables and their indexes, not the WAL.
func (s *Store) Size(ctx context.Context) (int64, error) {
	t := s.begin(ctx, s.readers, beginView)
	defer t.release()
	rows, err := t.query(`SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class
		WHERE relnamespace = 'shush'::regnamespace AND relkind = 'r'`, nil)
	if err != nil {
		return 0, err
	}
	return rows[0][0].(int64), nil
}

// Erase implements storage.Store.
func (s *Store) Erase(ctx context.Context) error {
	return s.Update(ctx, func(x storage.Tx) error {
		t := x.(*tx)
		totals, err := t.Totals()
		t.tally().add(totals, -1)
		t.header, t.news.Missed = storage.Header{}, true
		clear(t.cache)
		tables := slices.DeleteFunc(slices.Sorted(maps.Keys(tableNames)), func(name string) bool {
			return name == storeRow.name || name == servers.name || name == jobQueue.name // they hold no records
		})
		return errors.Join(err, t.write(statement{sql: "TRUNCATE " + strings.Join(tables, ", ")}))
	})
}

// Compact implements storage.Store. It leaves out FULL, which would lock every server out of the tables.
// ANALYZE replaces the planner's samples, which are values from the rows.
func (s *Store) Compact(ctx context.Context) error {
	// Otherwise the results of the last pushes would name a deleted subscriber for another minute.
	const pushesOfNobody = `DELETE FROM pushes WHERE lease_end < clock_timestamp() AND identity <> $1
		AND NOT EXISTS (SELECT FROM identities WHERE identities.identity = pushes.identity)`
	if _, err := s.readers.Exec(ctx, pushesOfNobody, string(shprofile.NetworkIdentity)); err != nil {
		return err
	}
	_, err := s.readers.Exec(ctx, "VACUUM (ANALYZE) "+strings.Join(slices.Sorted(maps.Keys(tableNames)), ", "))
	return err
}

// Close waits for the updates that have begun, and takes this server off the list.
func (s *Store) Close() error {
	s.updates.Stop()
	s.stop()
	s.running.Wait()
	s.readers.Close()
	s.writer.Close()
	return nil
}
