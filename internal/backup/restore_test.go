package backup_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

const (
	early, late       identity.Public = "tel:+4930123456", "tel:+4930123457"
	odbItem, ownRules                 = shprofile.ODBInformation, shprofile.MMTelServices
)

func TestMain(m *testing.M) { testenv.Main(m) }

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func setBar(t *testing.T, s *nodetest.Server, who identity.Public, category odb.Category) error {
	_, err := api.SetBars.Call(t.Context(), s.Session().Client,
		api.BarRequest{Subject: api.Subject{Who: change.Who(who)}, Categories: []odb.Category{category}})
	return err
}

func backUp(t *testing.T, s *nodetest.Server) []byte {
	var file bytes.Buffer
	noError(t, s.HSS.Backup.Write(t.Context(), &file))
	return file.Bytes()
}

func restoreTo(t *testing.T, f datadir.Folder, file []byte, how backup.Restoring) (backup.Restored, error) {
	b, err := backup.Open(bytes.NewReader(file))
	noError(t, err)
	defer b.Close()
	how.Served = func() (*backup.File, error) { return node.FetchBackup(t.Context(), f, "tester") }
	return b.Restore(t.Context(), f, how)
}

func wantSound(t *testing.T, s *nodetest.Server) {
	t.Helper()
	if v, err := s.HSS.Backup.Verify(t.Context()); err != nil || len(v.Faults) > 0 {
		t.Errorf("verify: %v, %v", v.Faults, err)
	}
}

func onEachStore(t *testing.T, test func(t *testing.T, lab func() node.Config)) {
	for name, url := range map[string]func(testing.TB) string{"bbolt": func(testing.TB) string { return "" }, "postgres": pgtest.Database} {
		t.Run(name, func(t *testing.T) {
			test(t, func() node.Config {
				return node.Config{Data: datadir.Folder(t.TempDir()), Store: url(t), HSS: change.Config{Lab: true}}
			})
		})
	}
}

// pushed confirms n PNRs, and says what each was about.
func pushed(as *nodetest.AS, n int) map[string]shprofile.Item {
	all := map[string]shprofile.Item{}
	for range n {
		pnr := as.Next()
		pnr.Answer(nil)
		if len(pnr.Data.RepositoryData) == 0 {
			all[string(pnr.User.Public)] = shprofile.Item{}
		}
		for _, it := range pnr.Data.RepositoryData {
			all[string(it.ServiceIndication)] = it
		}
	}
	return all
}

func TestRestoreAfterLosingTheDisk(t *testing.T) {
	onEachStore(t, func(t *testing.T, lab func() node.Config) {
		s := nodetest.Start(t, lab())
		s.Add(provision.Settings{Number: string(early)})
		noError(t, setBar(t, s, early, odb.Incoming))
		s.AS("as.ims.example").Watch(early, odbItem, ownRules).Leave()
		file := backUp(t, s)

		fresh := lab()
		_, err := restoreTo(t, fresh.Data, file, backup.Restoring{Store: fresh.Store})
		noError(t, err)
		fresh.Store = "" // the folder remembers it
		s = nodetest.Start(t, fresh)
		as := s.AS("as.ims.example")
		got := pushed(as, 2)
		if bars, _ := odb.Parse(got[string(odbItem)].ServiceData); bars != odb.SetOf(odb.Incoming) ||
			got[string(odbItem)].SequenceNumber != 10_001 || got[string(ownRules)].SequenceNumber != 10_000 {
			t.Errorf("pushed %+v", got)
		}
		// An AS that wrote once after the backup must not be able to go on from there.
		rules := got[string(ownRules)]
		for _, rules.SequenceNumber = range []shprofile.SequenceNumber{1, 2, 10_001} {
			if err := as.Write(early, rules); (err == nil) != (rules.SequenceNumber == 10_001) {
				t.Errorf("a PUR with %d: %v", rules.SequenceNumber, err)
			}
		}
		if n := as.Read(shprofile.NetworkIdentity, shprofile.NetworkItem).SequenceNumber; n != 10_000 {
			t.Errorf("the network's item is at %d", n)
		}
		wantSound(t, s)
	})
}

func TestRestoreOverAStore(t *testing.T) {
	onEachStore(t, func(t *testing.T, lab func() node.Config) {
		s := nodetest.Start(t, lab())
		s.Add(provision.Settings{Number: string(early)})
		file := backUp(t, s)
		s.Add(provision.Settings{Number: string(late)})
		noError(t, setBar(t, s, early, odb.Outgoing))
		as := s.AS("as.ims.example")
		noError(t, as.Write(early, shprofile.Item{ServiceIndication: "X", ServiceData: []byte("<x/>")}))
		as.Watch(early, odbItem, "X").Watch(late, odbItem).Leave()

		r, err := restoreTo(t, s.Config.Data, file, backup.Restoring{DryRun: true})
		if e := r.Effect; err != nil || e == nil || len(e.Lifted) != 1 || e.Lifted[0].Category != odb.Outgoing || e.Removed != 1 {
			t.Fatalf("the dry run gave %+v, %v", e, err)
		}
		if _, err := restoreTo(t, s.Config.Data, file, backup.Restoring{Force: true}); !strings.Contains(fmt.Sprint(err), "stop it first") {
			t.Errorf("under a server: %v", err)
		}
		s.Stop()
		if _, err := restoreTo(t, s.Config.Data, file, backup.Restoring{}); !strings.Contains(fmt.Sprint(err), "--force") {
			t.Errorf("without --force: %v", err)
		}
		r, err = restoreTo(t, s.Config.Data, file, backup.Restoring{Force: true})
		noError(t, err)
		kept, err := bolt.Open(r.Kept)
		noError(t, err)
		if v, err := backup.Verify(t.Context(), kept); errors.Join(err, kept.Close()) != nil || v.Subscribers != 2 {
			t.Errorf("the store that is kept: %+v, %v", v, err)
		}

		// The subscriptions are newer than the backup, and are told all the same.
		s.Restart()
		as = s.AS("as.ims.example")
		got := pushed(as, 3)
		_, deleted := got[string(late)]
		if bars, _ := odb.Parse(got[string(odbItem)].ServiceData); bars != 0 || got[string(odbItem)].SequenceNumber != 10_001 ||
			got["X"].SequenceNumber != 1 || got["X"].Exists() || !deleted {
			t.Errorf("pushed %+v", got)
		}
		wantSound(t, s)

		if s.Config.Store != "" { // the rest is the same, and slow
			return
		}
		// However often it is restored, each number is 10,000 on from the last, and never 0.
		for _, want := range []shprofile.SequenceNumber{20_000, 30_000, 40_000, 50_000, 60_000, 4465} {
			as.Leave()
			s.Stop()
			_, err = restoreTo(t, s.Config.Data, file, backup.Restoring{Force: true})
			noError(t, err)
			s.Restart()
			as = s.AS("other.ims.example")
			if got := as.Read(early, ownRules).SequenceNumber; got != want {
				t.Fatalf("got %d, want %d", got, want)
			}
		}
	})
}

func TestDryRunCreatesNothing(t *testing.T) {
	s := nodetest.Start(t, node.Config{})
	s.Add(provision.Settings{Number: string(early)})
	folder, url := filepath.Join(t.TempDir(), "new"), pgtest.Database(t)
	r, err := restoreTo(t, datadir.Folder(folder), backUp(t, s), backup.Restoring{Store: url, DryRun: true})
	if err != nil || r.Subscribers != 1 || r.Replaces {
		t.Errorf("got %+v, %v", r, err)
	}
	pgtest.Exec(t, url, "CREATE SCHEMA shush") // which fails if there is one
	if _, err := os.Stat(folder); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the data folder: %v", err)
	}
}

func TestVerifyFindsWhatDoesNotFit(t *testing.T) {
	for want, spoil := range map[string]func(storage.Tx) error{
		"belongs to nobody": func(tx storage.Tx) error {
			return tx.PutItem(shprofile.AliasSetID{Subscriber: 9}, storage.Item{Item: shprofile.Item{ServiceIndication: "X"}})
		},
		"which nobody has": func(tx storage.Tx) error {
			return tx.PutSubscriptions(storage.Subscription{Topic: storage.Topic{Identity: late, Host: "as"}})
		},
		"never given out":  func(tx storage.Tx) error { return tx.PutSubscriber(shprofile.NewSubscriber(9, "+4930999")) },
		"is past the last": func(tx storage.Tx) error { return tx.PutChange(storage.Change{Revision: 9}) },
	} {
		store, err := bolt.Open(filepath.Join(t.TempDir(), "shush.db"))
		noError(t, err)
		noError(t, store.Update(t.Context(), spoil))
		if v, err := backup.Verify(t.Context(), store); err != nil || len(v.Faults) != 1 || !strings.Contains(v.Faults[0], want) {
			t.Errorf("got %q and %v, want %q", v.Faults, err, want)
		}
		var file bytes.Buffer
		noError(t, errors.Join(operations.New(change.Config{Store: store}).Backup.Write(t.Context(), &file), store.Close()))
		folder := t.TempDir()
		_, err = restoreTo(t, datadir.Folder(folder), file.Bytes(), backup.Restoring{})
		if left, _ := os.ReadDir(folder); !strings.Contains(fmt.Sprint(err), want) || len(left) > 0 {
			t.Errorf("restoring gave %v, and left %v", err, left)
		}
	}
}

func TestVerifyChecksTheIndexes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "shush.db")
	s := nodetest.Start(t, node.Config{Data: datadir.Folder(filepath.Dir(path))})
	s.Add(provision.Settings{Number: string(early)})
	_, err := s.HSS.Provision.Bar(t.Context(), nodetest.Now, change.Who(early), provision.BarRequest{
		Categories: odb.SetOf(odb.Outgoing), Reason: "debt",
	})
	noError(t, err)
	s.Stop()
	sound, err := os.ReadFile(path)
	noError(t, err)
	for _, row := range []struct{ bucket, add, want string }{
		{"identities", "", "does not lead to its subscriber"},
		{"identities", "sip:stale@ims.example", "the index of identities has 2, and the records call for 1"},
		{"items", "", "the index has other bars for tel:+4930123456"},
		{"members", "stale", "the index of members has 1"},
		{"history-index", "", "change 1 is missing from the history of +4930123456"},
	} {
		noError(t, os.WriteFile(path, sound, 0o600))
		db, err := bbolt.Open(path, 0o600, nil)
		noError(t, err)
		noError(t, errors.Join(db.Update(func(tx *bbolt.Tx) error {
			b := tx.Bucket([]byte(row.bucket))
			first, _ := b.Cursor().First()
			if row.add == "" {
				return b.Delete(first)
			}
			return b.Put([]byte(row.add), []byte("stale"))
		}), db.Close()))
		s.Restart()
		if v, err := s.HSS.Backup.Verify(t.Context()); err != nil || !strings.Contains(strings.Join(v.Faults, "\n"), row.want) {
			t.Errorf("got %q and %v, want %q", v.Faults, err, row.want)
		}
		s.Stop()
	}
}
