package storagetest

import (
	"context"
	"errors"
	"testing"

	"example.com/shush/storage"
)

// CheckCopy populates one empty store, and checks its copy in another.
func CheckCopy(t *testing.T, to, from storage.Store) {
	Populate(t, from)
	var records int
	got(0, storage.Copy(t.Context(), to, from, func(n int) { records = n })).is(t, 0)
	want := ContentsOf(t, from)
	ContentsOf(t, to).Is(t, want)
	got(records, nil).is(t, len(want.Records))
	for _, kind := range storage.Kinds {
		got(storage.Read(t.Context(), to, func(r storage.Reader) (bool, error) {
			first, err := storage.Collect(kind.All(r), 1)
			return len(first) == 1, err // or Populate has forgotten the kind
		})).is(t, true)
	}
	if err := storage.Copy(t.Context(), to, from, nil); !errors.Is(err, storage.ErrNotEmpty) {
		t.Errorf("a second copy returned %v", err)
	}
	ContentsOf(t, to).Is(t, want)
}

func interruptedCopy(from, to store) {
	Populate(from, from)
	ctx, interrupt := context.WithCancel(from.Context())
	defer interrupt()
	if err := storage.Copy(ctx, to, from, func(int) { interrupt() }); err == nil || ContentsOf(to, to).Header.Copying == 0 {
		to.Fatalf("an interrupted copy returned %v, or does not show as one", err)
	}
	if err := storage.Copy(to.Context(), from, to, nil); err == nil {
		to.Error("an unfinished copy served as a source")
	}
	meddle := func(int) {
		to.update(func(tx storage.Tx) error { return got(tx.AppendChange(storage.Change{Time: noon})).err })
	}
	if err := storage.Copy(to.Context(), to, from, meddle); err == nil {
		to.Error("a copy passed over another writer in its destination")
	}
	got(0, storage.Copy(to.Context(), to, from, nil)).is(to, 0)
	ContentsOf(to, to).Is(to, ContentsOf(from, from))
}

func copyIsSnapshot(from, to store) {
	x := newSample("+15550001")
	from.update(x.put)
	want := ContentsOf(from, from)
	got(0, storage.Copy(from.Context(), to, from, func(int) { from.update(x.delete) })).is(to, 0)
	ContentsOf(to, to).Is(to, want)
}
