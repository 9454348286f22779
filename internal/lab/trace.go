package lab

import (
	"context"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"example.com/shush/diameter"
)

// What one reader of the trace may fall behind by, before messages are dropped.
const (
	traceMessages = 8192
	traceBytes    = 16 << 20
)

// Traced is one step of a trace. The first is empty, and says that the trace has begun.
type Traced struct {
	Message *Message `json:"message,omitempty"`
	Raw     []byte   `json:"raw,omitempty"`     // the message's bytes; of one past the limit, the start
	Dropped int      `json:"dropped,omitempty"` // messages, of any user or peer, lost since the last count
}

type tracer struct {
	queue          chan diameter.Message
	bytes, dropped atomic.Int64
}

// tracers is read without a lock.
type tracers struct {
	mu  sync.Mutex
	all atomic.Pointer[[]*tracer]
}

func (ts *tracers) list() []*tracer {
	if all := ts.all.Load(); all != nil {
		return *all
	}
	return nil
}

func (ts *tracers) add(t *tracer) (remove func()) {
	change := func(to func([]*tracer) []*tracer) {
		ts.mu.Lock()
		defer ts.mu.Unlock()
		ts.all.Store(new(to(slices.Clone(ts.list()))))
	}
	change(func(all []*tracer) []*tracer { return append(all, t) })
	return func() {
		change(func(all []*tracer) []*tracer {
			return slices.DeleteFunc(all, func(other *tracer) bool { return other == t })
		})
	}
}

// offer never waits.
func (ts *tracers) offer(m diameter.Message) {
	for _, t := range ts.list() {
		if t.bytes.Load() < traceBytes {
			select {
			case t.queue <- m:
				t.bytes.Add(int64(weight(m)))
				continue
			default:
			}
		}
		t.dropped.Add(1)
	}
}

// Trace yields the messages that pass from now on, until the context ends. All decoding
// and filtering is the reader's work, and none of it the links'.
func (l *Lab) Trace(ctx context.Context, given Filter) (iter.Seq[Traced], error) {
	f, err := l.filter(ctx, given)
	return func(yield func(Traced) bool) {
		t := &tracer{queue: make(chan diameter.Message, traceMessages)}
		defer l.tracers.add(t)()
		shown := map[exchange]bool{} // requests whose answers are still to come
		for step, more := (Traced{}), true; more && yield(step); {
			step, more = t.next(ctx, f, shown)
		}
	}, err
}

func (t *tracer) next(ctx context.Context, f filter, shown map[exchange]bool) (_ Traced, more bool) {
	for {
		if dropped := t.dropped.Load(); dropped > 0 && (len(t.queue) == 0 || dropped >= traceMessages) {
			return Traced{Dropped: int(t.dropped.Swap(0))}, true
		}
		select {
		case m := <-t.queue:
			t.bytes.Add(-int64(weight(m)))
			if f.all() || follows(ctx, f, shown, m) {
				return Traced{Message: new(describe(m)), Raw: append(m.Header.Serialize(), m.Body...)}, true
			}
		case <-ctx.Done():
			return Traced{}, false
		}
	}
}

// follows reports whether a message passes the filter, or answers a request that did.
func follows(ctx context.Context, f filter, shown map[exchange]bool, m diameter.Message) bool {
	key := exchangeOf(m)
	if !m.IsRequest() && shown[key] {
		delete(shown, key)
		return true
	}
	matches := f.matchesMessage(ctx, m)
	if matches && m.IsRequest() {
		if len(shown) >= traceMessages { // so many were never answered
			clear(shown)
		}
		shown[key] = true
	}
	return matches
}
