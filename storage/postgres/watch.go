package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/shush/storage"
)

const (
	beatEvery = time.Second
	// A database that has not answered a beat in this time counts as away.
	beatTimeout    = 3 * time.Second
	reconnectEvery = 200 * time.Millisecond
)

var errClosed = errors.New("it is closed")

// connect makes the connection that listens and beats.
func (s *Store) connect(ctx context.Context, config *pgx.ConnConfig) (*pgx.Conn, error) {
	config = config.Copy()
	config.OnNotification = s.notified
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, beatTimeout)
	defer cancel()
	if err = startSession(ctx, conn); err == nil {
		_, err = conn.Exec(ctx, "LISTEN shush")
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close(ctx))
	}
	return conn, nil
}

// comeUp lets transactions begin, until lose is called.
func (s *Store) comeUp() (lose context.CancelCauseFunc) {
	up, lose := context.WithCancelCause(context.Background())
	s.up.Store(&up)
	return lose
}

// watch keeps a connection to whichever host takes writes, until the context ends.
func (s *Store) watch(ctx context.Context, conn *pgx.Conn, config *pgx.ConnConfig, lose context.CancelCauseFunc) {
	for {
		err := s.attend(ctx, conn)
		if ctx.Err() != nil {
			lose(errClosed)
			return
		}
		lose(err)
		s.log.Error().Str("error", oneLine(err)).Msg("the database is away; requests fail until it is back")
		for told := ""; ; {
			if conn, err = s.connect(ctx, config); err == nil {
				break
			}
			if ctx.Err() == nil && told != oneLine(err) {
				told = oneLine(err)
				s.log.Warn().Str("error", told).Msg("cannot connect to the database")
			}
			select {
			case <-time.After(reconnectEvery):
			case <-ctx.Done():
				return
			}
		}
		s.readers.Reset() // their connections may lead to a primary that is no more
		s.writer.Reset()
		lose = s.comeUp()
		s.log.Info().Stringer("address", conn.PgConn().Conn().RemoteAddr()).Msg("the database is back")
		s.tell(storage.News{Missed: true})
	}
}

// attend hears notifications and beats, until the connection fails or the context ends.
func (s *Store) attend(ctx context.Context, conn *pgx.Conn) error {
	defer s.leave(conn)
	for ctx.Err() == nil {
		// A refusal, as from a full disk, is still a sign of life.
		if err := s.beat(conn); err != nil && (!isRefusal(err) || hasCode(err, readOnly)) {
			return err
		}
		pause, cancel := context.WithTimeout(ctx, beatEvery)
		go func() {
			select {
			case <-s.beatNow:
				cancel()
			case <-pause.Done():
			}
		}()
		var err error
		for err == nil {
			err = conn.PgConn().WaitForNotification(pause)
		}
		cancel()
		if conn.IsClosed() {
			return err
		}
	}
	return nil
}

type serverRow struct {
	ID int64 `stored:"id"`
	storage.Server
}

// listedFor is how long a killed server is still listed: a few beats.
const listedFor = "interval '5s'"

var (
	servers       = newTable[serverRow]("servers", "id")
	selectServers = servers.selectAll("WHERE id <> $1 AND seen > now() - " + listedFor + " ORDER BY name, id")
)

// beat renews this server's row and clears away what is past. None of that is worth
// waiting for a disk, a standby or a lock.
func (s *Store) beat(conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(context.Background(), beatTimeout)
	defer cancel()
	var batch pgx.Batch
	batch.Queue(`SELECT set_config('synchronous_commit', 'off', false), set_config('lock_timeout', '500ms', false)`)
	if server := s.announced.Load(); server != nil {
		batch.Queue(servers.put, servers.encode(serverRow{s.id, *server})...)
		batch.Queue("UPDATE servers SET seen = now() WHERE id = $1", s.id)
	}
	batch.Queue(`DELETE FROM servers WHERE ctid = ANY (ARRAY(
		SELECT ctid FROM servers WHERE seen < now() - interval '1 minute' FOR UPDATE SKIP LOCKED))`)
	batch.Queue(`DELETE FROM pushes WHERE ctid = ANY (ARRAY(
		SELECT ctid FROM pushes WHERE lease_end < now() - interval '1 minute' LIMIT 20000 FOR UPDATE SKIP LOCKED))`)
	err := conn.SendBatch(ctx, &batch).Close()
	if err == nil || isRefusal(err) {
		err = cmp.Or(s.unblock(ctx, conn), err)
	}
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("the database has not answered for %v", beatTimeout)
	}
	return err
}

func (s *Store) leave(conn *pgx.Conn) {
	ctx, cancel := context.WithTimeout(context.Background(), beatTimeout)
	defer cancel()
	_, _ = conn.Exec(ctx, servers.remove, s.id) // if it fails, the row grows old by itself
	_ = conn.Close(ctx)
}

// Announce implements storage.Cluster.
func (s *Store) Announce(server storage.Server) {
	s.announced.Store(&server)
	select {
	case s.beatNow <- struct{}{}:
	default:
	}
}

func (t *tx) Servers() iter.Seq2[storage.Server, error] {
	found := servers.each(func() ([]row, error) {
		return t.cached(otherServers{}, func() statement { return t.into(otherServers{}, selectServers, t.store.id) })
	})
	return storage.Map(found, func(r serverRow) storage.Server { return r.Server })
}
