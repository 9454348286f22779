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
	wake    chan struct{}
	records bool // each message is one write

	mu     sync.Mutex // taken before a budget's
	queue  []queued
	fast   fastAnswers
	idle   bool // all that was queued has been written
	closed bool
}

type queued struct {
	message []byte
	charged *budget
}

func (w *writer) put(message []byte, charged *budget) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queueFast()
	w.push(message, charged)
}

// push adds to the queue. The caller holds w.mu.
func (w *writer) push(message []byte, charged *budget) {
	if !w.closed {
		w.queue, w.idle = append(w.queue, queued{message, charged}), false
		w.signal()
	}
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
func (w *writer) run(socket io.Writer) error {
	size := bufferSize
	if w.records {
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
			w.mu.Lock()
			w.idle = len(w.queue) == 0
			w.mu.Unlock()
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
