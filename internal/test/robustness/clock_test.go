//go:build linux

package robustness

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/odb"
)

// With a data folder in this variable, the test binary is a server. Its clock is off by as
// much as the link clockFile in that folder says.
const clockVariable, clockFile = "SHUSH_TEST_CLOCK_SERVER", "clock"

func serveWithClock(folder string, args []string) {
	now := func() time.Time {
		text, _ := os.Readlink(filepath.Join(folder, clockFile))
		offset, _ := time.ParseDuration(text) // none at first
		return time.Now().Round(0).Add(offset)
	}
	n, err := node.Start(context.Background(), node.Config{
		Data: datadir.Folder(folder), Listen: args[0], HTTP: node.HTTPConfig{Listen: args[1]}, Store: args[3],
		Ut:  node.Ut{Listen: args[2], Trusted: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}},
		HSS: change.Config{Now: now, PushTimeout: pushTimeout}, Log: zerolog.New(os.Stderr).Level(zerolog.InfoLevel),
	})
	if err == nil {
		err = <-n.Failed()
	}
	panic(err)
}

func (s *server) setClock(offset time.Duration) {
	path := filepath.Join(s.folder, clockFile)
	check(s.t, os.Symlink(offset.String(), path+".new"))
	check(s.t, os.Rename(path+".new", path))
}

var clockJumps = fault{name: "a clock that jumps", do: func(r *round) {
	for range 3 {
		far := pick(r.rand, []time.Duration{time.Second, time.Hour, 10 * 365 * 24 * time.Hour})
		pick(r.rand, r.servers).setClock(far * time.Duration(1-2*r.rand.IntN(2)))
		r.work()
	}
}}

func TestJumpingClock(t *testing.T) {
	r := newRound(t, setting{store: pgtest.Store(t), ownClock: true})
	r.play(slices.Concat(slices.Repeat([]fault{clockJumps}, 3), []fault{kill, relayRestart})...)
	r.judge()

	// A jump past the end of a bar lifts it, long before a timer that was set for it would.
	s, key := r.servers[0], judge.Key{Number: numbers[0], Item: bars}
	s.setClock(0)
	r.bar(s, "billing", key, false)
	_, err := api.SetBars.Call(t.Context(), s.local,
		api.BarRequest{Subject: itemName(key).Subject, Categories: []odb.Category{odb.Outgoing}, Until: time.Now().Add(time.Hour)})
	check(t, err)
	s.setClock(-48 * time.Hour)
	barred := r.get(s, "viewer", key).Version
	s.setClock(2 * time.Hour)
	check(t, persist(func() error {
		lifted := judge.Version{N: barred.N + 1, Data: barState[false]}
		if !slices.ContainsFunc(r.seen().Pushes, func(p judge.Push) bool { return p.Key == key && p.Version == lifted }) {
			return fmt.Errorf("no AS was told that the bar of %v has ended", barred)
		}
		return nil
	}))
}
