package bolt

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// formerKey is that of a subscription in format 1.
func formerKey(t storage.Topic) key {
	return topicKey().text(string(t.Identity)).text(string(t.Host)).data(t)
}

func TestMigrationIndexesODBAsAFreshStoreHasIt(t *testing.T) {
	index := func(s *Store) (all []location) {
		must(t, s.db.View(func(btx *bbolt.Tx) (err error) {
			all, err = storage.Collect(scanPrefix(&tx{bolt: btx}, identities, nil, locationLayout), math.MaxInt)
			return err
		}))
		return all
	}
	got, want := index(open(t, unpack(t, "testdata/format-1.db.gz"))), index(populatedAs(t, 1))
	if !slices.Equal(got, want) || !slices.ContainsFunc(got, func(l location) bool { return l.odb.known }) {
		t.Errorf("the index has\n%+v, and not\n%+v", got, want)
	}
}

// Bundles lie across the migration's commits, and those of a wildcard's members are interleaved in format 1.
func TestMigrationKeepsEverySubscription(t *testing.T) {
	path, want := unpack(t, "testdata/format-1.db.gz"), map[storage.Subscription]bool{}
	db, err := bbolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, db.Update(func(btx *bbolt.Tx) error {
		old := &tx{bolt: btx}
		for s, err := range scanPrefix(old, subscriptions, nil, subscriptionLayout) {
			must(t, err)
			want[s] = true
		}
		for i := range 12_000 {
			s := storage.Subscription{Realm: "ims", Features: uint32(i % 21 / 8), Topic: storage.Topic{
				Identity: identity.Public(fmt.Sprintf("tel:+%05d", i/21)), Host: "as",
				ServiceIndication: shprofile.ServiceIndication(fmt.Sprint(i % 21 / 3)), Named: fmt.Sprint(i % 3),
			}}
			k := formerKey(s.Topic)
			must(t, old.bucket(subscriptions).Put(k, sealed(k, layout[storage.Subscription](subscriptionLayout).encode(s))))
			want[s] = true
		}
		return nil
	}))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := migrate(ended, db); !errors.Is(err, context.Canceled) {
		t.Fatalf("a migration that was to be interrupted: %v", err)
	}
	must(t, db.Close())

	must(t, open(t, path).View(t.Context(), func(r storage.Reader) error {
		totals, err := r.Totals()
		if totals.Subscriptions != len(want) {
			t.Errorf("%d are counted, not %d", totals.Subscriptions, len(want))
		}
		for s, err := range r.AllSubscriptions(storage.Topic{}) {
			if must(t, err); !want[s] {
				t.Fatalf("%+v is new, or there twice", s)
			}
			delete(want, s)
		}
		return err
	}))
	if len(want) > 0 {
		t.Errorf("%d are lost", len(want))
	}
}
