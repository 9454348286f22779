//go:build linux

package main

import (
	"fmt"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/internal/shload"
)

// A flood has this many connections, with this many requests in flight on each.
const connections, depth = 4, 64

// reading is what some UDRs ask for: an item, of the users whose number leaves a remainder of first.
type reading struct {
	label, name string
	first, step int
}

var (
	ofItem   = reading{"600 bytes", itemName, 0, 1}
	readings = []reading{{"ODB, barred", odbName, 0, 2}, {"ODB, not barred", odbName, 1, 2}, ofItem}
)

// traffic is how UDRs arrive.
type traffic struct {
	links, depth int
	relayed      bool
}

var flooding = traffic{links: connections, depth: depth}

func (t *trial) pulling(server *process, subscribers int, what reading, how traffic) *load {
	users := &population{first: what.first, size: subscribers / what.step, step: what.step}
	l := t.load(server, how.links, how.depth, pulls, users.append)
	for _, link := range l.links {
		link.templates[pull] = pullTemplate(link.host, what.name)
		if how.relayed {
			link.templates[pull] = pullTemplate(hostBehindRelay, what.name, relayAVPs(link.host)...)
		}
	}
	return l
}

// comparingUDR returns a measurement of each reading against the minimal server.
func comparingUDR(how traffic, target float64, flags ...string) func(*trial) {
	return func(t *trial) {
		server, minimal := t.serveUnder(nil, t.today(), t.store(t.today(), t.subscribers), flags...), t.start(t.minimal()...)
		defer t.profiled(server)()
		for _, what := range readings {
			shush, plain := t.pulling(server, t.subscribers, what, how), t.pulling(minimal, t.subscribers, what, how)
			shush.warmUp(t.subscribers)
			rates := t.interleave(shush.rate, plain.rate)
			t.reportRate(what.label+": Shush", rates[0], shush.cost())
			t.reportRate(what.label+": minimal server", rates[1], plain.cost())
			t.atLeast(what.label+": Shush / minimal", rates[0].over(rates[1]).median(), target)
			shush.close()
			plain.close()
		}
	}
}

// warmUp has a new server map the pages of its file, which it does once.
func (l *load) warmUp(subscribers int) {
	defer func(usual int) { l.depth = usual }(l.depth)
	l.depth = depth
	l.awaitCheck(l.server)
	l.flood(shload.Plan{Count: subscribers / 5})
}

func measureScale(t *trial) {
	var loads []*load
	sizes := []int{t.subscribers, t.subscribers / 10}
	for _, size := range sizes {
		l := t.pulling(t.serve(t.store(t.today(), size)), size, ofItem, flooding)
		l.warmUp(size)
		loads = append(loads, l)
	}
	defer t.profiled(loads[0].server)()
	rates := t.interleave(loads[0].rate, loads[1].rate)
	for i, size := range sizes {
		t.reportRate(fmt.Sprint(size, " subscribers"), rates[i], loads[i].cost())
	}
	t.atLeast("all / a tenth", rates[0].over(rates[1]).median(), 0.7)
}

// compareWithRelease puts a load on each build, with a store of its own, and returns today's.
func (t *trial) compareWithRelease(fsyncDelay time.Duration, target float64, start func(*process) *load) *load {
	on := func(b build) *load {
		server := t.serveUnder(slowed(fsyncDelay), b, t.copyOfStore(b))
		t.pulling(server, t.subscribers, readings[0], traffic{links: 1}).warmUp(t.subscribers)
		return start(server)
	}
	shush := on(t.today())
	if t.release == "" {
		defer t.profiled(shush.server)()
		t.reportRate("Shush", t.interleave(shush.rate)[0], shush.cost())
		t.report("the release", "not compared, since there is no --release")
		return shush
	}
	release := on(t.released())
	defer t.profiled(shush.server)()
	rates := t.interleave(shush.rate, release.rate)
	t.reportRate("Shush", rates[0], shush.cost())
	t.reportRate("the release", rates[1], release.cost())
	t.atLeast("Shush / the release", rates[0].over(rates[1]).median(), target)
	return shush
}

func measureFirstSight(t *trial) {
	t.compareWithRelease(0, 2, func(server *process) *load {
		l := t.load(server, connections, depth, subscriptions, (&population{size: t.subscribers}).append)
		for _, link := range l.links {
			link.templates[subscribe] = firstSightTemplate(link.host)
		}
		return l
	})
}

func (t *trial) updating(server *process, users *population) *load {
	return t.load(server, connections, depth, updates, users.append)
}

func measurePUR(t *trial, fsyncDelay time.Duration) {
	users := map[*process]*population{}
	shush := t.compareWithRelease(fsyncDelay, 1.5, func(server *process) *load {
		users[server] = &population{size: t.subscribers}
		return t.updating(server, users[server])
	})
	shush.close()
	shush.server.stop()
	purs := float64(users[shush.server].sent[update].Load())
	added := (t.historySize(shush.server.data) - t.historySize(t.store(t.today(), t.subscribers))) / purs
	t.report("history for each PUR", "%.0f bytes", added)
	t.atMost("history / the item", added/float64(len(item)), 1.2, "")
}

// historySize is that of the pages which hold the history's entries, and of the keys that lead to those. Since every PUR
// leaves the item as long as it was, whatever the items' bucket gains is such keys.
func (t *trial) historySize(data string) (size float64) {
	db, err := bbolt.Open(filepath.Join(data, storeFile), 0o600, &bbolt.Options{ReadOnly: true})
	t.check(err)
	defer db.Close()
	t.check(db.View(func(tx *bbolt.Tx) error {
		of := func(bucket string) bbolt.BucketStats { return tx.Bucket([]byte(bucket)).Stats() }
		entries := of("history")
		size = float64(entries.LeafAlloc + entries.BranchAlloc + of("history-index").LeafInuse + of("items").LeafInuse)
		return nil
	}))
	return size
}
