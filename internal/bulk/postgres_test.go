package bulk_test

import (
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// Jobs rely on the order of a store's keys, and on what may be read inside a loop over them.
func TestJobsOnPostgreSQL(t *testing.T) {
	t.Parallel()
	s := siteOf(t, nodetest.Start(t, node.Config{Store: pgtest.Database(t)}))
	s.load(fixture)
	if got := s.export(bulk.JSONLines); got != fixture {
		t.Errorf("got\n%s\nwant\n%s", got, fixture)
	}
	before := s.state()
	kept := column(30) + "+493000000010\n+15550100\n"
	pruned := s.must(s.tryImport(bulk.Importing{File: file(kept), Prune: true}))
	if pruned.Added != 32 || pruned.Deleted != 2 {
		t.Errorf("got %+v", pruned)
	}
	if r := s.must(s.tryImport(bulk.Importing{File: file(kept), Prune: true})); r.Job != 0 {
		t.Errorf("got %+v", r)
	}
	s.must(bulk.Undo(s.ctx, s.options, pruned.Job))
	s.wantState(before)
}
