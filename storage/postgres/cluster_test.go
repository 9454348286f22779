package postgres

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/storagetest"
)

const patience = time.Minute

func twoServers(t *testing.T) (a, b *Store) {
	url := pgtest.Database(t)
	return open(t, url), open(t, url)
}

// listen returns a function that waits for the next news.
func listen(t *testing.T, s *Store) func() storage.News {
	heard := make(chan storage.News, 10_000)
	t.Cleanup(s.Listen(func(news storage.News) { heard <- news }))
	return func() (news storage.News) {
		t.Helper()
		select {
		case news = <-heard:
		case <-time.After(patience):
			t.Fatal("no news came")
		}
		return news
	}
}

func TestServersTakeTurns(t *testing.T) {
	a, b := twoServers(t)
	storagetest.CheckTurns(t, a, b)
}

func TestNews(t *testing.T) {
	a, b := twoServers(t)
	next := listen(t, b)
	var keys []storage.MarkKey
	for i := range 200 { // many payloads' worth
		keys = append(keys, storagetest.Filled[storage.MarkKey](fmt.Sprint(i)))
	}
	put := func(tx storage.Tx, key storage.MarkKey) error {
		return tx.PutMark(storage.Mark{Subscription: storage.Subscription{Topic: key.Topic}, Kind: key.Kind})
	}
	_ = a.Update(t.Context(), func(tx storage.Tx) error { return errors.Join(allow("failed")(tx), errors.New("no")) })
	must(t, b.Update(t.Context(), allow("its own")))
	must(t, a.Update(t.Context(), func(tx storage.Tx) error {
		_, err := tx.AppendChange(storage.Change{})
		for _, key := range keys {
			err = errors.Join(err, put(tx, key))
		}
		return errors.Join(err, tx.DeletePeer("as"))
	}))
	got := next()
	for len(got.Marks) < len(keys) {
		got.Marks = append(got.Marks, next().Marks...)
	}
	if want := (storage.News{History: true, Marks: keys, Peers: []identity.Host{"as"}}); !reflect.DeepEqual(got, want) {
		t.Errorf("heard %.300v", got)
	}
	keys[0].Named = strings.Repeat("n", maxPayload)
	must(t, a.Update(t.Context(), func(tx storage.Tx) error { return tx.DeleteMark(keys[0]) }))
	if got := next(); !got.Missed {
		t.Errorf("of a mark too large for a payload, heard %.300v", got)
	}
}

func TestClaims(t *testing.T) {
	a, b := twoServers(t)
	item := storage.MarkKey{Topic: storage.Topic{Host: "as", Identity: "tel:+15550001", ServiceIndication: "item"}}
	keys := slices.Repeat([]storage.MarkKey{item}, 6)
	keys[1].Kind = storage.ItemDeleted
	keys[2].Kind, keys[2].ServiceIndication = storage.IdentityDeleted, ""
	keys[3].ServiceIndication, keys[4].Host, keys[5].Identity = "other", "other", "tel:+15550002"
	end := func(s *Store, key storage.MarkKey, result storage.PushResult) {
		must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.EndPush(key, result) }))
	}
	for _, held := range keys {
		must(t, a.Claim(t.Context(), held, time.Hour))
		for _, wanted := range keys {
			if err := b.Claim(t.Context(), wanted, time.Hour); errors.Is(err, storage.ErrClaimed) != held.Overlaps(wanted) {
				t.Errorf("while %v is held, claiming %v gave %v", held, wanted, err)
			}
			end(b, wanted, storage.PushResult{}) // which must not end the other's claim
		}
		end(a, held, storage.PushResult{})
	}

	check := func(want storage.Push) {
		t.Helper()
		must(t, a.View(t.Context(), func(r storage.Reader) error {
			got, err := r.Push(item)
			if got != want {
				t.Errorf("got %+v, want %+v", got, want)
			}
			return err
		}))
	}
	must(t, a.Claim(t.Context(), item, 50*time.Millisecond))
	testenv.Eventually(t, func() error { return b.Claim(t.Context(), item, time.Hour) })
	check(storage.Push{Claimed: true})
	result := storagetest.Filled[storage.PushResult]("")
	end(b, item, result)
	check(storage.Push{PushResult: result})
	must(t, b.Claim(t.Context(), item, time.Hour))
	end(a, item, storage.PushResult{Revision: result.Revision - 1}) // from the lease that ran out
	check(storage.Push{Claimed: true, PushResult: result})
}

func TestServersSeeEachOther(t *testing.T) {
	a, b := twoServers(t)
	sees := func(want ...storage.Server) func() error {
		return func() error {
			return b.View(t.Context(), func(r storage.Reader) error {
				got, err := storage.Collect(r.Servers(), 0)
				if err == nil && !reflect.DeepEqual(got, want) {
					err = fmt.Errorf("sees %+v, want %+v", got, want)
				}
				return err
			})
		}
	}
	server := storagetest.Filled[storage.Server]("")
	b.Announce(storage.Server{Name: "b"})
	a.Announce(server)
	testenv.Eventually(t, sees(server))
	must(t, a.Close())
	must(t, sees()())
}
