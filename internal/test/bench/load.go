//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/shload"
)

// The indexes of shload.Operations.
const pull, update, subscribe = 0, 1, 2

var (
	pulls         = shload.Mix{pull: 1}
	updates       = shload.Mix{update: 1}
	subscriptions = shload.Mix{subscribe: 1}
	usualMix      = shload.Mix{pull: 84, update: 11, subscribe: 5}
)

// population is the subscribers that requests are about: all of them in a scattered
// order, which keeps two updates of one item far apart.
type population struct {
	first, size int
	step        int // between two users; 0 means 1
	sent        [len(shload.Operations)]atomic.Int64
}

// scatter permutes 0 to size-1, as the factor is a prime above any size.
func scatter(n, size int) int { return int(int64(n%size) * 2_654_435_761 % int64(size)) }

// append is a source. The three operations start at different users, or each would warm the next one's pages.
func (p *population) append(b []byte, l *link, r shload.Request) []byte {
	n := int(p.sent[r.Operation].Add(1) - 1)
	user := p.first + max(p.step, 1)*scatter(n+r.Operation*p.size/3, p.size)
	return l.templates[r.Operation].append(b, l.nextID(), user, n/p.size+1)
}

// source appends a link's next request.
type source func(b []byte, l *link, r shload.Request) []byte

// load puts the requests of shload's generator on some links, round after round.
type load struct {
	*trial
	server *process
	links  []*link
	depth  int // requests in flight on each link
	mix    shload.Mix
	next   source

	answered             int
	serverCPU, driverCPU time.Duration
}

func (t *trial) load(server *process, links, depth int, mix shload.Mix, next source) *load {
	return &load{trial: t, server: server, links: t.connect(server, links), depth: depth, mix: mix, next: next}
}

func (l *load) close() {
	for _, link := range l.links {
		link.Close()
	}
}

// flood sends as fast as the server answers, until the plan's count or duration is reached.
func (l *load) flood(plan shload.Plan) shload.Report {
	plan.Mix, plan.Users = l.mix, max(plan.Count, 1)
	generator, failures := shload.NewGenerator(plan), make([]error, len(l.links))
	answered := make([]int, len(l.links))
	var running sync.WaitGroup
	for i, link := range l.links {
		running.Go(func() { answered[i], failures[i] = link.flood(generator, l.depth, l.next) })
	}
	running.Wait()
	l.check(errors.Join(failures...))
	report := generator.Report()
	for _, n := range answered {
		report.Succeeded += n
	}
	return report
}

// rate floods for one round.
func (l *load) rate(d time.Duration) float64 {
	l.awaitCheck(l.server)
	server, driver := l.cpu(l.server.pid), l.cpu(os.Getpid())
	report := l.flood(shload.Plan{Duration: d})
	l.answered += report.Succeeded
	l.serverCPU += l.cpu(l.server.pid) - server
	l.driverCPU += l.cpu(os.Getpid()) - driver
	return float64(report.Succeeded) / report.Elapsed.Seconds()
}

// cost shows whether the driver is what was measured.
func (l *load) cost() string {
	each := func(d time.Duration) float64 { return d.Seconds() * 1e6 / float64(l.answered) }
	return fmt.Sprintf("CPU for each: server %.1f µs, driver %.1f µs", each(l.serverCPU), each(l.driverCPU))
}

// pace sends at a fixed rate until the context ends, whatever has been answered: a burst every
// half millisecond, on each link in turn.
func (l *load) pace(ctx context.Context, rate int) shload.Report {
	plan := shload.Plan{Mix: l.mix, Users: 1, Rate: rate, Burst: max(rate/2000, 1)}
	var (
		generator = shload.NewGenerator(plan)
		inFlight  = make([]sync.Map, len(l.links))      // shload.Request by hop-by-hop identifier
		sent      = make([]chan struct{}, len(l.links)) // one value for each request
		failures  = make([]error, len(l.links))
		running   sync.WaitGroup
	)
	for i, link := range l.links {
		sent[i] = make(chan struct{}, 1<<30)
		running.Go(func() {
			for range sent[i] {
				m, err := link.answer()
				if m != nil && m.result() == diam.TooBusy { // a fixed rate can overload
					err = &sh.Error{Result: diameter.TooBusy}
				} else if err != nil {
					failures[i] = errors.Join(err, link.Close())
					return
				}
				r, _ := inFlight[i].LoadAndDelete(m.id())
				generator.Record(r.(shload.Request), err)
			}
		})
	}
	var (
		burst []byte
		r     shload.Request
	)
	for n := 0; n < 100 || ctx.Err() == nil; n++ {
		i := n % len(l.links)
		burst = burst[:0]
		for range plan.Burst {
			r, _ = generator.Next()
			burst = l.next(burst, l.links[i], r)
			inFlight[i].Store(l.links[i].lastID, r)
			sent[i] <- struct{}{}
		}
		// time.Sleep would round up to a millisecond in an idle process.
		_ = syscall.Nanosleep(new(syscall.NsecToTimespec(max(time.Until(r.Due), 0).Nanoseconds())), nil)
		_, _ = l.links[i].Write(burst) // the link's reader reports a failure
	}
	for _, each := range sent {
		close(each)
	}
	running.Wait()
	l.check(errors.Join(failures...))
	return generator.Report()
}
