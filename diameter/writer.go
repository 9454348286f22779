package diameter

import (
	"bufio"
	"fmt"
	"io"
	"sync"
	"time"
)

// writer is a link's write queue. Putting never waits: whoever puts has first waited
// on a budget, which gets its bytes back as they are written.
type writer struct {
	wake chan struct{}

	mu     sync.Mutex
	queue  []queued
	closed bool
}

type queued struct {
	message []byte
	charged *budget
}

func (w *writer) put(message []byte, charged *budget) {
	w.mu.Lock()
	if !w.closed {
		w.queue = append(w.queue, queued{message, charged})
	}
	w.mu.Unlock()
	w.signal()
}

// close makes run return once it has written what is queued.
func (w *writer) close() {
	w.mu.Lock()
	w.closed = true
	w.mu.Unlock()
	w.signal()
}

func (w *writer) signal() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// run flushes only when nothing more is queued, so that a burst costs few system calls.
// With records, each message is one write.
func (w *writer) run(socket io.Writer, records bool) error {
	size := bufferSize
	if records {
		size = 1 // what exceeds an empty buffer goes straight through
	}
	out := bufio.NewWriterSize(socket, size)
	var batch []queued
	for {
		w.mu.Lock()
		batch, w.queue = w.queue, batch[:0]
		closed := w.closed
		w.mu.Unlock()
		if len(batch) == 0 {
			if err := out.Flush(); err != nil || closed {
				return err
			}
			<-w.wake
		}
		for i, each := range batch {
			if _, err := out.Write(each.message); err != nil {
				return err
			}
			each.charged.add(-len(each.message))
			batch[i] = queued{}
		}
	}
}

// timedWriter aborts a link whose peer does not read. It uses a timer because not
// every transport has deadlines.
type timedWriter struct{ *conn }

func (w timedWriter) Write(b []byte) (int, error) {
	timeout := w.node.config.WriteTimeout
	timer := time.AfterFunc(timeout, func() { w.abort(fmt.Errorf("the peer has not read its messages for %s", timeout)) })
	defer timer.Stop()
	return w.socket.Write(b)
}
