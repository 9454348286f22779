//go:build linux

package robustness

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/internal/test/testenv/pgtest"
)

var kills = flag.Int("kills", 10, "how many processes TestKills kills, at least")

func TestKills(t *testing.T) {
	r := newRound(t, setting{store: pgtest.Store(t), desks: true, jobs: true})
	for r.counts[killed] < *kills {
		r.play(kill, kill, kill, killTwice)
		if r.counts[killed]%100 == 0 {
			t.Logf("%d kills so far", r.counts[killed])
		}
	}
	r.judge()
}

func TestFullDisk(t *testing.T) {
	r := newRound(t, setting{})
	r.play(fullDisk, fullDisk, kill)
	r.judge()
}

func TestFailingCommits(t *testing.T) {
	r := newRound(t, setting{})
	r.play(failingCommits...)
	r.play(kill)
	r.judge()
}

func TestPostgreSQL(t *testing.T) {
	primary := pgtest.Start(t, "wal_retrieve_retry_interval=100ms")
	standby := primary.Standby(t)
	r := newRound(t, setting{store: pgtest.URL("postgres", primary, standby), servers: 2, desks: true})
	outage := func(name string, begin func(), end func(testing.TB)) fault {
		return fault{name, true, func(r *round) {
			begin()
			r.suffer()
			end(t)
			r.work()
		}}
	}
	r.play(kill, kill, tornMessages, outage("a database restart", primary.Stop, primary.Start),
		outage("a database crash", primary.Crash, primary.Start))
	r.play(outage("a promoted standby", primary.Crash, standby.Promote))
	r.judge()
}

func TestNoAcknowledgementBeforeFsync(t *testing.T) {
	r := newRound(t, setting{})
	path := filepath.Join(t.TempDir(), "trace")
	// A slow fsync gives an early answer the time to show.
	detach := r.servers[0].trace("-o", path, "-s", "1000000", "-e", "trace="+judge.TracedCalls, "-e", "inject=fdatasync:delay_enter=2000")
	began := time.Now()
	r.play(fault{name: "none", do: func(r *round) { r.work(); r.endure() }})
	detach()
	trace, err := os.ReadFile(path)
	check(t, err)

	h := r.seen()
	check(t, h.Served("", began, time.Now()))
	var acknowledged []judge.Tag
	for _, op := range h.Ops {
		if op.Writes() && op.Reply == judge.Done && op.Tag != "" {
			acknowledged = append(acknowledged, judge.Tag(judge.Tags.FindString(string(op.Tag))))
		}
	}
	slices.Sort(acknowledged)
	acknowledged = slices.Compact(acknowledged)
	check(t, judge.Synced(string(trace), acknowledged))
	t.Logf("%d acknowledgements, each after its fsync, of which there were %d", len(acknowledged), strings.Count(string(trace), "fdatasync("))
}
