package main

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv/pgtest"
)

// The kernel ends a server whose heap passes the cap, as it would to answer with all these changes at once.
func TestAHistoryOfLargeItemsIsReadInLittleMemory(t *testing.T) {
	const changes, itemBytes, capKiB = 40, 600 << 10, 160 << 10
	stores := map[string]func(testing.TB) string{"bbolt": func(testing.TB) string { return "" }, "postgres": pgtest.Database}
	for name, database := range stores {
		t.Run(name, func(t *testing.T) {
			term := newTerminal(t)
			s := nodetest.Start(t, node.Config{Data: datadir.Folder(term.dir + "/data"), Store: database(t), HSS: change.Config{MaxItem: 1 << 20}})
			s.Add(provision.Settings{Number: "+4930123456"})
			for i := range changes {
				item := fmt.Appendf(nil, "<a>%d%s</a>", i, strings.Repeat("x", itemBytes))
				if _, err := s.HSS.Provision.PutItem(t.Context(), nodetest.Now, "+4930123456", "LARGE", item); err != nil {
					t.Fatal(err)
				}
			}
			s.Stop()
			// The cap also counts each thread's stack, and what the C library sets aside for it.
			limits := fmt.Sprint("ulimit -s 256; ulimit -d ", capKiB)
			term.run("GOMAXPROCS=2 GOGC=100 MALLOC_ARENA_MAX=1 sh -c '" + limits + "; exec shush serve --data data' &")
			if got := term.run("shush history --data data | grep -c 'data put'"); got != fmt.Sprintln(changes) {
				t.Fatalf("the history has %s\nthe server: %.300s", got, term.run("kill %1"))
			}
			for c, err := range api.FollowHistory.Open(t.Context(), s.Session().Client, api.HistoryFilter{}) {
				if err != nil {
					t.Fatalf("follow: %v\nthe server: %.300s", err, term.run("kill %1"))
				}
				if c.Change > changes {
					break
				}
			}
		})
	}
}
