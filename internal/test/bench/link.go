//go:build linux

package main

import (
	"bufio"
	"fmt"
	"net"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/internal/shload"
)

// stream is a connection that writes only when it has no whole message left to read.
type stream struct {
	net.Conn
	in  *bufio.Reader
	out []byte
}

func newStream(conn net.Conn) *stream {
	return &stream{Conn: conn, in: bufio.NewReaderSize(conn, 128<<10)}
}

// next returns a message that is valid until the next call.
func (s *stream) next() (message, error) {
	header, err := s.peek(diam.HeaderLength)
	if err != nil {
		return nil, err
	}
	m, err := s.peek(max(uint24(header), diam.HeaderLength))
	_, _ = s.in.Discard(len(m))
	return m, err
}

func (s *stream) peek(n int) ([]byte, error) {
	if s.in.Buffered() < n {
		if err := s.flush(); err != nil {
			return nil, err
		}
	}
	return s.in.Peek(n)
}

func (s *stream) flush() (err error) {
	if len(s.out) > 0 {
		_, err = s.Write(s.out)
		s.out = s.out[:0]
	}
	return err
}

// patience ends a run whose server has stopped answering.
const patience = 10 * time.Minute

// link is an AS.
type link struct {
	*stream
	host   string
	lastID uint32
	agreed []byte // the AVPs of each of its answers
	onPush func() // may be nil

	templates [len(shload.Operations)]template
}

// The permissions list has this many ASs. Each link of a trial is another, and the last has none.
const hosts = 16

var hostBehindRelay = hostOf(hosts - 1)

func hostOf(n int) string { return fmt.Sprintf("as%d.%s", n, realm) }

func (t *trial) connect(to *process, count int) (links []*link) {
	for range count {
		conn, err := net.Dial("tcp", to.address)
		t.check(err)
		t.onEnd(func() { conn.Close() })
		host := hostOf(to.links)
		to.links++
		l := &link{
			stream: newStream(conn), host: host, agreed: serialize(append(origin(host), success)...),
			templates: [...]template{
				pull: pullTemplate(host, itemName), update: updateTemplate(host), subscribe: subscribeTemplate(host, itemName),
			},
		}
		l.out = capabilities(host)
		t.check(conn.SetDeadline(time.Now().Add(patience)))
		_, err = l.answer()
		t.check(err)
		links = append(links, l)
	}
	return links
}

// receive returns the next message, which it has answered if that is a request.
func (l *link) receive() (message, error) {
	m, err := l.next()
	switch {
	case err != nil:
		return nil, err
	case !m.isRequest():
		return m, m.check(m.command() == udr || m.command() == snr && l.templates[subscribe].wantsData)
	case m.command() == pnr && l.onPush != nil:
		l.onPush()
	}
	l.out = m.appendAnswer(l.out, l.agreed)
	return m, nil
}

// answer returns the next one.
func (l *link) answer() (message, error) {
	for {
		if m, err := l.receive(); err != nil || !m.isRequest() {
			return m, err
		}
	}
}

// listen answers requests until the connection ends, which shows as a PNR that never comes.
func (l *link) listen() {
	for _, err := l.answer(); err == nil; {
		_, err = l.answer()
	}
}

func (l *link) nextID() uint32 {
	l.lastID++
	return l.lastID
}

// flood keeps depth of the generator's requests in flight, until it has no more. It times none, so as to cost little.
func (l *link) flood(generator *shload.Generator, depth int, next source) (answered int, _ error) {
	for sent := 0; ; answered++ {
		for ; sent-answered < depth; sent++ {
			r, ok := generator.Next()
			if !ok {
				break
			}
			l.out = next(l.out, l, r)
		}
		if sent == answered {
			return answered, l.flush()
		}
		if _, err := l.answer(); err != nil {
			return answered, err
		}
	}
}
