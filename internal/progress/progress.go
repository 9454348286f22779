// Package progress tells whoever waits for long work how far it has got. The listener travels in the
// context, since it decides nothing, and most work has none.
package progress

import (
	"context"
	"iter"
	"time"
)

// Step is how far one phase of the work has got. The zero Step says that a phase has ended.
type Step struct {
	Phase string `json:"phase"`
	Done  int64  `json:"done"`
	Total int64  `json:"total"` // at most; 0 if it is not known
}

// Listener is called by one goroutine at a time.
type Listener func(Step)

type key struct{}

// With returns a context whose work is told to the listener until ctx ends, even if the work goes on.
func With(ctx context.Context, listen Listener) context.Context {
	if listen == nil {
		return ctx
	}
	return context.WithValue(ctx, key{}, Listener(func(s Step) {
		if ctx.Err() == nil {
			listen(s)
		}
	}))
}

// ListenerOf returns nil if nobody listens.
func ListenerOf(ctx context.Context) Listener {
	listen, _ := ctx.Value(key{}).(Listener)
	return listen
}

// Work that is short stays silent.
const firstPause, pause = time.Second, time.Second / 5

// Meter counts the work of one phase, in one goroutine.
type Meter struct {
	step   Step
	listen Listener
	next   time.Time
	told   bool
}

// Begin starts a phase. The caller ends it.
func Begin(ctx context.Context, phase string, total int64) *Meter {
	return &Meter{step: Step{Phase: phase, Total: total}, listen: ListenerOf(ctx), next: time.Now().Add(firstPause)}
}

// Add counts work that is done.
func (m *Meter) Add(n int) { m.Set(m.step.Done+int64(n), m.step.Total) }

// Set says how much is done, of how much.
func (m *Meter) Set(done, total int64) {
	m.step.Done, m.step.Total = done, total
	if m.listen != nil && time.Until(m.next) <= 0 {
		m.next, m.told = time.Now().Add(pause), true
		m.listen(m.step)
	}
}

// End says that the phase is over.
func (m *Meter) End() {
	if m.told {
		m.listen(Step{})
	}
}

// Over is a phase that consists in going through records.
func Over[T any](ctx context.Context, phase string, total int64, records iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		meter := Begin(ctx, phase, total)
		defer meter.End()
		for record, err := range records {
			if !yield(record, err) {
				return
			}
			meter.Add(1)
		}
	}
}
