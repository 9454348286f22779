package postgres

import (
	"bytes"
	"runtime"
	"testing"

	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// The small changes come first, so that the scan is asking for many rows when it meets the large ones.
func TestAScanHoldsOnlyAPageOfLargeRecords(t *testing.T) {
	const small, large, itemBytes, most = 50, 40, 400 << 10, 8 * storage.PageBytes
	s := open(t, pgtest.Database(t))
	for i := range small + large {
		var c storage.Change
		if i >= small {
			c.Items = []storage.ItemChange{{After: shprofile.Item{ServiceData: bytes.Repeat([]byte("x"), itemBytes)}}}
		}
		must(t, s.Update(t.Context(), func(tx storage.Tx) error {
			_, err := tx.AppendChange(c)
			return err
		}))
	}
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	before, last := heap(), storage.Revision(0)
	must(t, s.View(t.Context(), func(r storage.Reader) error {
		for c, err := range r.History(0, storage.Span{}) {
			must(t, err)
			last++
			if c.Revision != last {
				t.Fatalf("change %d came in place of %d", c.Revision, last)
			}
			if last != small+1 {
				continue
			}
			if held := heap() - before; held > most {
				t.Errorf("the scan holds %d bytes, want at most %d", held, most)
			}
		}
		return nil
	}))
	if last != small+large {
		t.Errorf("the scan ended at change %d of %d", last, small+large)
	}
}
