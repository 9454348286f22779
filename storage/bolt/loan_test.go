package bolt

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"testing"
	"time"

	"go.etcd.io/bbolt"
	"pgregory.net/rapid"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/storagetest"
)

// writeItems is what the commit path does: the entry, and then the items.
func writeItems(tx storage.Tx, id shprofile.SubscriberID, at time.Time, next ...shprofile.Item) (c storage.Change, err error) {
	set := shprofile.AliasSetID{Subscriber: id}
	c = storage.Change{Time: at, Subscriber: id}
	for _, it := range next {
		old, _ := tx.Item(set, it.ServiceIndication) // zero if there is none
		c.Items = append(c.Items, storage.ItemChange{Before: old.Item, After: it})
	}
	c.Revision, err = tx.AppendChange(c)
	for _, it := range next {
		err = errors.Join(err, tx.PutItem(set, storage.Item{Item: it}))
	}
	return c, err
}

func TestHistoryStaysAsAppendedWhateverBecomesOfItemsAndOtherEntries(t *testing.T) {
	s := open(t, newPath(t))
	rapid.Check(t, func(t *rapid.T) {
		var (
			ids      = rapid.SampledFrom([]shprofile.SubscriberID{1, 2})
			names    = rapid.SampledFrom([]shprofile.ServiceIndication{"a", "b"})
			contents = rapid.SampledFrom([][]byte{nil, {}, []byte("<one/>"), []byte("<two/>"), []byte("<three/>")})
			item     = rapid.Custom(func(t *rapid.T) shprofile.Item {
				return shprofile.Item{ServiceIndication: names.Draw(t, "name"), ServiceData: contents.Draw(t, "content")}
			})
			set  = rapid.Custom(func(t *rapid.T) shprofile.AliasSetID { return shprofile.AliasSetID{Subscriber: ids.Draw(t, "id")} })
			want []storage.Change
			now  = time.Unix(1, 0).UTC()
		)
		check := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		btx, err := s.db.Begin(true)
		check(err)
		defer btx.Rollback() //nolint:errcheck // it is never committed
		tx := &tx{store: s, file: s.file, bolt: btx}
		appendOnly := func(c storage.Change) {
			c.Revision, err = tx.AppendChange(c)
			want = append(want, c)
			check(err)
		}
		write := func(t *rapid.T) {
			c, err := writeItems(tx, ids.Draw(t, "id"), now, rapid.SliceOfN(item, 1, 2).Draw(t, "items")...)
			want = append(want, c)
			check(err)
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": write, "write more often": write,
			"an entry without items": func(t *rapid.T) { appendOnly(storage.Change{Time: now, Subscriber: ids.Draw(t, "id")}) },
			"an entry whose item is not written": func(t *rapid.T) {
				changed := storage.ItemChange{Before: item.Draw(t, "before"), After: item.Draw(t, "after")}
				appendOnly(storage.Change{Time: now, Subscriber: ids.Draw(t, "id"), Items: []storage.ItemChange{changed}})
			},
			"put without an entry": func(t *rapid.T) { check(tx.PutItem(set.Draw(t, "set"), storage.Item{Item: item.Draw(t, "item")})) },
			"delete":               func(t *rapid.T) { check(tx.DeleteItem(set.Draw(t, "set"), names.Draw(t, "name"))) },
			"prune": func(*rapid.T) {
				n, err := tx.PruneHistory(now.Add(1), 1)
				want = want[n:]
				check(err)
			},
			"blank": func(t *rapid.T) {
				if len(want) == 0 {
					t.Skip()
				}
				c := &want[rapid.IntRange(0, len(want)-1).Draw(t, "entry")]
				*c = storage.Change{Revision: c.Revision, Time: now}
				check(tx.ReplaceChange(*c))
			},
			"": func(t *rapid.T) {
				indexed := 0
				for id := range shprofile.SubscriberID(3) {
					own := slices.DeleteFunc(slices.Clone(want), func(c storage.Change) bool { return id != 0 && c.Subscriber != id })
					indexed += len(own) * min(int(id), 1)
					for _, newestFirst := range []bool{false, true} {
						got, err := storage.Collect(tx.History(id, storage.Span{NewestFirst: newestFirst}), 0)
						if err != nil || len(got)+len(own) > 0 && !reflect.DeepEqual(got, own) {
							t.Fatalf("the history of %d is %+v (%v), want %+v", id, got, err, own)
						}
						slices.Reverse(own)
					}
				}
				if got := tx.countIndexed(); got != indexed {
					t.Fatalf("the indexes have %d keys, want %d", got, indexed)
				}
			},
		})
	})
}

func TestAnUpdateOfAnItemAddsOneCopyOfIt(t *testing.T) {
	const size, updates = 1000, 50
	s := open(t, newPath(t))
	for range updates {
		content := make([]byte, size)
		rand.Read(content) // so that compressing gains nothing
		must(t, s.Update(t.Context(), func(tx storage.Tx) error {
			_, err := writeItems(tx, 1, time.Now(), shprofile.Item{ServiceIndication: "a", ServiceData: content})
			return err
		}))
	}
	must(t, s.db.View(func(btx *bbolt.Tx) error {
		if used := btx.Bucket(history.name()).Stats().LeafInuse + btx.Bucket(items.name()).Stats().LeafInuse; used > updates*size*12/10 {
			t.Errorf("%d versions of %d bytes take %d", updates, size, used)
		}
		return nil
	}))
}

// otherBackEnd hides that a store is a bbolt file.
type otherBackEnd struct{ storage.Store }

func (s otherBackEnd) View(ctx context.Context, fn func(storage.Reader) error) error {
	return s.Store.View(ctx, func(r storage.Reader) error { return fn(struct{ storage.Reader }{r}) })
}

func TestABackupOfStoredRecordsIsThatOfDecodedOnes(t *testing.T) {
	s := open(t, newPath(t))
	storagetest.Populate(t, s)
	for _, content := range []string{"<x/>", "<y/>"} {
		must(t, s.Update(t.Context(), func(tx storage.Tx) error {
			_, err := writeItems(tx, 300, time.Time{}, shprofile.Item{ServiceIndication: "a", ServiceData: []byte(content)})
			return err
		}))
	}
	unzipped := func(from storage.Store) []byte {
		var file bytes.Buffer
		must(t, WriteBackup(t.Context(), &file, from, time.Time{}))
		b, err := OpenBackup(bytes.NewReader(file.Bytes()), int64(file.Len()))
		must(t, err)
		records, err := io.ReadAll(b.records)
		must(t, err)
		return records
	}
	if got, want := unzipped(s), unzipped(otherBackEnd{s}); !bytes.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// The fixtures of the formats have no loans, so this pins their bytes.
func TestLoansKeepTheirFormat(t *testing.T) {
	s := open(t, newPath(t))
	must(t, s.Update(t.Context(), func(tx storage.Tx) error {
		_, first := writeItems(tx, 7, time.Time{}, shprofile.Item{ServiceIndication: "a", ServiceData: []byte("<x/>")})
		_, second := writeItems(tx, 7, time.Time{}, shprofile.Item{ServiceIndication: "a", ServiceData: []byte("<y/>")})
		return errors.Join(first, second)
	}))
	var got string
	must(t, s.db.View(func(btx *bbolt.Tx) error {
		add := func(k, v []byte) error {
			got += fmt.Sprintf("%x %x\n", k, unsealed(k, v))
			return nil
		}
		return errors.Join(btx.Bucket(items.name()).ForEach(add), btx.Bucket(history.name()).ForEach(add))
	}))
	const want = `00000000000000070000000000000000000001 0201
00000000000000070000000000000000000002 0202
0000000000000007000061 8201610001043c792f3e000002
0000000000000001 820100000000000000000700000100000000000161000000000001000100
0000000000000002 8202000000000000000007000001000161000106040c3c782f3e000161000000000001000101
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
