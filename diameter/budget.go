package diameter

import (
	"context"
	"sync"
	"time"
)

// budget bounds the bytes in a queue. It admits a message while any room is left, so
// one that is larger than the whole budget still passes, alone.
type budget struct {
	limit int
	stop  <-chan struct{} // ends every wait

	mu    sync.Mutex
	used  int
	room  chan struct{} // made by the first who waits, closed when there is room
	freed time.Time     // when room was last closed
}

// take waits for room and charges n bytes.
func (b *budget) take(ctx context.Context, n int) error {
	for {
		b.mu.Lock()
		if b.used < b.limit {
			b.used += n
			b.mu.Unlock()
			return nil
		}
		if b.room == nil {
			b.room = make(chan struct{})
		}
		room := b.room
		b.mu.Unlock()
		select {
		case <-room:
		case <-b.stop:
			return ErrLinkLost
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// add charges n bytes without waiting, or with a negative n gives them back.
func (b *budget) add(n int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used += n
	if b.used < b.limit && b.room != nil {
		close(b.room)
		b.room, b.freed = nil, time.Now()
	}
}

// freeFor returns how long there has been room without anyone waiting for it.
func (b *budget) freeFor() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.used >= b.limit {
		return 0
	}
	return time.Since(b.freed)
}

func (b *budget) spent() bool { return b.reaches(b.limit) }

func (b *budget) reaches(n int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used >= n
}
