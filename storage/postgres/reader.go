package postgres

import (
	"context"
	"errors"

	"example.com/shush/storage"
)

const (
	beginView = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"

	// Hints that wait together share a round trip, as updates share a commit.
	fetchers   = 4
	maxFetched = 64
	// A hint with more items would hold the others up, and is passed over.
	maxHintedItems = 16
)

// fetch is a View that waits for what its hint names.
type fetch struct {
	hint *storage.Hint
	done chan *tx // has only its cache, which others are reading too
}

func usable(hint *storage.Hint) bool { return hint != nil && len(hint.Items) <= maxHintedItems }

// View implements storage.Store. With a hint that names all it reads, it is one round trip.
func (s *Store) View(ctx context.Context, fn func(storage.Reader) error) error {
	if hint := storage.HintOf(ctx); usable(hint) {
		f := fetch{hint, make(chan *tx, 1)}
		select {
		case s.fetches <- f:
		case <-s.closing:
			return &outage{errClosed}
		case <-ctx.Done():
			return ctx.Err()
		}
		shared := <-f.done
		t := &tx{store: s, cache: shared.cache, err: shared.err}
		if err := t.view(fn); !errors.Is(err, errNotFetched) {
			return err
		}
	}
	return s.begin(ctx, s.readers, beginView).view(fn)
}

// view fails if any read has, whatever fn made of that.
func (t *tx) view(fn func(storage.Reader) error) error {
	defer t.release()
	if t.err != nil {
		return t.err
	}
	err := fn(t)
	if t.err == nil {
		return err
	}
	return t.err
}

// fetch serves hints until the store closes. A snapshot is taken after its last View has
// joined, so it is fresh for all of them.
func (s *Store) fetch() {
	for group := s.gather(); group != nil; group = s.gather() {
		t := s.begin(context.Background(), s.readers, beginView)
		hints := make([]*storage.Hint, len(group))
		for i, f := range group {
			hints[i] = f.hint
		}
		t.prefetch(hints...)
		_ = t.flush(statement{sql: "COMMIT"}) // each View returns its error
		t.release()
		for _, f := range group {
			f.done <- t
		}
	}
}

// gather returns the Views that wait, or nil once the store closes.
func (s *Store) gather() (group []fetch) {
	select {
	case first := <-s.fetches:
		group = append(group, first)
	case <-s.closing:
		return nil
	}
	for len(group) < maxFetched {
		select {
		case next := <-s.fetches:
			group = append(group, next)
		default:
			return group
		}
	}
	return group
}

// ViewFast implements storage.Store.
func (*Store) ViewFast(func(storage.Reader) error) error { return storage.ErrWouldWait }
