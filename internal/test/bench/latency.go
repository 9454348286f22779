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

// forAllRounds is for a percentile, which is taken once over the whole time.
func (t *trial) forAllRounds() context.Context {
	ctx, cancel := context.WithTimeout(t.ctx, time.Duration(t.rounds)*t.round)
	t.onEnd(cancel)
	return ctx
}

// halfMix measures the mix's peak rate. It returns a function that keeps up half of it
// for as long as fn takes, and returns the latencies of the UDRs.
func (t *trial) halfMix(server *process) func(fn func() error) latencies {
	mix := t.load(server, connections, depth, (&population{size: t.subscribers - probeUsers}).mix)
	peak := t.interleave(mix.rate)[0]
	t.reportRate("the mix's peak", peak, mix.cost())
	return func(fn func() error) latencies {
		ctx, ended := context.WithCancel(t.ctx)
		var err error
		go func() {
			defer ended()
			err = fn()
		}()
		udrs := t.pace(ctx, mix.links, mix.next, peak.median()/2)
		<-ctx.Done()
		t.check(t.ctx.Err())
		t.check(err)
		return udrs
	}
}

func measureMix(t *trial) {
	server := t.serve(t.writableStore(), 0)
	newcomers := t.subscriberList(t.subscribers, t.subscribers/10)
	beside := t.halfMix(server)
	defer t.profiled(server)()
	during := func(label string, fn func() error) {
		start := time.Now()
		udrs := beside(fn)
		t.report("UDR "+label, "p50 %.2f ms, p90 %.2f ms, longest %.0f ms, in %.1f s", udrs.percentile(50), udrs.percentile(90), udrs.percentile(100), time.Since(start).Seconds())
		t.atMost(fmt.Sprintf("UDR %s, p99", label), udrs.percentile(99), 5, "ms")
	}
	cli := func(args ...string) func() error {
		return func() error {
			_, err := t.cli(server.data, args...)
			return err
		}
	}
	alone := t.forAllRounds()
	during("at half of it", func() error { <-alone.Done(); return nil })
	during("during a backup", cli("backup", t.path("shush.backup")))
	during("during an import", cli("import", newcomers))
}
