package bolt

import (
	"testing"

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
