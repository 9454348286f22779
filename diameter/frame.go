package diameter

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	bufferSize = 16 << 10 // of each link, in each direction

	// An oversize message is refused from as much of its start as arrives in this
	// time, which is enough for the Session-Id that the answer needs.
	startSize    = 1 << 10
	startTimeout = 250 * time.Millisecond
)

// frame is one message, cut from the stream and not yet decoded.
type frame struct {
	header   diam.Header
	body     []byte
	oversize bool // body is only the start
	shed     bool // likewise: see partials
	borrowed bool // body is whole, and lies in the framer's buffer until its next call
	succeeds bool // it is known to be an answer with 2001
}

// own returns a frame that may be kept.
func (f frame) own() frame {
	if f.borrowed {
		f.body, f.borrowed = bytes.Clone(f.body), false
	}
	return f
}

func (f frame) isRequest() bool { return f.header.CommandFlags&diam.RequestFlag != 0 }

// framer cuts a stream into messages. Its memory follows the bytes that have
// arrived, never a length that was only announced.
type framer struct {
	socket   net.Conn
	in       *bufio.Reader
	partials *partials
	skip     int // what remains of an oversize message
}

func newFramer(socket net.Conn, out *writer, partials *partials) *framer {
	return &framer{socket: socket, in: bufio.NewReaderSize(flushingReader{socket, out}, bufferSize), partials: partials}
}

// next returns an error if the stream has ended or can no longer be framed.
func (r *framer) next(limit int) (frame, error) {
	f, err := r.borrow(limit)
	return f.own(), err
}

// borrow is next without the copy.
func (r *framer) borrow(limit int) (f frame, err error) {
	if _, err := r.in.Discard(r.skip); err != nil {
		return f, err
	}
	r.skip = 0
	b, err := r.in.Peek(diam.HeaderLength)
	if err != nil {
		return f, err
	}
	err = f.header.DecodeFromBytes(b)
	length := int(f.header.MessageLength)
	// Another version is answered, but with an unlikely length too it is noise.
	if err != nil || f.header.Version != version && (length > limit || length%4 != 0) {
		return f, fmt.Errorf("%q is not the start of a Diameter message", b)
	}
	_, _ = r.in.Discard(diam.HeaderLength) // they are in the buffer
	rest := length - diam.HeaderLength
	if length > limit {
		f.body, f.oversize, r.skip = r.peekStart(min(rest, startSize)), true, rest
		return f, nil
	}
	if rest > bufferSize {
		a, err := r.readLong(rest)
		f.body, f.shed = a.body, a.shed
		return f, err
	}
	b, err = r.in.Peek(rest)
	f.body, f.borrowed = b, true
	_, _ = r.in.Discard(len(b))
	return f, err
}

func (r *framer) readLong(n int) (*partial, error) {
	a := new(partial)
	defer r.partials.take(a)
	for n > 0 {
		b, err := r.in.Peek(min(n, bufferSize))
		if err != nil {
			return a, err
		}
		r.partials.add(a, b)
		n -= len(b)
		_, _ = r.in.Discard(len(b))
	}
	return a, nil
}

// peekStart copies up to n bytes without consuming them. A broken socket shows at the next read.
func (r *framer) peekStart(n int) []byte {
	_ = r.socket.SetReadDeadline(time.Now().Add(startTimeout))
	b, _ := r.in.Peek(n)
	_ = r.socket.SetReadDeadline(time.Time{})
	return append([]byte(nil), b...)
}
