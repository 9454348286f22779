package b2bua

import (
	"sync"
	"sync/atomic"
	"time"
)

// queue runs functions one at a time, in the order posted. Idle, it has no goroutine.
type queue struct {
	mu      sync.Mutex
	waiting []func()
	running bool
}

func (q *queue) post(f func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, f)
	if !q.running {
		q.running = true
		spawn(q.run)
	}
}

func (q *queue) run() {
	for {
		q.mu.Lock()
		batch := q.waiting
		q.waiting, q.running = nil, batch != nil
		q.mu.Unlock()
		if batch == nil {
			return
		}
		for _, f := range batch {
			f()
		}
	}
}

// idle has the goroutines that wait for work. A new one would first have to grow its stack, at as much cost as most work has.
var idle = struct {
	work  chan func()
	count atomic.Int32
}{work: make(chan func())}

const maxIdle = 64

// spawn is `go f()`.
func spawn(f func()) {
	select {
	case idle.work <- f:
	default:
		go func() {
			defer idle.count.Add(-1)
			for f(); idle.count.Add(1) <= maxIdle; f() {
				f = <-idle.work
				idle.count.Add(-1)
			}
		}()
	}
}

// alarm is a timer that is set, stopped and rung on one queue. Unlike a bare timer it
// never rings after it was stopped.
type alarm struct{ timer *time.Timer }

func (a *alarm) set(q *queue, after time.Duration, ring func()) {
	a.stop()
	var timer *time.Timer
	timer = time.AfterFunc(after, func() {
		q.post(func() {
			if a.timer == timer {
				ring()
			}
		})
	})
	a.timer = timer
}

func (a *alarm) stop() {
	if a.timer != nil {
		a.timer.Stop()
		a.timer = nil
	}
}
