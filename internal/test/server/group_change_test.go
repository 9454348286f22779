package server_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// dyingStore, once it is doomed, has time for one member in a transaction, and takes no second.
type dyingStore struct {
	storage.Store
	doomed, dead atomic.Bool
}

func (s *dyingStore) Update(ctx context.Context, fn func(storage.Tx) error) error {
	switch {
	case !s.doomed.Load():
		return s.Store.Update(ctx, fn)
	case s.dead.Swap(true):
		return storage.ErrUnavailable
	}
	return s.Store.Update(ctx, func(tx storage.Tx) error { return fn(slowTx{tx}) })
}

type slowTx struct{ storage.Tx }

func (tx slowTx) PutSubscriber(s shprofile.Subscriber) error {
	time.Sleep(60 * time.Millisecond)
	return tx.Tx.PutSubscriber(s)
}

func serverOn(t *testing.T, store storage.Store) *operations.Set {
	_, h := offline(t, change.Config{Store: store})
	return h
}

var salesMembers = []change.Who{"+4930123456", "+4930123457", "+4940555000"}

// salesStore has the group sales with three members, and a server that can be doomed.
func salesStore(t *testing.T) (*dyingStore, *operations.Set) {
	store := &dyingStore{Store: must(bolt.Open(filepath.Join(t.TempDir(), "shush.db")))}
	t.Cleanup(func() { store.Close() })
	h := serverOn(t, store)
	must(h.Provision.CreateGroup(t.Context(), nodetest.Now, cug.Group{Name: "sales", Interlock: 1}))
	for _, who := range salesMembers {
		must(h.Provision.AddSubscriber(t.Context(), nodetest.Now, provision.Settings{Number: string(who)}))
		must(h.Provision.JoinGroup(t.Context(), nodetest.Now, who, provision.JoinRequest{Membership: cug.Membership{Group: "sales"}}))
	}
	return store, h
}

func renameAndDie(t *testing.T, store *dyingStore, h *operations.Set) {
	store.doomed.Store(true)
	settings := provision.GroupSettings{Name: new(cug.Name("field")), Interlock: new(cug.Interlock(2))}
	_, err := h.Provision.SetGroup(t.Context(), nodetest.Now, "sales", settings)
	if err == nil || errors.Is(err, refusal.ErrUnavailable) || !strings.Contains(err.Error(), "not yet every member") {
		t.Fatalf("got %v", err)
	}
}

func wantGroups(t *testing.T, h *operations.Set, want string) {
	t.Helper()
	var got []string
	for _, who := range salesMembers {
		for _, m := range must(h.Provision.Member(t.Context(), who)).Memberships {
			got = append(got, fmt.Sprintf("%s@%d", m.Group, m.Interlock))
		}
	}
	if strings.Join(got, " ") != want {
		t.Errorf("the members are in %v, want %s", got, want)
	}
	if faults := must(h.Backup.Verify(t.Context())).Faults; len(faults) > 0 {
		t.Error(faults)
	}
}

func TestChangeToAGroupIsFinishedAtTheNextStart(t *testing.T) {
	store, h := salesStore(t)
	renameAndDie(t, store, h)
	wantGroups(t, h, "field@2 sales@1 sales@1")
	next := serverOn(t, store.Store)
	wantGroups(t, next, "field@2 field@2 field@2")
	if last := must(next.History.Page(t.Context(), history.Filter{Who: salesMembers[2]}, 10)).Items[2]; last.Author != nodetest.Now.Author {
		t.Errorf("the history has %+v", last)
	}
}

func TestDeletionOfAGroupIsFinishedAtTheNextStart(t *testing.T) {
	store, h := salesStore(t)
	store.doomed.Store(true)
	out, _ := h.Provision.DeleteGroup(t.Context(), nodetest.Now, "sales")
	wantGroups(t, h, "sales@1 sales@1")
	next := serverOn(t, store.Store)
	wantGroups(t, next, "")
	if job := must(next.History.Page(t.Context(), history.Filter{Job: out.Revision}, 10)).Items; len(job) != 1+len(salesMembers) {
		t.Errorf("the job has %+v", job)
	}
}

func TestAnotherServerFinishesAChangeToAGroup(t *testing.T) {
	t.Parallel()
	store, h := salesStore(t)
	other := serverOn(t, store.Store)
	renameAndDie(t, store, h)
	must(other.Provision.Bar(t.Context(), nodetest.Now, salesMembers[2], barring("debt", odb.Outgoing)))
	must(other.Provision.LeaveGroup(t.Context(), nodetest.Now, salesMembers[2], "field")) // which it is not yet in
	wantGroups(t, other, "field@2 field@2")
}

func TestMembersByPagesAndSearch(t *testing.T) {
	_, h := salesStore(t)
	for search, want := range map[string]string{
		"": "+4930123456 +4930123457 +4940555000", "030 / 1234": "+4930123456 +4930123457", "+4940": "+4940555000",
		"000": "+4940555000", "TEL:+4930123457": "+4930123457", "anna": "",
	} {
		var got []string
		for after := new(provision.PlacedMember); after != nil; {
			page := must(h.Provision.GroupMembers(t.Context(), "sales", search, after.Place, 1))
			for _, m := range page.Items {
				got = append(got, string(m.Who))
			}
			after = page.Last
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q finds %v, want %s", search, got, want)
		}
	}
	if _, err := h.Provision.GroupMembers(t.Context(), "field", "", shprofile.AliasSetID{}, 1); refusal.CauseOf(err) != refusal.NotFound {
		t.Errorf("got %v for a group that does not exist", err)
	}
}
