// Package progress tells whoever waits for long work how far it has got. The listener travels in the
// context, since it decides nothing, and most work has none.
package progress

import (
	"context"
	"time"
)

// Step is how far one phase of the work has got. A Total of 0 is not known.
type Step struct {
	Phase       string
	Done, Total int64
}

// Listener is called by one goroutine at a time.
type Listener func(Step)

type key struct{}

// With returns a context whose work is told to the listener, until that context ends.
func With(ctx context.Context, listen Listener) context.Context {
	return context.WithValue(ctx, key{}, listen)
}

// ListenerOf returns nil if nobody listens.
func ListenerOf(ctx context.Context) Listener {
	listen, _ := ctx.Value(key{}).(Listener)
	return listen
}

// every is the pause before each telling, so that short work stays silent.
const every = time.Second / 5

// Meter counts the work of one phase, in one goroutine.
type Meter struct {
	step   Step
	listen Listener
	ended  func() error
	toldAt time.Time
}

// Begin starts a phase.
func Begin(ctx context.Context, phase string, total int64) *Meter {
	return &Meter{Step{Phase: phase, Total: total}, ListenerOf(ctx), ctx.Err, time.Now()}
}

// Add counts work that is done.
func (m *Meter) Add(n int) {
	m.step.Done += int64(n)
	if m.listen != nil && time.Since(m.toldAt) >= every && m.ended() == nil {
		m.toldAt = time.Now()
		m.listen(m.step)
	}
}
