package pgtest

import (
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
)

// Proxy stands between a store and its test database, as the network would.
type Proxy struct {
	URL string
	// RoundTrips counts the times that a client has waited for the database, except on a
	// connection that listens for notifications.
	RoundTrips atomic.Int64
	// Silent drops every byte while it is set. A connection that has lost any is closed
	// at its next use.
	Silent atomic.Bool
	// LoseAnswer, if it points to some text, has the next request that holds the text
	// carried out, and its connection cut before the answer.
	LoseAnswer atomic.Pointer[string]

	cut atomic.Pointer[Cut] // until it has happened
}

// Cut is a link that fails in the middle of what a writer sends. The database is not told.
type Cut struct {
	Happened chan struct{}
	Heal     func() // closes the writer's connection, and lets the others through

	left   atomic.Int64 // bytes
	whole  bool
	healed chan struct{}
}

// Cut lets the connection that writes send so many more bytes, and then has it fall silent:
// with whole, every other connection too.
func (p *Proxy) Cut(t testing.TB, offset int, whole bool) *Cut {
	c := &Cut{Happened: make(chan struct{}), whole: whole, healed: make(chan struct{})}
	c.left.Store(int64(offset))
	c.Heal = sync.OnceFunc(func() {
		p.Silent.Store(false)
		close(c.healed)
	})
	t.Cleanup(c.Heal)
	p.cut.Store(c)
	return c
}

// cutsAt returns the cut that falls within a writer's next message, and how much gets through.
func (p *Proxy) cutsAt(message []byte) (*Cut, []byte) {
	c := p.cut.Load()
	if c == nil {
		return nil, nil
	}
	over := -int(c.left.Add(-int64(len(message))))
	if over <= 0 || !p.cut.CompareAndSwap(c, nil) {
		return nil, nil
	}
	return c, message[:max(0, len(message)-over)]
}

// NewProxy starts a proxy to the database of a URL.
func NewProxy(t testing.TB, databaseURL string) *Proxy {
	t.Helper()
	u, err := url.Parse(databaseURL)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	target := u.Host
	u.Host = listener.Addr().String()
	p := &Proxy{URL: u.String()}
	var accepting sync.WaitGroup
	accepting.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			defer client.Close()
			go p.carry(client, target)
		}
	})
	t.Cleanup(func() {
		listener.Close()
		accepting.Wait()
	})
	return p
}

func (p *Proxy) carry(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	var (
		damaged, doomed atomic.Bool
		listens, writes bool
		severed         atomic.Bool
	)
	gone := make(chan struct{})
	defer close(gone)
	pass := func(to net.Conn, data []byte) bool {
		if p.Silent.Load() {
			damaged.Store(true)
			return true
		}
		if damaged.Load() {
			return false
		}
		_, err := to.Write(data)
		return err == nil
	}
	go func() {
		defer client.Close()
		for buf := make([]byte, 64<<10); ; {
			if n, err := server.Read(buf); severed.Load() {
				<-gone
				return
			} else if err != nil || doomed.Load() || !pass(client, buf[:n]) {
				return
			}
		}
	}()
	// Each message but the first has a type before its length (protocol 3, "Message Formats").
	for typed := 0; ; typed = 1 {
		message := make([]byte, typed+4)
		if _, err := io.ReadFull(client, message); err != nil {
			return
		}
		message = append(message, make([]byte, binary.BigEndian.Uint32(message[typed:])-4)...)
		if _, err := io.ReadFull(client, message[typed+4:]); err != nil {
			return
		}
		listens = listens || bytes.Contains(message, []byte("LISTEN"))
		if sync, query := message[0] == 'S', message[0] == 'Q'; (sync || query) && !listens {
			p.RoundTrips.Add(1)
		}
		if text := p.LoseAnswer.Load(); text != nil && bytes.Contains(message, []byte(*text)) && p.LoseAnswer.CompareAndSwap(text, nil) {
			doomed.Store(true)
		}
		writes = writes || !listens && bytes.Contains(message, []byte("FOR UPDATE"))
		if writes {
			if c, part := p.cutsAt(message); c != nil {
				severed.Store(true)
				pass(server, part)
				p.Silent.Store(c.whole)
				close(c.Happened)
				<-c.healed
				return
			}
		}
		if !pass(server, message) {
			return
		}
	}
}
