package bulk_test

import (
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
)

func TestAGroupsListTouchesOnlyThatGroup(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,groups\n" + anna + ",acme:4:preferential:speech@0441:0001\n" + ben + ",acme:2 club:1@0441:0002\n" + cleo + ",club:1")
	before := s.state()
	sync := func(content string) (bulk.Report, error) {
		s.told = nil
		return bulk.JoinFile(s.ctx, s.options, bulk.MemberList{List: list(content), Joining: jobs.Joining{Group: "acme"}, Sync: true})
	}
	s.refused("3 of 4 rows", func() (bulk.Report, error) {
		return sync("msisdn,index\n" + anna + ",1\n" + anna + ",2\n" + cleo + ",1\n+4930999999,1")
	})
	s.wantTold("line 3: line 2 has the same subscriber", "line 4: the user's index 1 already selects the group club",
		"line 5, column msisdn: +4930999999 is not a subscriber")
	r := s.must(sync("msisdn,restriction\n" + anna + ",\n" + cleo + ",incoming-barred"))
	if r.Changed != 1 || r.Left != 1 || r.Unchanged != 1 {
		t.Errorf("got %+v", r)
	}
	s.wantState(anna+" acme:4:preferential:speech@0441:0001", ben+" club:1@0441:0002",
		cleo+" club:1@0441:0002 acme:2:incoming-barred@0441:0001")
	s.must(bulk.Undo(s.ctx, s.options, r.Job))
	s.wantState(before)

	s.load(column(8))
	s.must(sync(column(8)))
	s.refused("the sync would remove 7 of the 8 members of acme", func() (bulk.Report, error) { return sync(column(1)) })
}

func TestDeletingAListSparesWhoeverKeepsANumber(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben)
	s.load("msisdn,imsi\n+4930555001|+4930555002,")
	s.did(s.HSS.Provision.SetSubscriber(s.ctx, nodetest.Now, ben, provision.Settings{Number: cleo}))
	before := s.state()
	ported := func() (bulk.Report, error) {
		s.told = nil
		return bulk.Delete(s.ctx, s.options, list(anna+"\n"+ben+"\n+4930555002"), nil)
	}
	s.refused("2 of 3 rows", ported)
	s.wantTold("line 2, column 1: "+ben+" is not a subscriber", "line 3: +4930555002 is only a further number of +4930555001")
	s.options.SkipBad = true
	r := s.must(ported())
	s.wantState(cleo, "+4930555001 tel:+4930555002")
	if again := s.must(ported()); r.Deleted != 1 || again.Unchanged != 1 || again.Job != 0 {
		t.Errorf("got %+v, and then %+v", r, again)
	}
	s.must(bulk.Undo(s.ctx, s.options, r.Job))
	s.wantState(before)
}
