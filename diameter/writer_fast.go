package diameter

import (
	"bytes"
	"io"
	"sync"
)

// fastAnswers gathers the answers of the fast path, which the reader sends itself before it
// waits. It is the tail of the write queue: whatever is put next takes them along first.
type fastAnswers struct {
	buffer   *[]byte // only the reader changes it; nil between two bursts
	taken    int     // of its bytes, by the queue or the socket
	charged  *budget
	tryWrite func([]byte) (written int) // to the socket, without waiting; nil if it cannot do that
}

const fastAnswersSize = 48 << 10

var fastBuffers = sync.Pool{New: func() any { return new([]byte) }}

// putFast is put for the reader. What add has appended stays valid until the next flush.
func (w *writer) putFast(add func([]byte) []byte) (message []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.fast.buffer == nil {
		w.fast.buffer = fastBuffers.Get().(*[]byte)
	}
	start := len(*w.fast.buffer)
	*w.fast.buffer = add(*w.fast.buffer)
	if w.records {
		w.queueFast()
	}
	return (*w.fast.buffer)[start:]
}

// queueFast moves the gathered answers to the queue. The caller holds w.mu.
func (w *writer) queueFast() {
	if t := &w.fast; t.buffer != nil && t.taken < len(*t.buffer) {
		answers := bytes.Clone((*t.buffer)[t.taken:])
		t.taken += len(answers)
		t.charged.add(len(answers))
		w.push(answers, t.charged)
	}
}

// flush is for the reader, and never waits.
func (w *writer) flush() {
	t := &w.fast
	if t.buffer == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if t.tryWrite != nil && w.idle && t.taken < len(*t.buffer) {
		t.taken += t.tryWrite((*t.buffer)[t.taken:])
	}
	w.queueFast()
	*t.buffer = (*t.buffer)[:0]
	fastBuffers.Put(t.buffer)
	t.buffer, t.taken = nil, 0
}

func (t *fastAnswers) full() bool { return t.buffer != nil && len(*t.buffer) >= fastAnswersSize }

// flushingReader sends the gathered answers before each read of the socket.
type flushingReader struct {
	io.Reader
	out *writer
}

func (r flushingReader) Read(b []byte) (int, error) {
	r.out.flush()
	return r.Reader.Read(b)
}
