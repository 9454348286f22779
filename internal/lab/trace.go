package lab

import (
	"context"
	"iter"
	"sync/atomic"
	"time"

	"example.com/shush/diameter"
)

// What one reader of the trace may fall behind by, before messages are dropped.
const (
	traceMessages = 8192
	traceBytes    = 16 << 20
)

const heartbeatInterval = 200 * time.Millisecond

// Traced is one step of a trace: a message, or else a heartbeat. The first step is a heartbeat, and
// says that the trace has begun.
type Traced struct {
	Message *Message `json:"message,omitempty"`
	Raw     []byte   `json:"raw,omitempty"`     // the message's bytes; of one past the limit, the start
	Dropped int      `json:"dropped,omitempty"` // messages, of any user or peer, lost since the last heartbeat

	// Through marks a heartbeat. Every message that passed before this time has been shown or counted.
	Through time.Time `json:"through,omitzero"`
}

type tracer struct {
	queue          chan diameter.Message
	bytes, dropped atomic.Int64
}

// offer gives a message to a reader of the trace, and never waits.
func (t *tracer) offer(m diameter.Message) {
	if t.bytes.Load() < traceBytes {
		select {
		case t.queue <- m.Clone():
			t.bytes.Add(int64(memoryOf(m)))
			return
		default:
		}
	}
	t.dropped.Add(1)
}

// Trace yields the messages that pass from now until the context ends, and counts those
// that it loses. All decoding and filtering is the reader's work, and none of it the links'.
func (l *Lab) Trace(ctx context.Context, given Filter) (iter.Seq[Traced], error) {
	f, err := l.filter(ctx, given)
	return func(yield func(Traced) bool) {
		t := &tracer{queue: make(chan diameter.Message, traceMessages)}
		l.tracers.Store(t, nil)
		defer l.tracers.Delete(t)
		shown := map[exchange]bool{} // requests whose answers are still to come
		lookups := context.WithoutCancel(ctx)
		show := func(m diameter.Message) (more bool) {
			t.bytes.Add(-int64(memoryOf(m)))
			if !f.all() && !follows(lookups, f, shown, m) {
				return true
			}
			return yield(Traced{Message: new(describe(m)), Raw: append(m.Header.Serialize(), m.Body...)})
		}
		catchUp := func() (more bool) {
			now := time.Now()
			for range len(t.queue) {
				if !show(<-t.queue) {
					return false
				}
			}
			return yield(Traced{Through: now, Dropped: int(t.dropped.Swap(0))})
		}
		beat := time.NewTicker(heartbeatInterval)
		defer beat.Stop()
		for more := yield(Traced{Through: time.Now()}); more; {
			select {
			case m := <-t.queue:
				more = show(m)
			case <-beat.C:
				more = catchUp()
			case <-ctx.Done():
				catchUp()
				return
			}
		}
	}, err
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
