package diameter

import (
	"bytes"
	"io"
	"sync"
)

// A tray gathers the answers of the fast path, which the reader sends itself before it
// waits. It is the tail of the write queue: whatever is put next takes them along first.
type tray struct {
	buffer  *[]byte // only the reader changes it; nil between two bursts
	taken   int     // of its bytes, by the queue or the socket
	charged *budget
	offer   func([]byte) (written int) // to the socket, without waiting; nil if it cannot do that
}

const traySize = 48 << 10

var trayBuffers = sync.Pool{New: func() any { return new([]byte) }}

// putFast is put for the reader. What add has appended stays valid until the next flush.
func (w *writer) putFast(add func([]byte) []byte) (message []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.tray.buffer == nil {
		w.tray.buffer = trayBuffers.Get().(*[]byte)
	}
	start := len(*w.tray.buffer)
	if *w.tray.buffer = add(*w.tray.buffer); w.records {
		w.spill()
	}
	return (*w.tray.buffer)[start:]
}

// spill moves the tray's answers to the queue. The caller holds w.mu.
func (w *writer) spill() {
	if t := &w.tray; t.buffer != nil && t.taken < len(*t.buffer) {
		answers := bytes.Clone((*t.buffer)[t.taken:])
		t.taken += len(answers)
		t.charged.add(len(answers))
		w.push(answers, t.charged)
	}
}

// flush is for the reader, and never waits.
func (w *writer) flush() {
	t := &w.tray
	if t.buffer == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if t.offer != nil && w.idle && t.taken < len(*t.buffer) {
		t.taken += t.offer((*t.buffer)[t.taken:])
	}
	w.spill()
	*t.buffer = (*t.buffer)[:0]
	trayBuffers.Put(t.buffer)
	t.buffer, t.taken = nil, 0
}

func (t *tray) full() bool { return t.buffer != nil && len(*t.buffer) >= traySize }

// flushingReader sends the tray before each read of the socket.
type flushingReader struct {
	io.Reader
	out *writer
}

func (r flushingReader) Read(b []byte) (int, error) {
	r.out.flush()
	return r.Reader.Read(b)
}
