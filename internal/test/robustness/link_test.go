//go:build linux

package robustness

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"example.com/shush/internal/test/robustness/judge"
)

var (
	serial atomic.Uint32 // numbers links, messages and tags

	errUnanswered = errors.New("no answer came")
	errNotLetIn   = errors.New("the CER was refused")
)

// link is one Diameter connection.
type link struct {
	net.Conn
	id    int
	host  judge.Name
	ended chan struct{} // closed when nothing more will be read

	hungUp atomic.Bool  // by this side
	tear   atomic.Bool  // the next message breaks off in the middle
	deaf   sync.RWMutex // nothing is read while it is locked
	// floor is when the latest request that a server has answered was sent, so whatever
	// is read now left after it. It belongs to the reader.
	floor time.Time

	mu      sync.Mutex
	pending map[uint32]func(message)
}

// handler serves a request in the reader's goroutine.
type handler func(*link, message)

func newLink(conn net.Conn, host judge.Name, serve handler) *link {
	l := &link{Conn: conn, id: int(serial.Add(1)), host: host, ended: make(chan struct{}), pending: map[uint32]func(message){}}
	go l.read(serve)
	return l
}

func dial(address string, host judge.Name, serve handler) (*link, error) {
	conn, err := net.DialTimeout("tcp", address, patience)
	if err != nil {
		return nil, err
	}
	l := newLink(conn, host, serve)
	cea, err := l.roundTrip(message{flags: requestFlag, command: cer, avps: capabilities(host)})
	if err == nil && cea.result() != success {
		err = fmt.Errorf("%w with %d: %s", errNotLetIn, cea.result(), find(cea.avps, errorMessage))
	}
	if err != nil {
		l.hangUp()
		return nil, err
	}
	return l, nil
}

func (l *link) read(serve handler) {
	defer close(l.ended)
	defer l.Close()
	for in := bufio.NewReader(l); ; {
		m, err := readMessage(in)
		if err != nil {
			return
		}
		l.deaf.RLock()
		l.deaf.RUnlock() //nolint:staticcheck // it is a gate
		switch {
		case m.flags&requestFlag == 0:
			l.mu.Lock()
			then := l.pending[m.hop]
			delete(l.pending, m.hop)
			l.mu.Unlock()
			if then != nil {
				then(m)
			}
		case m.command == dwr || m.command == dpr:
			l.send(m.answer(l.host, success))
		default:
			serve(l, m)
		}
	}
}

// send leaves a failure to the reader, which meets it too.
func (l *link) send(m message) {
	b := m.bytes()
	if l.tear.Load() {
		defer l.hangUp()
		b = b[:1+int(m.hop)*7%(len(b)-1)]
	}
	_, _ = l.Write(b)
}

// post sends a request, and has the reader call then with any answer.
func (l *link) post(m message, then func(message)) {
	m.hop = serial.Add(1)
	sent := time.Now()
	l.mu.Lock()
	l.pending[m.hop] = func(answer message) {
		if answer.command == udr && answer.result() == success && sent.After(l.floor) {
			l.floor = sent
		}
		then(answer)
	}
	l.mu.Unlock()
	l.send(m)
}

func (l *link) roundTrip(m message) (message, error) {
	answer := make(chan message, 1)
	l.post(m, func(a message) { answer <- a })
	select {
	case a := <-answer:
		return a, nil
	case <-l.ended:
		if len(answer) > 0 {
			return <-answer, nil
		}
		return message{}, net.ErrClosed
	case <-time.After(patience):
		return message{}, errUnanswered
	}
}

func (l *link) hangUp() {
	l.hungUp.Store(true)
	l.Close()
}

// line is a link that is dialled again whenever it ends, until stop.
type line struct {
	host    judge.Name
	current atomic.Pointer[link]
	stop    func()
}

// keep calls dropped when the other side has ended a link.
func keep(address string, host judge.Name, serve handler, dropped func()) *line {
	ln := &line{host: host}
	stop, stopped := make(chan struct{}), make(chan struct{})
	ln.stop = sync.OnceFunc(func() { close(stop); <-stopped })
	go func() {
		defer close(stopped)
		for {
			if l, err := dial(address, host, serve); err == nil {
				ln.current.Store(l)
				select {
				case <-l.ended:
				case <-stop:
					l.hangUp()
					<-l.ended
				}
				ln.current.Store(nil)
				if !l.hungUp.Load() {
					dropped()
				}
			}
			select {
			case <-time.After(2 * tick):
			case <-stop:
				return
			}
		}
	}()
	return ln
}

func (ln *line) roundTrip(m message) (message, error) {
	if l := ln.current.Load(); l != nil {
		return l.roundTrip(m)
	}
	return message{}, net.ErrClosed
}

// with calls fn if there is a link.
func (ln *line) with(fn func(*link)) {
	if l := ln.current.Load(); l != nil {
		fn(l)
	}
}
