package bolt

import (
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"example.com/shush/storage"
)

// The file's lock keeps every other server out, so there is nothing to agree with one.

// Claim implements storage.Cluster.
func (*Store) Claim(context.Context, storage.MarkKey, time.Duration) error { return nil }

// Listen implements storage.Cluster.
func (s *Store) Listen(hear func(storage.News)) (stop func()) {
	heard := make(chan struct{})
	forestall := context.AfterFunc(s.halted, func() {
		defer close(heard)
		hear(storage.News{Halted: context.Cause(s.halted)})
	})
	return sync.OnceFunc(func() {
		if !forestall() {
			<-heard
		}
	})
}

// Announce implements storage.Cluster.
func (*Store) Announce(storage.Server) {}

func (*tx) Servers() iter.Seq2[storage.Server, error] {
	return func(func(storage.Server, error) bool) {}
}

func (*tx) Push(storage.MarkKey) (storage.Push, error) { return storage.Push{}, storage.ErrNotFound }

func (*tx) EndPush(storage.MarkKey, storage.PushResult) error { return nil }

// turns is the line of jobs, which ends with the process. Only the writer uses it.
type turns []storage.Turn

func (t *tx) Turns() ([]storage.Turn, error) { return slices.Clone(t.store.turns), nil }

func (t *tx) PutTurn(turn storage.Turn, _ time.Duration) error {
	if i := slices.IndexFunc(t.store.turns, func(other storage.Turn) bool { return other.ID == turn.ID }); i >= 0 {
		t.store.turns[i] = turn
	} else {
		t.store.turns = append(t.store.turns, turn)
	}
	return nil
}

func (t *tx) DeleteTurn(id int64) error {
	t.store.turns = slices.DeleteFunc(t.store.turns, func(turn storage.Turn) bool { return turn.ID == id })
	return nil
}
