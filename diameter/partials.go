package diameter

import (
	"bytes"
	"sync"
)

// partialsLimit is what a node holds of messages that are still arriving, beyond one of the
// largest size. A limit for each link would grow with the links.
const partialsLimit = 16 << 20

// partials holds the received messages that do not fit in their link's buffer, until they are whole.
// When it is full, the one that has been still for longest is shed, so that peers which
// stall cost the others nothing. Its request gets 3004 if the rest ever comes.
type partials struct {
	limit int

	mu    sync.Mutex
	held  map[*partial]struct{}
	bytes int
	clock uint64
}

// partial is one such message. Until it is taken, its fields belong to partials.
type partial struct {
	body []byte
	grew uint64 // by the clock
	shed bool   // body is only the start
}

func newPartials(maxMessage int) *partials {
	return &partials{limit: partialsLimit + maxMessage, held: map[*partial]struct{}{}}
}

func (in *partials) add(a *partial, more []byte) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if a.shed {
		return
	}
	in.clock++
	in.bytes += len(more)
	a.body, a.grew, in.held[a] = append(a.body, more...), in.clock, struct{}{}
	for in.bytes > in.limit {
		stalest := a
		for other := range in.held {
			if other.grew < stalest.grew {
				stalest = other
			}
		}
		in.release(stalest)
		stalest.body, stalest.shed = bytes.Clone(stalest.body[:min(len(stalest.body), startSize)]), true
	}
}

func (in *partials) take(a *partial) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.release(a)
}

func (in *partials) release(a *partial) {
	if _, held := in.held[a]; held {
		in.bytes -= len(a.body)
		delete(in.held, a)
	}
}
