package api_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/rest"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// wantHistory checks that a query's first page is its last, and has just those changes.
func (s *site) wantHistory(token, query string, want ...change.Revision) {
	s.t.Helper()
	var page rest.Page[view.Change]
	if err := json.Unmarshal([]byte(s.do(token, "GET /v1/history?"+query, "").want(200).text), &page); err != nil {
		s.t.Fatal(err)
	}
	var got []change.Revision
	for _, c := range page.Items {
		got = append(got, c.Change)
	}
	if !slices.Equal(got, want) || page.Next != "" {
		s.t.Errorf("%s: the changes %v and the cursor %q, want %v", query, got, page.Next, want)
	}
}

// nextChange returns the next line of a stream that tells of a change.
func (a *answer) nextChange() string {
	a.s.t.Helper()
	for {
		line, err := a.lines.ReadString('\n')
		if err != nil {
			a.s.t.Fatal(err)
		}
		if strings.Contains(line, `"change":`) {
			return line
		}
	}
}

func TestHistoryIsThePresentOwners(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	desk, who := s.Token("desk", change.RoleOperate, ""), "who="+user[len("tel:+"):]
	s.Add(provision.Settings{Number: "+4930123457"})
	s.bar(s.admin, "outgoing", "debt").want(200, `"change":5`)
	s.do(s.admin, "DELETE "+anna, "").want(200)
	s.wantHistory(desk, who, 1, 5, 6)
	s.Add(provision.Settings{Number: number})
	s.wantHistory(desk, who, 7)
	s.wantHistory(s.admin, who, 7)
	s.wantHistory(s.admin, who+"&former=true", 1, 5, 6, 7)
	s.do(s.admin, "GET /v1/history?former=true", "").want(400)
	for _, route := range []string{"GET /v1/history?", "GET /v1/history/follow?", "GET /v1/events?after=0&"} {
		s.do(desk, route+who+"&former=true", "").want(403, "needs admin")
		if first := s.open(desk, route+who, "").nextChange(); !strings.Contains(first, `"change":7`) || strings.Contains(first, "debt") {
			t.Errorf("%s begins with %s", route, first)
		}
		if first := s.open(s.admin, route+who+"&former=true", "").nextChange(); !strings.Contains(first, `"change":1,`) {
			t.Errorf("%s with former owners begins with %s", route, first)
		}
	}

	// The last owner need not be the newest subscriber.
	s.do(s.admin, "DELETE "+anna, "").want(200)
	s.do(s.admin, "PATCH /v1/subscribers/+4930123457", `{"number":"`+number+`"}`).want(200)
	s.do(s.admin, "DELETE "+anna, "").want(200)
	s.wantHistory(desk, who, 4, 9, 10)
}

func TestAStreamTellsOfADeletionThatItReadsLate(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	var actions []storage.Action
	for stretch, err := range s.HSS.History.Stream(t.Context(), history.Filter{Who: number}, history.FromNow, nodetest.Patience) {
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range stretch.Changes {
			actions = append(actions, c.Action)
		}
		if actions != nil {
			break
		}
		s.do(s.admin, "DELETE "+anna, "").want(200)
		s.Add(provision.Settings{Number: number})
	}
	if !slices.Equal(actions, []storage.Action{"subscriber delete", "subscriber add"}) {
		t.Errorf("the stream tells of %q", actions)
	}
}

func TestFollowingHonoursEachFilter(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	billing := s.Token("billing", change.RoleOperate, "")
	s.bar(s.admin, "incoming", "fraud").want(200, `"change":4`)
	streams := map[string]*answer{}
	for _, filter := range []string{"author=Billing", "reason=debt", "job=6"} {
		streams[filter] = s.open(s.admin, "GET /v1/history/follow?"+filter, "")
	}
	s.bar(s.admin, "transfer", "fraud").want(200)
	s.do(billing, "POST /v1/jobs/bar?category=outgoing&reason=debt", number).want(200).rest()
	for filter, stream := range streams {
		if first := stream.nextChange(); !strings.Contains(first, `"change":6,`) {
			t.Errorf("%s begins with %s", filter, first)
		}
	}
}

func TestAFilterFindsItsMatchesInALongHistory(t *testing.T) {
	t.Parallel()
	const changes = 30_000
	folder := t.TempDir()
	store, err := bolt.Open(folder + "/shush.db")
	if err != nil {
		t.Fatal(err)
	}
	err = store.Update(t.Context(), func(tx storage.Tx) (err error) {
		for i := 1; i <= changes && err == nil; i++ {
			// So the last release recorded a row with an empty cell of bars.
			c := storage.Change{Action: "import", Reason: "manual", After: &shprofile.Subscriber{Number: number}}
			if i == 2 || i == changes-1 {
				c.Author = "carla"
			}
			_, err = tx.AppendChange(c)
		}
		return err
	})
	if store.Close(); err != nil {
		t.Fatal(err)
	}
	s := newSite(t, node.Config{Data: datadir.Folder(folder)})
	s.wantHistory(s.admin, "author=carla", 2, changes-1)
	s.wantHistory(s.admin, "author=carla&newest_first=true", changes-1, 2)
	s.bar(s.admin, "outgoing", "manual").want(200)
	s.wantHistory(s.admin, "reason=manual", changes+3)
}
