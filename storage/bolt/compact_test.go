package bolt

import (
	"bytes"
	"fmt"
	"os"
	"sync"
	"testing"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func TestCompactLeavesNoDeletedBytes(t *testing.T) {
	target, path := newPath(t), newPath(t)
	must(t, open(t, target).Close())
	must(t, os.Chmod(target, 0o640))
	must(t, os.Symlink(target, path))
	s := open(t, path)
	holds := func(text string) bool {
		file, err := os.ReadFile(target)
		must(t, err)
		return bytes.Contains(file, []byte(text))
	}
	must(t, s.Update(t.Context(), allow("kept.example")))
	must(t, s.Update(t.Context(), allow("gone.example")))
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.DeletePeer("gone.example") }))
	if !holds("gone.example") {
		t.Fatal("no free page has the record, so this proves nothing")
	}
	must(t, s.Compact(t.Context()))
	if holds("gone.example") || !holds("kept.example") {
		t.Error("the file has the deleted record, or lacks the other")
	}
	if info, err := os.Stat(target); err != nil || info.Mode() != 0o640 {
		t.Errorf("the file's mode is not kept: %v, %v", info, err)
	}
	if _, err := Open(path); err == nil {
		t.Error("the new file is not locked")
	}
}

func TestCompactLosesNoUpdateAndFailsNoReader(t *testing.T) {
	const updates = 60
	path := newPath(t)
	s := open(t, path)
	var working sync.WaitGroup
	for i := range updates {
		working.Go(func() {
			host := identity.Host(fmt.Sprintf("as%d.example", i))
			err := s.Update(t.Context(), allow(host))
			if err == nil && i%10 == 0 {
				err = s.Compact(t.Context())
			}
			for n := 0; err == nil && n < 20; n++ {
				err = s.View(t.Context(), func(r storage.Reader) (err error) {
					if _, err = r.Peer(host); err == nil {
						_, err = r.Audit(t.Context())
					}
					return err
				})
			}
			if err != nil {
				t.Error(host, err)
			}
		})
	}
	working.Wait()
	must(t, s.Update(t.Context(), allow("last.example")))
	must(t, s.Close())
	if kept := hosts(t, open(t, path)); len(kept) != updates+1 {
		t.Errorf("%d of %d updates are in the file", len(kept), updates+1)
	}
}

func TestWhatAKilledCompactLeftIsRemoved(t *testing.T) {
	path := newPath(t)
	must(t, os.WriteFile(path+compactingSuffix, []byte("half a store"), 0o600))
	open(t, path)
	if _, err := os.Stat(path + compactingSuffix); err == nil {
		t.Error("it is still there")
	}
}

func TestFailedCompactLeavesTheStoreInUse(t *testing.T) {
	path := newPath(t)
	s := open(t, path)
	must(t, os.Mkdir(path+compactingSuffix, 0o700))
	if err := s.Compact(t.Context()); err == nil {
		t.Fatal("a folder was taken for the new file")
	}
	must(t, s.Update(t.Context(), allow("as.example")))
	must(t, s.Compact(t.Context()))
}
