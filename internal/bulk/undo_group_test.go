package bulk_test

import (
	"regexp"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/cug"
)

func TestUndoOfAGroupsDeletion(t *testing.T) {
	onEachStore(t, func(t *testing.T, s, _ *site) {
		did := func(out provision.GroupEdited, err error) change.Revision {
			return s.did(change.Edited{Outcome: out.Outcome}, err)
		}
		did(s.HSS.Provision.CreateGroup(s.ctx, nodetest.Now, cug.Group{Name: "sales", Interlock: 1, Manager: "Anna", Note: "floor 2"}))
		for who, j := range map[change.Who]provision.JoinRequest{
			anna: {Membership: cug.Membership{Group: "sales", Index: 3}, Preferential: true},
			ben:  {Membership: cug.Membership{Group: "sales", Restriction: cug.OutgoingBarred}},
		} {
			out, err := s.HSS.Provision.JoinGroup(s.ctx, nodetest.Now, who, j)
			s.did(out.Edited, err)
		}
		out, err := s.HSS.Provision.SetAccess(s.ctx, nodetest.Now, anna, provision.Access{Incoming: new(cug.IncomingNotAllowed)})
		s.did(out.Edited, err)
		state := func() string { // but for the sequence numbers, which advance
			return regexp.MustCompile(`"sequence_number":\d+`).ReplaceAllString(s.export(bulk.JSONLines), "")
		}
		before := state()
		deletion := did(s.HSS.Provision.DeleteGroup(s.ctx, nodetest.Now, "sales"))
		undo := func() (bulk.Report, error) { return bulk.Undo(s.ctx, s.options, deletion) }

		for _, rival := range []cug.Group{{Name: "sales", Interlock: 2}, {Name: "field", Interlock: 1}} {
			did(s.HSS.Provision.CreateGroup(s.ctx, nodetest.Now, rival))
			s.refused("another group has the name sales or the interlock 0000:0001", undo)
			did(s.HSS.Provision.DeleteGroup(s.ctx, nodetest.Now, rival.Name))
		}
		for _, s.options.DryRun = range []bool{true, false} {
			if r := s.must(undo()); r.Changed != 2 || r.Groups != 1 {
				t.Errorf("got %+v", r)
			}
		}
		if got := state(); got != before {
			t.Errorf("got\n%s\nwant\n%s", got, before)
		}
		if r := s.must(undo()); r.Job != 0 {
			t.Errorf("a second undo gave %+v", r)
		}
	})
}
