package bolt

import (
	"context"
	"iter"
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
