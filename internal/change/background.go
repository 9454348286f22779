package change

import (
	"context"
	"iter"
	"slices"
	"time"

	"example.com/shush/storage"
)

// The pace of the work in the background.
const (
	TimerBatch   = 500         // so that other changes get in between
	LongestPause = time.Second // looking this often notices a clock that has jumped, or what another server has stored
	ExpirySweep  = time.Hour   // between two sweeps for what has expired
)

// TimerOrder is the order of the changes that the server makes by itself.
var TimerOrder = Order{Actor: Actor{Author: "shush", Door: storage.DoorTimer}}

// Go runs work in the background. Close ends its context and waits for it.
func (core *Core) Go(work func(context.Context)) { core.running.Go(func() { work(core.background) }) }

// Pause waits for a time, and reports false if the context ends first.
func Pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// sweepBatch is how many records a sweep reads, and so deletes at most, in one transaction.
const sweepBatch = 250

// Sweep deletes some records of a table without holding up other changes.
type Sweep[T any] struct {
	Following func(r storage.Reader, after T) iter.Seq2[T, error]
	// Doomed returns the test, as of one transaction.
	Doomed func(storage.Reader) (func(T) bool, error)
	Remove func(*Tx, T) error
}

// Run looks at each batch in a snapshot, and again as the writer only if it has something to delete.
func (s Sweep[T]) Run(ctx context.Context, core *Core) (removed int, _ error) {
	for after := new(T); after != nil; {
		batch, err := Read(ctx, core, func(r storage.Reader) (Page[T], error) { return s.batch(r, *after) })
		if err == nil && len(batch.Items) > 0 {
			_, err = core.Transact(ctx, TimerOrder, func(t *Tx) (err error) {
				batch, err = s.batch(t.Tx, *after)
				for i := 0; i < len(batch.Items) && err == nil; i++ {
					err = s.Remove(t, batch.Items[i])
				}
				return err
			})
		}
		if err != nil {
			return removed, err
		}
		removed, after = removed+len(batch.Items), batch.Last
	}
	return removed, nil
}

func (s Sweep[T]) batch(r storage.Reader, after T) (batch Page[T], _ error) {
	doomed, err := s.Doomed(r)
	if err != nil {
		return batch, err
	}
	all, err := storage.Collect(s.Following(r, after), sweepBatch)
	if len(all) == sweepBatch {
		batch.Last = new(all[sweepBatch-1])
	}
	batch.Items = slices.DeleteFunc(all, func(record T) bool { return !doomed(record) })
	return batch, err
}
