package postgres

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/internal/queue"
	"example.com/shush/storage/internal/storagetest"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, url string) *Store {
	t.Helper()
	s, err := Open(t.Context(), Config{URL: url, Create: true})
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func TestConformance(t *testing.T) {
	storagetest.Run(t, func(t *testing.T) storage.Store { return open(t, pgtest.Database(t)) })
}

func allow(host identity.Host) func(storage.Tx) error {
	return func(tx storage.Tx) error { return tx.PutPeer(storage.Peer{Host: host}) }
}

func hosts(t *testing.T, s storage.Store) string {
	t.Helper()
	var all []string
	for _, p := range storagetest.ContentsOf(t, s).Peers {
		all = append(all, string(p.Host))
	}
	return strings.Join(all, " ")
}

func TestCopyBetweenBackEnds(t *testing.T) {
	file := func() storage.Store {
		s, err := bolt.Open(filepath.Join(t.TempDir(), "shush.db"))
		must(t, err)
		t.Cleanup(func() { s.Close() })
		return s
	}
	storagetest.CheckCopy(t, open(t, pgtest.Database(t)), file())
	storagetest.CheckCopy(t, file(), open(t, pgtest.Database(t)))
}

func TestHintedViewIsOneRoundTrip(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.Database(t))
	s := open(t, proxy.URL)
	storagetest.Populate(t, s)
	hint := storage.Hint{Peers: []identity.Host{"as"}, Identity: "tel:+15550001", Items: []shprofile.ServiceIndication{"item"}}
	for range 2 { // the first prepares the statements
		proxy.RoundTrips.Store(0)
		must(t, s.View(storage.WithHint(t.Context(), hint), func(r storage.Reader) error {
			set, err := r.Locate(hint.Identity)
			_, _ = r.Peer("as")
			_, _ = r.Item(set, "item")
			_, notFound := r.Subscriber(set.Subscriber)
			return errors.Join(err, notFound)
		}))
	}
	if trips := proxy.RoundTrips.Load(); trips != 1 {
		t.Errorf("%d round trips", trips)
	}
}

func TestViewsThatShareARoundTripSeeEveryCommit(t *testing.T) {
	a, b := twoServers(t)
	var running sync.WaitGroup
	for i := range 4 * fetchers {
		running.Go(func() {
			host := identity.Host(fmt.Sprint(i))
			ctx := storage.WithHint(t.Context(), storage.Hint{Peers: []identity.Host{"shared", host}})
			for n := range shprofile.References(20) {
				err := errors.Join(a.Update(ctx, func(tx storage.Tx) error { return tx.PutPeer(storage.Peer{Host: host, Pull: n}) }),
					b.View(ctx, func(r storage.Reader) error {
						p, err := r.Peer(host)
						if err == nil && p.Pull != n {
							err = fmt.Errorf("read %d after %d was written", p.Pull, n)
						}
						return err
					}))
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	running.Wait()
}

func TestHintsThatTravelTogetherGetTheirOwnRows(t *testing.T) {
	s := open(t, pgtest.Database(t))
	storagetest.Populate(t, s)
	want := storagetest.ContentsOf(t, s)
	var names []shprofile.ServiceIndication
	for _, it := range want.Items {
		names = append(names, it.ServiceIndication)
	}
	var hints []*storage.Hint
	x := s.begin(t.Context(), s.readers, beginView)
	for _, key := range []identity.Key{"tel:+15550002", "tel:+15559999", "tel:+15550001", "tel:+15550002"} {
		hints = append(hints, &storage.Hint{Identity: key, Items: names})
	}
	x.prefetch(hints...)
	must(t, x.flush())
	x.release()
	x.pool = nil
	for _, subscriber := range want.Subscribers {
		set, err := x.Locate(subscriber.Number.URI().Key())
		got, otherErr := x.Subscriber(set.Subscriber)
		if err != nil || otherErr != nil || got.Number != subscriber.Number {
			t.Errorf("%s leads to %s (%v, %v)", subscriber.Number, got.Number, err, otherErr)
		}
		for _, it := range want.Items {
			if got, err := x.Item(set, it.ServiceIndication); errors.Is(err, storage.ErrNotFound) == (it.AliasSetID == set) ||
				err == nil && !got.SameData(it.Item.Item) {
				t.Errorf("%s of %s is %+v (%v)", it.ServiceIndication, subscriber.Number, got, err)
			}
		}
	}
	must(t, x.err)
}

// together runs updates as one group.
func together(t *testing.T, s *Store, updates ...func(storage.Tx) error) []error {
	errs, started := make([]error, len(updates)), 0
	var running sync.WaitGroup
	var q *queue.Queue
	submit := func() {
		i := started
		started++
		running.Go(func() { errs[i] = q.Submit(t.Context(), updates[i]) })
	}
	q = queue.Start(func(first *queue.Update, next func() *queue.Update) []*queue.Update {
		return s.write(first, func() (u *queue.Update) {
			if started < len(updates) {
				for submit(); u == nil; u = next() {
					runtime.Gosched()
				}
			}
			return u
		})
	})
	defer q.Stop()
	submit()
	running.Wait()
	return errs
}

func TestGroupSurvivesItsFailures(t *testing.T) {
	s := open(t, pgtest.Database(t))
	refused := errors.New("refused")
	token := func(name string) func(storage.Tx) error {
		return func(tx storage.Tx) error { return tx.PutToken(storage.Token{Name: name, Hash: "same"}) }
	}
	readBack := func(tx storage.Tx) error {
		_, err := tx.Peer("sent")
		return err
	}
	errs := together(t, s, allow("a"),
		func(tx storage.Tx) error { return errors.Join(tx.DeletePeer("a"), allow("unsent")(tx), refused) },
		allow("b"),
		func(tx storage.Tx) error {
			return errors.Join(allow("sent")(tx), readBack(tx), tx.DeletePeer("b"), refused)
		},
		readBack, allow("c"))
	if want := []error{nil, refused, nil, refused, storage.ErrNotFound, nil}; !slices.EqualFunc(errs, want, errors.Is) {
		t.Errorf("errors %v, want %v", errs, want)
	}
	// The database itself refuses the second token.
	errs = together(t, s, token("first"), allow("d"), token("second"), allow("e"))
	if errors.Join(errs[0], errs[1], errs[3]) != nil || !hasCode(errs[2], "23505") {
		t.Errorf("errors %v", errs)
	}
	if got := hosts(t, s); got != "a b c d e" {
		t.Errorf("stored %s", got)
	}
}

func TestConflictsAreRetried(t *testing.T) {
	url := pgtest.Database(t)
	s := open(t, url)
	pgtest.Exec(t, url, `CREATE SEQUENCE shush.tries;
		CREATE FUNCTION shush.conflict() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			CASE nextval('shush.tries') WHEN 1 THEN RAISE deadlock_detected; WHEN 2 THEN RAISE serialization_failure; ELSE RETURN NEW; END CASE;
		END $$;
		CREATE TRIGGER conflict BEFORE INSERT ON shush.peers FOR EACH ROW EXECUTE FUNCTION shush.conflict()`)
	var runs int
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { runs++; return allow("a")(tx) }))
	if got := hosts(t, s); runs != 3 || got != "a" {
		t.Errorf("%d runs stored %q", runs, got)
	}
}

func TestCommitsWaitForTheDiskWhateverTheDatabaseSays(t *testing.T) {
	s := open(t, pgtest.Database(t)+"&synchronous_commit=off")
	must(t, s.Update(t.Context(), func(x storage.Tx) error {
		rows, err := x.(*tx).query("SHOW synchronous_commit", nil)
		if err == nil && rows[0][0] != "on" {
			t.Errorf("synchronous_commit is %v", rows[0][0])
		}
		return err
	}))
}

func TestDamageIsNamed(t *testing.T) {
	url := pgtest.Database(t)
	s := open(t, url)
	storagetest.Populate(t, s)
	for bars, want := range map[string]string{
		`[{"category": "everything"}]`: `subscribers.bars of [1]: category: "everything" is not a category`,
		`[{"colour": "red"}]`:          `subscribers.bars of [1]: it has a field "colour" that this shush does not know`,
		`{}`:                           "subscribers.bars of [1]: a map",
	} {
		pgtest.Exec(t, url, "UPDATE shush.subscribers SET bars = '"+bars+"'")
		err := s.View(t.Context(), func(r storage.Reader) error {
			_, err := r.Subscriber(1)
			return err
		})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
