//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/shload"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// No peer can see a commit. So strace notes each fdatasync, and the history says when each
// change was made: its commit ends with the second fdatasync after that.
func measurePush(t *trial, inMix bool) {
	trace := t.path("syncs")
	server := t.serveUnder([]string{
		"strace", "-f", "--seccomp-bpf", "-qq", "-ttt", "-T", "-o", trace, "-e", "trace=fdatasync", "-e", "signal=none",
	}, t.today(), t.writableStore())
	probe, target := t.newProbe(server), 1.0
	if inMix {
		beside := t.halfMix(server)
		ctx := t.forAllRounds()
		beside(func() error { return probe.run(ctx) })
		target = 10
	} else {
		t.check(probe.run(t.forAllRounds()))
	}
	server.stop()

	text, err := os.ReadFile(trace)
	t.check(err)
	syncs, err := parseSyncs(string(text))
	t.check(err)
	made := t.changesBy(probe.writer.host, server.data)
	if len(made) != len(probe.pushed) {
		t.check(fmt.Errorf("the history has %d changes, and %d were pushed", len(made), len(probe.pushed)))
	}
	var fromPUR, fromCommit shload.Histogram
	for i, pushed := range probe.pushed {
		committed, err := syncs.commitOf(made[i])
		t.check(err)
		fromPUR.Add(pushed.Sub(probe.sent[i]))
		fromCommit.Add(pushed.Sub(committed))
	}
	whole, push := shload.LatencyOf(&fromPUR), shload.LatencyOf(&fromCommit)
	t.report("PUR to PNR", "p50 %.2f ms, p99 %.2f ms", ms(whole.P50), ms(whole.P99))
	t.report("commit to PNR", "p50 %.2f ms, of %d", ms(push.P50), push.Count)
	t.atMost("commit to PNR, p99", ms(push.P99), target, "ms")
}

// probeUsers are the last of the subscribers, whom a mix leaves alone.
const probeUsers = 1000

// probe is an AS that changes items one at a time, and another that is subscribed to them.
type probe struct {
	writer       *link
	users        population
	arrivals     chan time.Time
	sent, pushed []time.Time
}

func (t *trial) newProbe(server *process) *probe {
	p := &probe{writer: t.connect(server, 1)[0], arrivals: make(chan time.Time, 1)}
	p.users.first, p.users.size = t.subscribers-probeUsers, probeUsers
	subscriber := t.load(server, 1, depth, subscriptions, p.users.append)
	subscriber.flood(shload.Plan{Count: probeUsers})
	subscriber.links[0].onPush = func() { p.arrivals <- time.Now() }
	go subscriber.links[0].listen()
	return p
}

func (p *probe) run(ctx context.Context) error {
	for ; ctx.Err() == nil || p.sent == nil; time.Sleep(2 * time.Millisecond) {
		p.writer.out, p.sent = p.users.append(p.writer.out, p.writer, shload.Request{Operation: update}), append(p.sent, time.Now())
		if _, err := p.writer.answer(); err != nil {
			return err
		}
		select {
		case pushed := <-p.arrivals:
			p.pushed = append(p.pushed, pushed)
		case <-time.After(time.Minute):
			return errors.New("a change was not pushed within a minute")
		}
	}
	return nil
}

// changesBy returns when each change of an AS was made, which is inside its transaction.
func (t *trial) changesBy(host, data string) (made []time.Time) {
	store, err := bolt.Open(filepath.Join(data, storeFile))
	t.check(err)
	defer store.Close()
	t.check(store.View(t.ctx, func(r storage.Reader) error {
		for c, err := range r.History(0, storage.Span{After: storage.Revision(t.subscribers)}) {
			if err != nil {
				return err
			}
			if c.Author == host {
				made = append(made, c.Time)
			}
		}
		return nil
	}))
	return made
}

type call struct{ began, returned time.Time }

// syncs are the calls of fdatasync, in order.
type syncs []call

func parseSyncs(trace string) (all syncs, _ error) {
	for line := range strings.Lines(trace) {
		var pid, file int
		var began, took float64
		if _, err := fmt.Sscanf(line, "%d %f fdatasync(%d) = 0 <%f>", &pid, &began, &file, &took); err != nil {
			return nil, fmt.Errorf("strace wrote %q: %w", line, err)
		}
		at := func(seconds float64) time.Time { return time.UnixMicro(int64(seconds*1e6 + 0.5)) }
		all = append(all, call{at(began), at(began + took)})
	}
	return all, nil
}

func (s syncs) commitOf(change time.Time) (time.Time, error) {
	first, _ := slices.BinarySearchFunc(s, change, func(c call, t time.Time) int { return c.began.Compare(t) })
	if first+1 >= len(s) {
		return time.Time{}, fmt.Errorf("no commit follows the change at %v", change)
	}
	return s[first+1].returned, nil
}
