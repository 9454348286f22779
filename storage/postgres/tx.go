package postgres

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/shush/storage"
)

const (
	maxQueued = 2000   // statements that wait for a round trip
	maxCached = 10_000 // results; more are read again
)

// errNotFetched stops a View that reads beyond its hint, so that it can be run again.
var errNotFetched = errors.New("the hint did not name this record")

// tx is a storage.Tx, or in a View a storage.Reader. Its writes wait, and travel with
// the next read that its cache cannot answer.
type tx struct {
	store *Store
	ctx   context.Context // the caller's; it never cuts a statement short
	up    context.Context // ends when the database is found to be away
	pool  *pgxpool.Pool   // nil if only the cache may be read
	conn  *pgxpool.Conn   // nil until the first round trip
	err   error           // the first; after it the transaction is lost
	slow  bool            // its statements may take longer than answerTimeout

	queued []statement
	cache  map[any][]row
	writes // zero in a View
}

// statement is SQL with its arguments, and what to do with its rows.
type statement struct {
	sql  string
	args row
	then func([]row)
	full *bool // if not nil, it is set when the rows reach storage.PageBytes, and any more are dropped as they arrive
}

func (s statement) collect(rows pgx.Rows) error {
	var (
		kept []row
		size int
	)
	for rows.Next() {
		values, err := rows.Values()
		if err != nil {
			return err
		}
		kept = append(kept, values)
		for _, raw := range rows.RawValues() {
			size += len(raw)
		}
		if s.full != nil && size >= storage.PageBytes {
			*s.full = true
			break
		}
	}
	rows.Close()
	if rows.Err() == nil && s.then != nil {
		s.then(kept)
	}
	return rows.Err()
}

func (t *tx) queue(s ...statement) { t.queued = append(t.queued, s...) }

// flush runs the statements that wait, and then the given ones, in one round trip.
func (t *tx) flush(more ...statement) error {
	if t.err == nil && t.pool == nil {
		t.err = errNotFetched
	}
	if t.err == nil {
		t.err = t.ctx.Err()
	}
	if t.err != nil {
		return t.err
	}
	t.saveRunning()
	batch := slices.Concat(t.queued, more)
	t.queued = t.queued[:0]
	first := t.conn == nil
	t.err = t.send(batch)
	if first && t.conn != nil && t.conn.Conn().IsClosed() { // it died while idle, and so may the others have
		t.release()
		t.pool.Reset()
		t.err = t.send(batch)
	}
	return t.err
}

func (t *tx) send(statements []statement) error {
	if t.conn == nil {
		ctx, cancel := context.WithCancel(t.ctx)
		defer cancel()
		defer context.AfterFunc(t.up, cancel)()
		var err error
		if t.conn, err = t.pool.Acquire(ctx); err != nil {
			if t.ctx.Err() != nil {
				return t.ctx.Err()
			}
			return t.unavailable(err)
		}
	}
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s.sql, s.args...).Query(s.collect)
	}
	ctx, cancel := t.roundTrip()
	defer cancel()
	err := t.conn.SendBatch(ctx, &batch).Close()
	switch {
	case err == nil:
	case t.up.Err() == nil && ctx.Err() != nil:
		return t.unavailable(errSilent)
	case t.conn.Conn().IsClosed() || t.up.Err() != nil || isOutage(err):
		return t.unavailable(err)
	}
	return err
}

func (t *tx) roundTrip() (context.Context, context.CancelFunc) {
	if t.slow {
		return context.WithCancel(t.up)
	}
	return context.WithTimeout(t.up, answerTimeout)
}

func (t *tx) unavailable(err error) error {
	if t.up.Err() != nil {
		err = context.Cause(t.up)
	}
	return &outage{err}
}

// release rolls back whatever was not committed.
func (t *tx) release() {
	if t.conn == nil {
		return
	}
	if c := t.conn.Conn(); !c.IsClosed() && c.PgConn().TxStatus() != 'I' {
		ctx, cancel := t.roundTrip()
		defer cancel()
		_, _ = c.Exec(ctx, "ROLLBACK") // if it fails, the connection is closed
	}
	if t.conn.Conn().IsClosed() {
		t.conn.Hijack() // or its place in the pool stays taken while pgx takes leave of a silent peer
	} else {
		t.conn.Release()
	}
	t.conn = nil
}

func (t *tx) query(sql string, args row) (rows []row, _ error) {
	err := t.flush(statement{sql: sql, args: args, then: func(r []row) { rows = r }})
	return rows, err
}

// cached returns the rows that are kept under a key, or has the statement fetch them.
func (t *tx) cached(key any, fetch func() statement) ([]row, error) {
	if _, ok := t.cache[key]; !ok {
		if len(t.cache) > maxCached && t.pool != nil {
			clear(t.cache)
		}
		if err := t.flush(fetch()); err != nil {
			return nil, err
		}
	}
	return t.cache[key], t.err
}

// into returns a statement that keeps its rows under a key.
func (t *tx) into(key any, sql string, args ...any) statement {
	return statement{sql: sql, args: arguments(args...), then: func(rows []row) { t.cache[key] = rows }}
}

// one returns the record of the first row.
func one[T any](of *table[T], rows []row, err error) (record T, _ error) {
	if err != nil {
		return record, err
	}
	if len(rows) == 0 {
		return record, storage.ErrNotFound
	}
	return of.decode(rows[0])
}
