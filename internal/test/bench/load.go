//go:build linux

package main

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"
)

// population is the subscribers that requests are about: all of them in a scattered
// order, which keeps two updates of one item far apart.
type population struct {
	first, size                  int
	pulls, updates, subscribings atomic.Int64
	requests                     atomic.Int64 // of the mix
}

// scatter permutes 0 to size-1, as the factor is a prime above any size.
func scatter(n int64, size int) int { return int(n % int64(size) * 7_368_787 % int64(size)) }

// The three kinds of request start at different points, or each would warm the next one's pages.
func (p *population) user(n int64, third int) int {
	return p.first + scatter(n+int64(third*p.size/3), p.size)
}

func (p *population) pull(b []byte, l *link) []byte {
	return l.pull.append(b, l.nextID(), p.user(p.pulls.Add(1), 1), 0)
}

func (p *population) update(b []byte, l *link) []byte {
	n := p.updates.Add(1) - 1
	return l.update.append(b, l.nextID(), p.user(n, 0), int(n)/p.size+1)
}

func (p *population) subscribe(b []byte, l *link) []byte {
	return l.subscribe.append(b, l.nextID(), p.user(p.subscribings.Add(1), 2), 0)
}

func (p *population) mix(b []byte, l *link) []byte {
	switch share := p.requests.Add(1) * 37 % 100; {
	case share < 84:
		return p.pull(b, l)
	case share < 95:
		return p.update(b, l)
	}
	return p.subscribe(b, l)
}

func times(n int) (more func() bool) {
	var done atomic.Int64
	return func() bool { return done.Add(1) <= int64(n) }
}

// load is a server under a flood, round after round.
type load struct {
	*trial
	server *process
	links  []*link
	depth  int
	next   source

	answered             int
	serverCPU, driverCPU time.Duration
}

func (t *trial) load(server *process, links, depth int, next source) *load {
	return &load{trial: t, server: server, links: t.connect(server, links), depth: depth, next: next}
}

// rate runs one round.
func (l *load) rate(d time.Duration) float64 {
	var over atomic.Bool
	server, driver, start := l.cpu(l.server.pid), l.cpu(os.Getpid()), time.Now()
	time.AfterFunc(d, func() { over.Store(true) })
	n := l.flood(l.links, l.depth, l.next, func() bool { return !over.Load() })
	rate := float64(n) / time.Since(start).Seconds()
	l.answered += n
	l.serverCPU += l.cpu(l.server.pid) - server
	l.driverCPU += l.cpu(os.Getpid()) - driver
	return rate
}

// cost shows whether the driver is what was measured.
func (l *load) cost() string {
	each := func(d time.Duration) float64 { return d.Seconds() * 1e6 / float64(l.answered) }
	return fmt.Sprintf("CPU for each: server %.1f µs, driver %.1f µs", each(l.serverCPU), each(l.driverCPU))
}
