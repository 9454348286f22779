package server_test

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// largeGroup has members to each of whom one AS is subscribed. It counts the PNRs that
// carry the interlock which the test has stored, or no group if that is 0.
type largeGroup struct {
	*nodetest.Server
	members            int
	interlock, matches atomic.Uint32
}

func newLargeGroup(t testing.TB, store string, members int) *largeGroup {
	g := &largeGroup{Server: nodetest.Start(t, node.Config{Store: store, HSS: change.Config{Lab: true}}), members: members}
	must(g.HSS.Provision.CreateGroup(t.Context(), nodetest.Now, cug.Group{Name: "sales", Interlock: 1}))
	as := must(sh.Dial(t.Context(), g.Server.Server().Diameter,
		sh.ClientConfig{Host: asOne, Realm: "ims.example", OnNotify: func(n sh.Notification) error {
			m, _ := must(cug.ParseSubscription(n.Data.RepositoryData[0].Document())).Membership("sales")
			if uint32(m.Interlock) == g.interlock.Load() {
				g.matches.Add(1)
			}
			return nil
		}}))
	t.Cleanup(func() { as.Close() })
	const workers = 50 // which share commits
	var joining sync.WaitGroup
	for w := range workers {
		joining.Go(func() {
			for i := w; i < members; i += workers {
				number := fmt.Sprint("+4930", 1_000_000+i)
				must(g.HSS.Provision.AddSubscriber(t.Context(), nodetest.Now, provision.Settings{Number: number}))
				must(g.HSS.Provision.JoinGroup(t.Context(), nodetest.Now, change.Who(number), provision.JoinRequest{
					Membership: cug.Membership{Group: "sales"},
				}))
				must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(identity.Number(number).URI(), shprofile.CUGItem)}))
			}
		})
	}
	joining.Wait()
	return g
}

// change gives the group another interlock, or for 0 deletes it, and waits for the AS.
func (g *largeGroup) change(t testing.TB, interlock cug.Interlock) {
	g.interlock.Store(uint32(interlock))
	g.matches.Store(0)
	var out provision.GroupEdited
	if interlock == 0 {
		out = must(g.HSS.Provision.DeleteGroup(t.Context(), nodetest.Wait, "sales"))
	} else {
		out = must(g.HSS.Provision.SetGroup(t.Context(), nodetest.Wait, "sales", provision.GroupSettings{Interlock: &interlock}))
	}
	if pushed := int(g.matches.Load()); !out.Confirmed() || len(out.Receipts) != g.members || pushed < g.members {
		t.Fatalf("of %d members, %d have receipts and %d were pushed; confirmed is %t", g.members, len(out.Receipts), pushed, out.Confirmed())
	}
}

func TestChangeToAGroupReachesEveryMember(t *testing.T) {
	g := newLargeGroup(t, pgtest.Store(t), 300)
	g.change(t, 2)
	g.change(t, 0)
}

// longestWrite adds one subscriber after the other while do runs.
func (g *largeGroup) longestWrite(do func()) (longest time.Duration) {
	var writing sync.WaitGroup
	ctx, stop := context.WithCancel(context.Background())
	writing.Go(func() {
		for i := 0; ctx.Err() == nil; i++ {
			start := time.Now()
			must(g.HSS.Provision.AddSubscriber(context.Background(), nodetest.Now, provision.Settings{Number: fmt.Sprint("+4940", 1_000_000+i)}))
			longest = max(longest, time.Since(start))
			time.Sleep(10 * time.Millisecond)
		}
	})
	do()
	stop()
	writing.Wait()
	return longest
}

// The target for the longest wait of another write is a second.
func BenchmarkChangeToAGroupOf10000(b *testing.B) {
	run := func(b *testing.B, store string) {
		g := newLargeGroup(b, store, 10_000)
		longest := g.longestWrite(func() {
			for interlock := cug.Interlock(2); b.Loop(); interlock++ {
				g.change(b, interlock)
			}
			g.change(b, 0)
		})
		b.ReportMetric(float64(longest.Milliseconds()), "ms-longest-other-write")
	}
	b.Run("bbolt", func(b *testing.B) { run(b, "") })
	b.Run("PostgreSQL", func(b *testing.B) { run(b, pgtest.URL("postgres", pgtest.Start(b))) })
}
