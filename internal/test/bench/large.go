//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"example.com/shush/internal/shload"
)

// largeMemoryTarget is in MB.
const largeMemoryTarget = 256

// measureLarge imports ten times the run's subscribers, and does an operator's work on that store.
func measureLarge(t *trial) {
	size := 10 * t.subscribers
	small, smallSeconds := t.imported(t.subscribers)
	large, largeSeconds := t.imported(size)
	t.atMost("import, large / small", largeSeconds/smallSeconds, 12, "")
	t.report("file", "%.1f GB", t.fileSize(large)/1e9)

	start := time.Now()
	server := t.serve(large)
	peak := t.watchMemory(server)
	t.pulling(server, size, readings[0], traffic{links: 1, depth: 1}).flood(shload.Plan{Count: 1})
	t.atMost("first answer after start", time.Since(start).Seconds(), 2, "s")
	t.mustCLI(large, "bar", numberOf(1), "incoming")
	t.report("first change after start", "%.1f s", time.Since(start).Seconds())

	t.compareSizes(server, t.serve(small))
	backup := t.path("backup")
	t.operate(large, size, backup)
	t.atMost("the server's memory since its start", peak(), largeMemoryTarget, "MB")
	server.stop()
	t.check(os.RemoveAll(large))
	t.timed("restore", t.path("data"), "restore", backup)
}

// imported returns a data folder that a server has filled from a list.
func (t *trial) imported(subscribers int) (data string, seconds float64) {
	list := t.subscriberList(0, subscribers)
	server := t.serve(t.path("data"))
	stop, peak := t.profiled(server), t.watchMemory(server)
	seconds = t.mustCLI(server.data, "import", list).Seconds()
	t.report(fmt.Sprint("import of ", subscribers), "%.1f s, with %.1f s of processor time", seconds, t.cpu(server.pid).Seconds())
	t.atMost("memory meanwhile", peak(), largeMemoryTarget, "MB")
	stop()
	for n := range hosts {
		t.mustCLI(server.data, "peer", "allow", hostOf(n))
	}
	server.stop()
	t.check(os.Remove(list))
	return server.data, seconds
}

func (t *trial) compareSizes(large, small *process) {
	defer small.stop()
	anyODB := reading{"ODB", odbName, 0, 1}
	big, little := t.pulling(large, 10*t.subscribers, anyODB, flooding), t.pulling(small, t.subscribers, anyODB, flooding)
	big.warmUp(10 * t.subscribers)
	little.warmUp(t.subscribers)
	rates := t.interleave(big.rate, little.rate)
	t.reportRate("UDRs, large", rates[0], big.cost())
	t.reportRate("UDRs, small", rates[1], little.cost())
	t.atLeast("UDRs, large / small", rates[0].over(rates[1]).median(), 0.7)
	big.close()
	little.close()
}

// operate times what an operator does to a whole store. One in fifty is a debtor, and each night a tenth of those change.
func (t *trial) operate(data string, size int, backup string) {
	debtors := size / 50
	for night, label := range []string{"sync, the first night", "sync, the next night"} {
		list := t.file("debtors.csv", "msisdn", debtors, func(i int) string {
			return numberOf(50*scatter(i, debtors) + night*max(0, 1-i%10))
		})
		t.timed(label, data, "bar", "--file", list, "outgoing", "--reason", "debt", "--sync")
	}
	t.timed("report", data, "report")
	t.timed("history of one subscriber", data, "history", numberOf(1))
	t.timed("history by reason", data, "history", "--reason", "manual")
	t.timed("backup", data, "backup", backup)
	if info, err := os.Stat(backup); err == nil {
		t.report("the backup", "%.2f GB", float64(info.Size())/1e9)
	}
	t.timed("verify", data, "verify")
}

func (t *trial) timed(label, data string, args ...string) {
	t.report(label, "%.2f s", t.mustCLI(data, args...).Seconds())
}

// measureUpgrade opens a store of the release's format, with ten times the run's subscribers. A tenth have five subscriptions.
func measureUpgrade(t *trial) {
	if t.release == "" {
		t.report("the release", "not measured, since there is no --release")
		return
	}
	data := t.prepared(fmt.Sprint("upgrade-", t.subscribers), func(data string) {
		t.check(os.Mkdir(data, 0o700))
		fill, file := filepath.Join(t.release, "fill"), filepath.Join(data, storeFile)
		_, err := t.output(fill, file, fmt.Sprint(10*t.subscribers), fmt.Sprint(t.subscribers))
		t.check(err)
	})
	t.onEnd(func() { _ = os.RemoveAll(data) }) // it is used up
	t.report("file", "%.1f GB", t.fileSize(data)/1e9)
	t.timed("the first command, which migrates", data, "subscriber", "show", numberOf(1))
	t.timed("the same again", data, "subscriber", "show", numberOf(1))
}
