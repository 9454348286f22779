package bolt

import (
	"context"
	"errors"
	"os"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

// unchecked opens a store whose check has yet to start.
func unchecked(t *testing.T, path string) (*Store, error) {
	s := &Store{path: path, commit: (*bbolt.Tx).Commit}
	s.halted, s.halt = context.WithCancelCause(context.Background())
	if _, err := s.openToRead(path); err != nil {
		return nil, err
	}
	s.updates = queue.Start(s.write)
	s.check.ended, s.check.stop = make(chan struct{}), func() {}
	t.Cleanup(func() { must(t, s.Close()) })
	return s, nil
}

func TestReadsBeforeTheCheckAreRightOrFail(t *testing.T) {
	x, path := newSpecimen(t), newPath(t)
	var right, failed int
	for name, file := range x.damages {
		must(t, os.WriteFile(path, file, 0o600))
		s, err := unchecked(t, path)
		if err != nil {
			if !errors.Is(err, storage.ErrDamaged) {
				t.Errorf("%s: %v", name, err)
			}
			continue
		}
		for _, want := range x.items {
			var got storage.Item
			switch err := s.ViewFast(func(r storage.Reader) (err error) {
				got, err = r.Item(want.AliasSetID, want.ServiceIndication)
				return err
			}); {
			case errors.Is(err, storage.ErrDamaged):
				failed++
			case err == nil && got.SameData(want.Item.Item):
				right++
			default:
				t.Errorf("%s: %s reads as %d bytes, with the error %v", name, want.ServiceIndication, len(got.ServiceData), err)
			}
		}
		x.noticed(t, name, s)
		must(t, s.Close())
	}
	if failed == 0 || right < failed {
		t.Errorf("%d reads were right and %d failed; damage to one page should fail only the reads that need it", right, failed)
	}
}

// withItemsRoot writes the file with the branch at the top of its items altered.
func (x specimen) withItemsRoot(t *testing.T, alter func(page []byte)) (path string) {
	path = newPath(t)
	must(t, os.WriteFile(path, x.file, 0o600))
	s := open(t, path)
	must(t, s.view(func(btx *bbolt.Tx) error {
		alter(x.file[int(btx.Bucket(items.name()).Root())*pageSize:])
		return nil
	}))
	must(t, s.Close())
	must(t, os.WriteFile(path, x.file, 0o600))
	return path
}

// bbolt would follow such a page until the stack overflows, which no program survives.
func TestABranchThatLeadsToItselfIsNotFollowed(t *testing.T) {
	x := newSpecimen(t)
	path := x.withItemsRoot(t, func(page []byte) { copy(page[pageHeaderSize+8:], page[:8]) })
	s, err := unchecked(t, path)
	must(t, err)
	err = s.ViewFast(func(r storage.Reader) error {
		_, err := r.Item(x.items[0].AliasSetID, x.items[0].ServiceIndication)
		return err
	})
	if !errors.Is(err, storage.ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestWhatWaitsForTheCheck(t *testing.T) {
	path := newPath(t)
	must(t, os.WriteFile(path, newSpecimen(t).file, 0o600))
	s, err := unchecked(t, path)
	must(t, err)
	findNobody := func(r storage.Reader) error {
		_, err := r.Locate(identity.Public("sip:nobody@ims.example").Key())
		return err
	}
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.View(impatient, findNobody); !errors.Is(err, context.Canceled) {
		t.Errorf("an unknown identity gave %v", err)
	}
	if err := s.ViewFast(findNobody); !errors.Is(err, storage.ErrUnavailable) {
		t.Errorf("an unknown identity, without waiting, gave %v", err)
	}
	if other, err := Open(path); !errors.Is(err, errLocked) {
		t.Errorf("a second opening gave %v, %v", other, err)
	}

	s.startCheck(t.Context())
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.PutHeader(storage.Header{LastRevision: 1 << 20}) }))
	if err := s.View(t.Context(), findNobody); !storage.Absent(err) {
		t.Errorf("after the check an unknown identity gave %v", err)
	}
}

func TestDamageThatTheCheckFindsLaterHaltsTheStore(t *testing.T) {
	path := newSpecimen(t).withItemsRoot(t, func(page []byte) { clear(page[:pageHeaderSize]) })
	s, err := unchecked(t, path)
	must(t, err)
	news := make(chan storage.News, 1)
	defer s.Listen(func(n storage.News) { news <- n })()
	s.startCheck(t.Context())
	if err := (<-news).Halted; !errors.Is(err, storage.ErrDamaged) {
		t.Errorf("it halted with %v", err)
	}
	if err := s.Update(t.Context(), func(storage.Tx) error { return nil }); !errors.Is(err, storage.ErrDamaged) {
		t.Errorf("an update gave %v", err)
	}
}
