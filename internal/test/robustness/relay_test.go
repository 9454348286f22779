//go:build linux

package robustness

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

const relayHost = "relay." + realm

// relay is an agent between one AS and one server. It keeps nothing across a restart.
type relay struct {
	address, server string
	stop            func()
}

func (r *relay) start(t testing.TB) {
	listener, err := net.Listen("tcp", r.address)
	check(t, err)
	forward := func(from, to *link, m message) {
		if to == nil {
			from.send(m.answer(relayHost, unableToDeliver))
			return
		}
		answered := make(chan struct{})
		to.post(m, func(answer message) {
			close(answered)
			answer.hop = m.hop
			from.send(answer)
		})
		go func() {
			select {
			case <-answered:
			case <-to.ended: // a second answer would be discarded
				from.send(m.answer(relayHost, unableToDeliver))
			}
		}()
	}
	var (
		as      atomic.Pointer[link]
		running sync.WaitGroup
	)
	server := keep(r.server, relayHost, func(from *link, m message) { forward(from, as.Load(), m) }, func() {})
	running.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			l := newLink(conn, relayHost, func(from *link, m message) {
				if m.command != cer {
					forward(from, server.current.Load(), m)
					return
				}
				from.send(m.answer(relayHost, success))
				as.Store(from)
			})
			defer l.hangUp()
			running.Go(func() {
				<-l.ended
				as.CompareAndSwap(l, nil)
			})
		}
	})
	r.stop = func() {
		listener.Close()
		server.stop()
		running.Wait()
	}
}
