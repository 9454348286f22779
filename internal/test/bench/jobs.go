//go:build linux

package main

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"example.com/shush/internal/shload"
)

func measureBarFile(t *trial) {
	server := t.serve(t.writableStore())
	purs := t.interleave(t.updating(server, &population{size: t.subscribers}).rate)[0]

	// Every tenth subscriber is in the file, and the one after the first is the urgent case.
	debtors := t.subscribers / 10
	list := t.file("debtors.csv", "msisdn", debtors, func(i int) string { return numberOf(10 * scatter(i, debtors)) })
	var pushed atomic.Int64
	for range 2 {
		subscriber := t.load(server, 1, connections*depth, subscriptions, nil)
		as := subscriber.links[0]
		odb := subscribeTemplate(as.host, odbName)
		subscriber.next = func(b []byte, l *link, r shload.Request) []byte {
			return odb.append(b, l.nextID(), max(10*(r.User-1), 1-r.User), 0)
		}
		subscriber.flood(shload.Plan{Count: debtors + 1})
		as.onPush = func() { pushed.Add(1) }
		go as.listen()
	}

	defer t.profiled(server)()
	var took time.Duration
	ended := make(chan error, 1)
	go func() {
		var err error
		took, err = t.cli(server.data, "bar", "--file", list, "outgoing", "--reason", "debt", "--wait", "--timeout", patience.String())
		ended <- err
	}()
	for pushed.Load() < int64(debtors/2) && len(ended) == 0 {
		time.Sleep(time.Millisecond)
	}
	urgent := t.mustCLI(server.data, "bar", numberOf(1), "outgoing", "--reason", "fraud", "--wait")
	overtaken := int64(2*debtors+2) - pushed.Load()
	t.check(<-ended)
	if got := pushed.Load(); got < int64(2*debtors+2) {
		t.check(fmt.Errorf("the ASs have had %d PNRs, and should have %d", got, 2*debtors+2))
	}
	rate := float64(2*debtors) / took.Seconds()
	t.reportRate("PURs", purs, "")
	t.report("confirmed pushes", "%9.0f /s   %d in %.1f s, from the command's start to its end", rate, 2*debtors, took.Seconds())
	t.atLeast("pushes / PURs", rate/purs.median(), 0.5)
	t.report("an urgent bar --wait meanwhile", "%.0f ms, the command's start included", ms(urgent))
	t.atLeast("share of the job's pushes after it", float64(overtaken)/float64(2*debtors), 0.1)
}

// The targets for a server's footprint, in MB and in KB for each subscriber.
const memoryTarget, fileTarget = 200, 1.5

func (t *trial) judgeFile(label string, bytes float64) {
	t.atMost(label, bytes/1000/float64(t.subscribers), fileTarget, "KB")
}

// importing loads a list into a new store.
func (t *trial) importing(list string) (seconds, memory, size float64) {
	server := t.serve(t.path("data"))
	stop, peak := t.profiled(server), t.watchMemory(server)
	seconds, memory = t.mustCLI(server.data, "import", list).Seconds(), peak()
	stop()
	server.stop()
	size = t.fileSize(server.data)
	t.check(os.RemoveAll(server.data))
	return seconds, memory, size
}

// measureImport has one round, which is long enough to be steady.
func measureImport(t *trial) {
	all, tenth := t.subscriberList(0, t.subscribers), t.subscriberList(0, t.subscribers/10)
	file, start := t.path("bare.db"), time.Now()
	t.check(loadSorted(file, t.subscribers, make([]byte, 1000)))
	bare := time.Since(start).Seconds()
	t.check(os.Remove(file))
	small, _, _ := t.importing(tenth)
	large, memory, size := t.importing(all)
	t.report(fmt.Sprint(t.subscribers, " rows"), "%.2f s", large)
	t.report(fmt.Sprint(t.subscribers/10, " rows"), "%.2f s", small)
	t.report("sorted load", "%.2f s", bare)
	t.atMost("Shush / sorted load", large/bare, 20, "")
	t.atMost("all / a tenth", large/small, 12, "")
	t.atMost("memory meanwhile", memory, memoryTarget, "MB")
	t.judgeFile("file for each subscriber", size)
}

func measureFootprint(t *trial) {
	data := t.writableStore()
	t.judgeFile("file for each, with the item", t.fileSize(data))
	users := &population{size: t.subscribers}
	var starts series
	for range t.rounds {
		start := time.Now()
		server := t.serve(data)
		first := t.load(server, 1, 1, pulls, users.append)
		first.flood(shload.Plan{Count: 1})
		starts = append(starts, time.Since(start).Seconds())
		first.links[0].Close()
		server.stop()
	}
	t.atMost("first answer after start", starts.median(), 2, "s")

	server := t.serve(data)
	peak := t.watchMemory(server)
	t.interleave(t.load(server, connections, depth, usualMix, users.append).rate)
	t.atMost("memory at the mix's peak rate", peak(), memoryTarget, "MB")
}
