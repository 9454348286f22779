//go:build linux

package main

import (
	"context"
	"time"

	"example.com/shush/internal/shload"
)

// forAllRounds is for a percentile, which is taken once over the whole time.
func (t *trial) forAllRounds() context.Context {
	ctx, cancel := context.WithTimeout(t.ctx, time.Duration(t.rounds)*t.round)
	t.onEnd(cancel)
	return ctx
}

// halfMix measures the mix's peak rate. It returns a function that keeps up half of it
// for as long as fn takes, and returns the latencies of the UDRs.
func (t *trial) halfMix(server *process) func(fn func() error) shload.Latency {
	mix := t.load(server, connections, depth, usualMix, (&population{size: t.subscribers - probeUsers}).append)
	peak := t.interleave(mix.rate)[0]
	t.reportRate("the mix's peak", peak, mix.cost())
	return func(fn func() error) shload.Latency {
		ctx, ended := context.WithCancel(t.ctx)
		var err error
		go func() {
			defer ended()
			err = fn()
		}()
		report := mix.pace(ctx, int(peak.median()/2))
		<-ctx.Done()
		t.check(t.ctx.Err())
		t.check(err)
		for _, refused := range report.Failures {
			t.atMost("requests refused with 3004", float64(refused.Count), 0, "")
		}
		return report.Operations[pull]
	}
}

func measureMix(t *trial) {
	server := t.serve(t.writableStore())
	newcomers := t.subscriberList(t.subscribers, t.subscribers/10)
	beside := t.halfMix(server)
	defer t.profiled(server)()
	during := func(label string, fn func() error) (p99 float64) {
		start := time.Now()
		udrs := beside(fn)
		t.report("UDR "+label, "p50 %.2f ms, p90 %.2f ms, p99 %.2f ms, longest %.0f ms, in %.1f s",
			ms(udrs.P50), ms(udrs.P90), ms(udrs.P99), ms(udrs.Max), time.Since(start).Seconds())
		return ms(udrs.P99)
	}
	cli := func(args ...string) func() error {
		return func() error {
			_, err := t.cli(server.data, args...)
			return err
		}
	}
	rounds := t.forAllRounds()
	alone := during("at half of it", func() error { <-rounds.Done(); return nil })
	t.atMost("p99, backup / alone", during("during a backup", cli("backup", t.path("shush.backup")))/alone, 3, "")
	t.atMost("p99, import / alone", during("during an import", cli("import", newcomers))/alone, 3, "")
}
