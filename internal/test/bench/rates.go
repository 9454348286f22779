//go:build linux

package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// A flood has this many connections, with this many requests in flight on each.
const connections, depth = 4, 64

func (t *trial) pulling(server *process, subscribers, links, depth int) *load {
	return t.load(server, links, depth, pulls, (&population{size: subscribers}).append)
}

func (t *trial) updating(server *process, users *population) *load {
	return t.load(server, connections, depth, updates, users.append)
}

// compareUDR returns the rates of Shush, the minimal server and the fixed-answer server.
func (t *trial) compareUDR(links, depth int) []series {
	shush := t.pulling(t.serve(t.store(t.subscribers), 0), t.subscribers, links, depth)
	plain := t.pulling(t.start(t.yardstick("plain", t.subscribers)...), t.subscribers, links, depth)
	canned := t.pulling(t.start(t.yardstick("canned", t.subscribers)...), t.subscribers, links, depth)
	defer t.profiled(shush.server)()
	rates := t.interleave(shush.rate, plain.rate, canned.rate)
	t.reportRate("Shush", rates[0], shush.cost())
	t.reportRate("minimal server", rates[1], plain.cost())
	t.reportRate("fixed-answer server", rates[2], canned.cost())
	return rates
}

func measureUDR(t *trial) {
	rates := t.compareUDR(connections, depth)
	t.atLeast("Shush / minimal", rates[0].over(rates[1]).median(), 3)
}

func measureSingleUDR(t *trial) {
	rates := t.compareUDR(1, 1)
	t.atLeast("Shush / fixed-answer", rates[0].over(rates[2]).median(), 0.75)
}

func measureScale(t *trial) {
	tenth := t.subscribers / 10
	large := t.pulling(t.serve(t.store(t.subscribers), 0), t.subscribers, connections, depth)
	small := t.pulling(t.serve(t.store(tenth), 0), tenth, connections, depth)
	defer t.profiled(large.server)()
	rates := t.interleave(large.rate, small.rate)
	t.reportRate(fmt.Sprint(t.subscribers, " subscribers"), rates[0], large.cost())
	t.reportRate(fmt.Sprint(tenth, " subscribers"), rates[1], small.cost())
	t.atLeast("all / a tenth", rates[0].over(rates[1]).median(), 0.7)
}

func measurePUR(t *trial, fsyncDelay time.Duration) {
	file := t.prepared(fmt.Sprint("bbolt-", t.subscribers), func(path string) { t.check(loadItems(path, t.subscribers)) })
	bare := func(writes string) func(time.Duration) float64 {
		return func(d time.Duration) float64 {
			out, err := t.output(slowed(fsyncDelay, t.yardstick(writes, t.subscribers, d.String(), file)...)...)
			t.check(err)
			rate, err := strconv.ParseFloat(strings.TrimSpace(out), 64)
			t.check(err)
			return rate
		}
	}
	shush := t.updating(t.serve(t.writableStore(), fsyncDelay), &population{size: t.subscribers})
	defer t.profiled(shush.server)()
	rates := t.interleave(shush.rate, bare(withHistory), bare(itemOnly))
	t.reportRate("Shush", rates[0], shush.cost())
	t.reportRate("bbolt alone, with history", rates[1], "")
	t.reportRate("bbolt alone, without history", rates[2], "")
	t.atLeast("Shush / bbolt, with history", rates[0].over(rates[1]).median(), 0.5)
	t.atLeast("Shush / bbolt, without history", rates[0].over(rates[2]).median(), 0.5)
}
