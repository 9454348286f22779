package bolt

import (
	"os"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// A snapshot that was in use throughout a commit must not serve the next View.
func TestOvertakenSnapshotIsNotUsedAgain(t *testing.T) {
	s := open(t, newPath(t))
	relay := func(r storage.Reader) bool {
		p, _ := r.Peer("as")
		return p.Relay
	}
	for _, want := range []bool{true, false, true} {
		must(t, s.View(t.Context(), func(r storage.Reader) error {
			must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.PutPeer(storage.Peer{Host: "as", Relay: want}) }))
			if relay(r) == want {
				t.Error("a snapshot has changed")
			}
			return nil
		}))
		must(t, s.View(t.Context(), func(r storage.Reader) error {
			if relay(r) != want {
				t.Error("a View is behind an Update that has returned")
			}
			return nil
		}))
	}
}

// A new reader sees a commit an fsync before it returns. No read after that one may go back.
func TestSnapshotEndsWhenACommitCanBeSeen(t *testing.T) {
	s := open(t, newPath(t))
	peer := func() error {
		_, err := storage.Read(t.Context(), s, func(r storage.Reader) (storage.Peer, error) { return r.Peer("as") })
		return err
	}
	var before, after error
	s.commit = func(btx *bbolt.Tx) error {
		before = peer()
		defer func() { after = peer() }()
		return btx.Commit()
	}
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.PutPeer(storage.Peer{Host: "as"}) }))
	if !storage.Absent(before) || after != nil {
		t.Errorf("the peer before its commit: %v; after: %v", before, after)
	}
}

func TestIdleSnapshotLetsTheMapGrow(t *testing.T) {
	s, path := open(t, newPath(t)), newPath(t)
	must(t, create(path))
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	var small openFile
	must(t, small.open(file, bbolt.Options{}))
	old := s.replace(small)
	must(t, old.close())

	must(t, s.View(t.Context(), func(storage.Reader) error { return nil }))
	large := storage.Item{Item: shprofile.Item{ServiceIndication: "large", ServiceData: make([]byte, 1<<20)}}
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.PutItem(shprofile.AliasSetID{}, large) }))
}
