package blocklist_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const asHost = "as1.ims.example"

var irsf = blocklist.Request{Reason: "irsf"}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// site is a server that admits one AS, and whose clock can be put forward.
type site struct {
	*nodetest.Server
	t     *testing.T
	list  blocklist.Service
	ahead atomic.Int64
}

func newSite(t *testing.T, maxItem int) *site {
	s := &site{t: t}
	now := func() time.Time { return time.Now().Add(time.Duration(s.ahead.Load())) }
	s.Server = nodetest.Start(t, node.Config{HSS: change.Config{Now: now, MaxItem: maxItem}})
	s.list = blocklist.Service{Core: s.HSS.Core}
	peer := shserver.NewPeer(asHost)
	peer.PullItems = []shprofile.ServiceIndication{shprofile.BlocklistItem}
	must(s.HSS.Core.Transact(t.Context(), nodetest.Now, func(tx *change.Tx) error { return tx.PutPeer(peer) }))
	return s
}

func (s *site) add(r blocklist.Request, patterns ...string) blocklist.Edited {
	return must(s.list.Add(s.t.Context(), nodetest.Now, r, patterns))
}

func (s *site) entries(f blocklist.Filter) []policy.Entry {
	return must(s.list.Page(s.t.Context(), f, policy.EntryKey{}, 1000)).Items
}

func (s *site) want(f blocklist.Filter, want ...string) {
	s.t.Helper()
	var got []string
	for _, e := range s.entries(f) {
		got = append(got, fmt.Sprint(e.Direction(), " ", e.Pattern, " ", e.Reason))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		s.t.Errorf("the blocklist has %q, want %q", got, want)
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if refusal.CauseOf(err) == 0 || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

func TestAnASFollowsTheIndexToAPart(t *testing.T) {
	s := newSite(t, 0)
	as := s.AS(asHost).Watch(shprofile.NetworkIdentity, shprofile.BlocklistItem)
	until, number := change.StoredTime(time.Now().Add(time.Hour)), policy.Pattern("+882*").Part()
	confirmed := make(chan bool)
	go func() {
		r := blocklist.Request{Reason: "irsf", Note: "ticket 7", Until: until}
		confirmed <- must(s.list.Add(t.Context(), nodetest.Wait, r, []string{"+882*"})).Confirmed()
	}()
	index := must(policy.ParseBlocklistIndex(as.Confirm().Document()))
	if !<-confirmed {
		t.Error("the change is not confirmed")
	}
	name := shprofile.BlocklistPartItem(number)
	document := as.Read(shprofile.NetworkIdentity, name).Document()
	part := must(policy.ParseBlocklistPart(document))
	if !slices.Equal(part.Listings, []policy.Listing{{Pattern: "+882*", Until: until}}) || strings.Contains(string(document), "ticket") ||
		part.Version != index[number].Version || len(document) != index[number].ItemSize() {
		t.Errorf("the part is %s, and the index says %+v", document, index[number])
	}

	_, err := as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(shprofile.NetworkIdentity, name)})
	if refused, ok := errors.AsType[*sh.Error](err); !ok || refused.Result != sh.UserDataCannotBeNotified {
		t.Errorf("a subscription to a part gives %v", err)
	}
	for _, name := range []shprofile.ServiceIndication{name, shprofile.BlocklistItem} {
		it := as.Read(shprofile.NetworkIdentity, name)
		if it.SequenceNumber++; as.Write(shprofile.NetworkIdentity, it) == nil {
			t.Errorf("an AS can write %s", name)
		}
	}

	s.ahead.Store(int64(time.Hour))
	if must(policy.ParseBlocklistIndex(as.Confirm().Document())) != (policy.BlocklistIndex{}) {
		t.Error("the entry has ended, and the index still counts it")
	}
	if rest := must(policy.ParseBlocklistPart(as.Read(shprofile.NetworkIdentity, name).Document())); rest.Listings != nil {
		t.Errorf("the entry has ended, and its part has %v", rest)
	}
}

func TestAddingAgainShortensOnlyToReplace(t *testing.T) {
	s, now := newSite(t, 0), change.StoredTime(time.Now())
	for _, step := range []struct {
		until, want time.Time
		replace     bool
	}{
		{until: now.Add(2 * time.Hour), want: now.Add(2 * time.Hour)},
		{until: now.Add(time.Hour), want: now.Add(2 * time.Hour)},
		{until: now.Add(3 * time.Hour), want: now.Add(3 * time.Hour)},
		{},
		{until: now.Add(time.Hour)},
		{until: now.Add(time.Hour), want: now.Add(time.Hour), replace: true},
	} {
		s.add(blocklist.Request{Reason: "irsf", Until: step.until, Replace: step.replace}, "+882*")
		if got := s.entries(blocklist.Filter{})[0].Until; !got.Equal(step.want) {
			t.Errorf("after %+v the end is %v", step, got)
		}
	}
}

func TestEachReasonAndDirectionHasItsOwnEntry(t *testing.T) {
	s := newSite(t, 0)
	s.add(irsf, "+882*", "+881*")
	s.add(blocklist.Request{Reason: "spam"}, "+882*")
	s.add(blocklist.Request{Reason: "irsf", Incoming: true}, "+882*")
	if out := must(s.list.Remove(t.Context(), nodetest.Now, irsf, []string{"+882*"})); len(out.Removed) != 1 || len(out.Entries) != 2 {
		t.Errorf("removed %v, and %v remain", out.Removed, out.Entries)
	}
	s.want(blocklist.Filter{Match: "+88213000000"}, "from +882* irsf", "to +882* spam")
	s.want(blocklist.Filter{Reason: "irsf"}, "from +882* irsf", "to +881* irsf")
	_, err := s.list.Page(t.Context(), blocklist.Filter{Reason: "irfs"}, policy.EntryKey{}, 10)
	wantRefusal(t, err, "did you mean irsf?")
}

func TestATiedTokenKeepsToItsReason(t *testing.T) {
	s, desk := newSite(t, 0), nodetest.Now
	desk.Role, desk.OnlyReason = change.RoleOperate, "irsf"
	spam := blocklist.Request{Reason: "spam"}
	others := s.add(spam, "+882*")
	_, err := s.list.Add(t.Context(), desk, spam, []string{"+881*"})
	wantRefusal(t, err, "tied to the reason irsf")
	_, err = s.list.Remove(t.Context(), desk, spam, []string{"+882*"})
	wantRefusal(t, err, "tied to the reason irsf")
	_, err = s.HSS.History.Undo(t.Context(), desk, others.Revision, false)
	wantRefusal(t, err, "tied to the reason irsf")
	must(s.list.Add(t.Context(), desk, irsf, []string{"+881*"}))
	s.want(blocklist.Filter{}, "to +881* irsf", "to +882* spam")
}

func TestTheHomeCountryIsClosedOnlyByForce(t *testing.T) {
	s := &site{Server: nodetest.Lab(t, "+4930123456"), t: t}
	s.list.Core = s.HSS.Core
	must(s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"domain": "ims.example"}))
	for _, pattern := range []string{"+49*", "+4*", "*", "*@*", "*@ims.example", "+49*@*.example"} {
		_, err := s.list.Add(t.Context(), nodetest.Now, irsf, []string{"+882*", pattern})
		wantRefusal(t, err, "whole home country")
	}
	s.add(blocklist.Request{Reason: "irsf", Force: true}, "+49*")
	s.add(irsf, "+49900*", "*@spam.example", "bob@*")
	s.want(blocklist.Filter{}, "to *@spam.example irsf", "to +49* irsf", "to +49900* irsf", "to bob@* irsf")
}

func TestNoPartOutgrowsAnItem(t *testing.T) {
	s := newSite(t, 1000)
	var patterns []string
	for i := 0; len(patterns) < 50; i++ {
		if p := policy.Pattern(fmt.Sprintf("+88213%06d*", i)); p.Part() == 7 {
			patterns = append(patterns, string(p))
		}
	}
	s.add(irsf, patterns[:40]...)
	_, err := s.list.Add(t.Context(), nodetest.Now, irsf, patterns[40:])
	wantRefusal(t, err, "SHUSH-BLOCKLIST-7, a part of the blocklist, would have")
}

func TestUndoBringsAnEntryBackWhole(t *testing.T) {
	s := newSite(t, 0)
	undo := func(e blocklist.Edited, dry bool) error {
		_, err := s.HSS.History.Undo(t.Context(), nodetest.Now, e.Revision, dry)
		return err
	}
	r := blocklist.Request{Reason: "irsf", Incoming: true, Note: "a \"note\"\n until \\ ü", Until: time.Now().Add(time.Hour)}
	added := s.add(r, "*@spam.example")
	r.Until = time.Time{}
	extended := s.add(r, "*@spam.example")
	wantRefusal(t, undo(added, false), "conflicts with a later one")
	removed := must(s.list.Remove(t.Context(), nodetest.Now, r, []string{"*@spam.example"}))
	if err := undo(removed, true); err != nil || s.entries(blocklist.Filter{}) != nil {
		t.Errorf("a dry run stores something, or fails: %v", err)
	}
	err := errors.Join(undo(removed, false), undo(extended, false))
	if err != nil || !change.Same(s.entries(blocklist.Filter{}), added.Entries) {
		t.Errorf("got %+v, %v; want %+v", s.entries(blocklist.Filter{}), err, added.Entries)
	}
	if err := undo(added, false); err != nil {
		t.Error(err)
	}
	wantRefusal(t, undo(added, false), "nothing to undo")
	s.want(blocklist.Filter{})
}
