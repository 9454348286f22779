package bolt

import (
	"context"
	"iter"
	"time"

	"example.com/shush/storage"
)

// The file's lock keeps every other server out, so there is nothing to agree with one.

// Claim implements storage.Cluster.
func (*Store) Claim(context.Context, storage.MarkKey, time.Duration) error { return nil }

// Listen implements storage.Cluster.
func (*Store) Listen(func(storage.News)) (stop func()) { return func() {} }

// Announce implements storage.Cluster.
func (*Store) Announce(storage.Server) {}

func (*tx) Servers() iter.Seq2[storage.Server, error] {
	return func(func(storage.Server, error) bool) {}
}

func (*tx) Push(storage.MarkKey) (storage.Push, error) { return storage.Push{}, storage.ErrNotFound }

func (*tx) EndPush(storage.MarkKey, storage.PushResult) error { return nil }
