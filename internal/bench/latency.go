//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

// pause is time.Sleep without the millisecond to which an idle runtime rounds it up.
func pause(d time.Duration) {
	if d > 0 {
		_ = syscall.Nanosleep(new(syscall.NsecToTimespec(d.Nanoseconds())), nil)
	}
}

// schedule says when requests are due: in bursts, with the links taking turns.
type schedule struct {
	start        time.Time
	links, burst int
	interval     time.Duration
}

func newSchedule(links int, rate float64) schedule {
	const tick = 500 * time.Microsecond
	burst := max(int(rate*tick.Seconds()), 1)
	return schedule{time.Now(), links, burst, time.Duration(float64(burst) / rate * float64(time.Second))}
}

// due is for the nth request of a link.
func (s schedule) due(link, n int) time.Time {
	return s.start.Add(time.Duration(n/s.burst*s.links+link) * s.interval)
}

// pace sends at a fixed rate until the context ends, whatever has been answered. A UDR's
// latency counts from when it was due, so a stall of either side is not hidden.
func (t *trial) pace(ctx context.Context, links []*link, next source, rate float64) latencies {
	var (
		s        = newSchedule(len(links), rate)
		results  = make([]latencies, len(links))
		failures = make([]error, len(links))
		expected = make([]atomic.Int64, len(links)) // answers, once that is known
		refused  atomic.Int64
		running  sync.WaitGroup
	)
	for i, l := range links {
		first := l.lastID + 1
		running.Go(func() {
			for n := int64(0); n == 0 || n != expected[i].Load(); n++ {
				m, err := l.answer()
				if err != nil && m != nil && m.result() == diam.TooBusy { // a fixed rate can overload
					refused.Add(1)
				} else if err != nil {
					failures[i] = errors.Join(err, l.Close())
					return
				}
				if m.command() == udr {
					results[i] = append(results[i], time.Since(s.due(i, int(m.id()-first))))
				}
			}
		})
	}
	var b []byte
	for sent, last := 0, false; !last; sent += s.burst {
		last = ctx.Err() != nil && sent >= 100
		for i, l := range links {
			b = b[:0]
			for range s.burst {
				b = next(b, l)
			}
			if last {
				expected[i].Store(int64(sent + s.burst))
			}
			pause(time.Until(s.due(i, sent)))
			_, _ = l.Write(b) // the link's reader reports a failure
		}
	}
	running.Wait()
	t.check(errors.Join(failures...))
	if n := refused.Load(); n > 0 {
		t.atMost("requests refused with 3004", float64(n), 0, "")
	}
	return slices.Concat(results...)
}

// probeUsers are the last of the subscribers, whom a mix leaves alone.
const probeUsers = 1000

// probe is an AS that changes items one at a time, and another that is subscribed to them.
type probe struct {
	writer *link
	users  population
	pushed chan time.Time
}

func (t *trial) newProbe(server *process) *probe {
	links := t.connect(server, 2)
	p := &probe{writer: links[0], users: population{first: t.subscribers - probeUsers, size: probeUsers}, pushed: make(chan time.Time, 1)}
	t.flood(links[1:], depth, p.users.subscribe, times(probeUsers))
	links[1].onPush = func() { p.pushed <- time.Now() }
	go links[1].listen()
	return p
}

// pushTimes bracket the time from a commit to its PNR, since no peer can see the commit.
type pushTimes struct{ fromPUR, fromPUA latencies }

func (p *probe) run(ctx context.Context) (times pushTimes, _ error) {
	for ; ctx.Err() == nil || times.fromPUR == nil; time.Sleep(2 * time.Millisecond) {
		p.writer.out = p.users.update(p.writer.out, p.writer)
		sent := time.Now()
		if _, err := p.writer.answer(); err != nil {
			return times, err
		}
		answered := time.Now()
		select {
		case pushed := <-p.pushed:
			times.fromPUR, times.fromPUA = append(times.fromPUR, pushed.Sub(sent)), append(times.fromPUA, max(pushed.Sub(answered), 0))
		case <-time.After(time.Minute):
			return times, errors.New("a change was not pushed within a minute")
		}
	}
	return times, nil
}

func (t *trial) reportPushes(times pushTimes, target float64) {
	t.report("PUA to PNR", "p50 %.2f ms, p99 %.2f ms", times.fromPUA.percentile(50), times.fromPUA.percentile(99))
	t.report("PUR to PNR, with the commit", "p50 %.2f ms, of %d", times.fromPUR.percentile(50), len(times.fromPUR))
	t.atMost("PUR to PNR, p99", times.fromPUR.percentile(99), target, "ms")
}

// forAllRounds is for a percentile, which is taken once over the whole time.
func (t *trial) forAllRounds() context.Context {
	ctx, cancel := context.WithTimeout(t.ctx, time.Duration(t.rounds)*t.round)
	t.onEnd(cancel)
	return ctx
}

func measurePush(t *trial) {
	server := t.serve(t.writableStore(), 0)
	probe := t.newProbe(server)
	defer t.profiled(server)()
	times, err := probe.run(t.forAllRounds())
	t.check(err)
	t.reportPushes(times, 1)
}

func measureMix(t *trial) {
	server := t.serve(t.writableStore(), 0)
	newcomers := t.subscriberList(t.subscribers, t.subscribers/10)
	mix := t.load(server, connections, depth, (&population{size: t.subscribers - probeUsers}).mix)
	probe := t.newProbe(server)
	peak := t.interleave(mix.rate)[0]
	t.reportRate("peak", peak, mix.cost())
	defer t.profiled(server)()

	// during keeps up half the peak rate for as long as fn takes.
	during := func(label string, fn func() error) {
		ctx, ended := context.WithCancel(t.ctx)
		var err error
		go func() {
			defer ended()
			err = fn()
		}()
		start := time.Now()
		udrs := t.pace(ctx, mix.links, mix.next, peak.median()/2)
		<-ctx.Done()
		t.check(t.ctx.Err())
		t.check(err)
		t.report("UDR "+label, "p50 %.2f ms, p90 %.2f ms, longest %.0f ms, in %.1f s", udrs.percentile(50), udrs.percentile(90), udrs.percentile(100), time.Since(start).Seconds())
		t.atMost(fmt.Sprintf("UDR %s, p99", label), udrs.percentile(99), 5, "ms")
	}
	cli := func(args ...string) func() error {
		return func() error {
			_, err := t.cli(server.data, args...)
			return err
		}
	}
	var times pushTimes
	alone := t.forAllRounds()
	during("at half of it", func() (err error) {
		times, err = probe.run(alone)
		return err
	})
	t.reportPushes(times, 10)
	during("during a backup", cli("backup", t.path("shush.backup")))
	during("during an import", cli("import", newcomers))
}
