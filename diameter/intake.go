package diameter

import (
	"bytes"
	"sync"
)

// intakeLimit is what a node holds of messages that are still arriving, beyond one of the
// largest size. A limit for each link would grow with the links.
const intakeLimit = 16 << 20

// intake holds the messages that do not fit in their link's buffer, until they are whole.
// When it is full, the one that has been still for longest is shed, so that peers which
// stall cost the others nothing. Its request gets 3004 if the rest ever comes.
type intake struct {
	limit int

	mu    sync.Mutex
	held  map[*arrival]struct{}
	bytes int
	clock uint64
}

// arrival is one such message. Until it is taken, its fields are the intake's.
type arrival struct {
	body []byte
	grew uint64 // by the clock
	shed bool   // body is only the start
}

func newIntake(maxMessage int) *intake {
	return &intake{limit: intakeLimit + maxMessage, held: map[*arrival]struct{}{}}
}

func (in *intake) add(a *arrival, more []byte) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if a.shed {
		return
	}
	in.clock++
	in.bytes += len(more)
	a.body, a.grew, in.held[a] = append(a.body, more...), in.clock, struct{}{}
	for in.bytes > in.limit {
		stillest := a
		for other := range in.held {
			if other.grew < stillest.grew {
				stillest = other
			}
		}
		in.release(stillest)
		stillest.body, stillest.shed = bytes.Clone(stillest.body[:min(len(stillest.body), glimpseSize)]), true
	}
}

func (in *intake) take(a *arrival) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.release(a)
}

func (in *intake) release(a *arrival) {
	if _, held := in.held[a]; held {
		in.bytes -= len(a.body)
		delete(in.held, a)
	}
}
