package server_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/postgres"
)

var stores = map[string]func(testing.TB) storage.Store{
	"bbolt": func(t testing.TB) storage.Store { return must(bolt.Open(filepath.Join(t.TempDir(), "shush.db"))) },
	"postgres": func(t testing.TB) storage.Store {
		return must(postgres.Open(t.Context(), postgres.Config{URL: pgtest.Database(t), Create: true}))
	},
}

// withSubscriptions starts an HSS whose store has n of them, of asOne and asTwo by turns.
func withSubscriptions(t testing.TB, store storage.Store, n int) *operations.Set {
	t.Cleanup(func() { store.Close() })
	const batch = 10_000
	for first := 0; first < n; first += batch {
		must(0, store.Update(t.Context(), func(tx storage.Tx) (err error) {
			for i := first; i < min(n, first+batch); i++ {
				id, host := identity.Public(fmt.Sprint("tel:+", 15550000000+i/2)), []identity.Host{asOne, asTwo}[i%2]
				topic := change.Topic{Identity: id, Host: host, ServiceIndication: odbItem}
				err = errors.Join(err, tx.PutSubscriptions(change.Subscription{Topic: topic}))
			}
			return err
		}))
	}
	h := operations.New(change.Config{Store: store})
	h.Start(sh.NewServer(diameter.Config{Host: "hss.ims.example", Realm: "ims.example"}, h.Sh.Procedures()))
	t.Cleanup(h.Close)
	return h
}

func forbidSubscriptions(t testing.TB, h *operations.Set) shserver.PeerChange {
	return must(h.Sh.AmendPeer(t.Context(), nodetest.Now.Actor, asTwo, func(p *change.Peer) { p.Subscribe = 0 }))
}

func TestWithdrawingEndsEveryBatchAndSparesOtherPeers(t *testing.T) {
	for name, open := range stores {
		t.Run(name, func(t *testing.T) {
			store := open(t)
			h := withSubscriptions(t, store, 1200)
			// As after a crash: the entry is stored, and its subscriptions are still there.
			entry := shserver.NewPeer(asTwo)
			entry.Subscribe = 0
			check(t, store.Update(t.Context(), func(tx storage.Tx) error { return tx.PutPeer(entry) }))
			change := forbidSubscriptions(t, h)
			spared := must(h.Sh.Peer(t.Context(), asOne)).Subscribed
			if change.Unsubscribed != 600 || spared[0].Count != 600 || must(h.Sh.Status(t.Context())).Subscriptions != 600 {
				t.Errorf("the change is %+v, and the other peer has %+v", change, spared)
			}
		})
	}
}

// BenchmarkPeerAllow ends half of the subscriptions, and reports the longest that another write took meanwhile.
func BenchmarkPeerAllow(b *testing.B) {
	for name, open := range stores {
		for _, n := range []int{50_000, 1_000_000} {
			b.Run(fmt.Sprintf("store=%s/subscriptions=%d", name, n), func(b *testing.B) {
				var longest time.Duration
				for b.Loop() {
					b.StopTimer()
					h, done := withSubscriptions(b, open(b), n), make(chan shserver.PeerChange, 1)
					b.StartTimer()
					go func() { done <- forbidSubscriptions(b, h) }()
					for i := 0; len(done) == 0; i++ {
						began := time.Now()
						must(h.Provision.AddSubscriber(b.Context(), nodetest.Now, provision.Settings{Number: fmt.Sprint("+", 4930100000000+i)}))
						longest = max(longest, time.Since(began))
					}
					if ended := (<-done).Unsubscribed; ended != n/2 {
						b.Fatalf("%d subscriptions ended", ended)
					}
				}
				b.ReportMetric(longest.Seconds()*1000, "longest-write-ms")
			})
		}
	}
}
