package bolt

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/storagetest"
)

func newPath(t testing.TB) string { return filepath.Join(t.TempDir(), "shush.db") }

// open checks the file's structure when the test ends.
func open(t testing.TB, path string) *Store {
	t.Helper()
	s, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = s.db.View(func(tx *bbolt.Tx) error { // it fails if the test has closed the store
			for err := range tx.Check() {
				t.Error(err)
			}
			return nil
		})
		s.Close()
	})
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestConformance(t *testing.T) {
	storagetest.Run(t, func(t *testing.T) storage.Store { return open(t, newPath(t)) })
}

func TestReopen(t *testing.T) {
	path := newPath(t)
	s := open(t, path)
	storagetest.Populate(t, s)
	want := storagetest.ContentsOf(t, s)
	must(t, s.Close())
	storagetest.ContentsOf(t, open(t, path)).Is(t, want)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file has mode %v (%v), want it to be its owner's alone", info.Mode(), err)
	}
}

func TestOpenNamesTheLock(t *testing.T) {
	path := newPath(t)
	open(t, path)
	if _, err := Open(path); !errors.Is(err, errLocked) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}

func TestOpenRefuses(t *testing.T) {
	for want, alter := range map[string]func(*bbolt.Tx) error{
		"it has format 3, and this shush reads up to format 2": func(tx *bbolt.Tx) error {
			return tx.Bucket(meta.name()).Put(formatKey, []byte("3"))
		},
		"some other program":        func(tx *bbolt.Tx) error { return tx.DeleteBucket(meta.name()) },
		`it has no bucket "outbox"`: func(tx *bbolt.Tx) error { return tx.DeleteBucket(outbox.name()) },
	} {
		path := newPath(t)
		s := open(t, path)
		must(t, errors.Join(s.db.Update(alter), s.Close()))
		for range 2 { // the first refusal lets go of the lock
			if _, err := Open(path); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestBadRecordIsNamed(t *testing.T) {
	s := open(t, newPath(t))
	for value, want := range map[string]string{
		"\x03": `read peers "as": the record has version 3, and this shush reads up to 2; use a newer shush`,
		"\x01\x7f": `read peers "as": the store is damaged: a record is not as it was written; stop any server, and ` +
			"`shush restore` a backup",
	} {
		s.snapshots.suspend()() // as before any write
		must(t, s.db.Update(func(tx *bbolt.Tx) error {
			return tx.Bucket(peers.name()).Put([]byte("as"), sealed([]byte("as"), []byte(value)))
		}))
		err := s.View(t.Context(), func(r storage.Reader) error {
			_, err := storage.Collect(r.Peers(), 0)
			return err
		})
		if err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
