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
	cancel := context.AfterFunc(s.halted, func() {
		defer close(heard)
		hear(storage.News{Halted: context.Cause(s.halted)})
	})
	return sync.OnceFunc(func() {
		if !cancel() {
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

func (t *tx) QueuedJobs() ([]storage.QueuedJob, error) { return slices.Clone(t.store.jobs), nil }

func (t *tx) PutQueuedJob(job storage.QueuedJob, _ time.Duration) error {
	if i := slices.IndexFunc(t.store.jobs, func(other storage.QueuedJob) bool { return other.ID == job.ID }); i >= 0 {
		t.store.jobs[i] = job
	} else {
		t.store.jobs = append(t.store.jobs, job)
	}
	return nil
}

func (t *tx) DeleteQueuedJob(id int64) error {
	t.store.jobs = slices.DeleteFunc(t.store.jobs, func(job storage.QueuedJob) bool { return job.ID == id })
	return nil
}
