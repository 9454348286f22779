// Package queue lines updates up for a store's one writer, so that those which wait
// together can share a commit.
package queue

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"example.com/shush/storage"
)

// ErrClosed is returned by Submit after Stop.
var ErrClosed = fmt.Errorf("%w: it is closed", storage.ErrUnavailable)

// Update is one call of Store.Update.
type Update struct {
	Hint *storage.Hint
	Err  error // what that call will return

	fn      func(storage.Tx) error
	claimed atomic.Bool // by the writer, or by a caller who gives up
	done    chan struct{}
}

// Run calls the update's function and sets Err. A panic takes neither the other
// updates nor the writer with it.
func (u *Update) Run(tx storage.Tx) {
	defer func() {
		if p := recover(); p != nil {
			u.Err = fmt.Errorf("panic in a transaction: %v\n%s", p, debug.Stack())
		}
	}()
	u.Err = u.fn(tx)
}

// waitingRoom spares the writer from waking each caller twice: once to take its update, and once with the outcome.
const waitingRoom = 1024

// Queue hands updates to a writer.
type Queue struct {
	updates chan *Update
	stop    func()
	closing <-chan struct{}
	writer  sync.WaitGroup
}

// Start runs a writer until Stop. Write is given one update, may take more from next
// until that returns nil, and returns all of them with Err set.
func Start(write func(first *Update, next func() *Update) []*Update) *Queue {
	ctx, stop := context.WithCancel(context.Background())
	q := &Queue{updates: make(chan *Update, waitingRoom), stop: stop, closing: ctx.Done()}
	q.writer.Go(func() {
		for {
			select {
			case first := <-q.updates:
				if first.claimed.Swap(true) {
					continue
				}
				for _, u := range write(first, q.next) {
					close(u.done)
				}
			case <-q.closing:
				return
			}
		}
	})
	return q
}

func (q *Queue) next() *Update {
	for {
		select {
		case u := <-q.updates:
			if !u.claimed.Swap(true) {
				return u
			}
		default:
			return nil
		}
	}
}

// Submit waits for fn's outcome. The context counts only until the writer has taken
// the update: after that the caller must learn what became of it.
func (q *Queue) Submit(ctx context.Context, fn func(storage.Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	u := &Update{Hint: storage.HintOf(ctx), fn: fn, done: make(chan struct{})}
	var givenUp error
	for line := q.updates; givenUp == nil; {
		select {
		case line <- u:
			line = nil
		case <-u.done:
			return u.Err
		case <-q.closing:
			givenUp = ErrClosed
		case <-ctx.Done():
			givenUp = ctx.Err()
		}
	}
	if !u.claimed.Swap(true) {
		return givenUp
	}
	<-u.done
	return u.Err
}

// Stop waits for the updates that the writer has taken. Later ones fail.
func (q *Queue) Stop() {
	q.stop()
	q.writer.Wait()
}
