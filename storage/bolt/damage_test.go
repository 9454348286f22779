package bolt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

var pageSize = os.Getpagesize()

// specimen is a store with branches, leaves, inline buckets and items of several pages.
type specimen struct {
	file  []byte
	items []storage.AliasSetItem
}

func itemsOf(t *testing.T, s *Store) (items []storage.AliasSetItem, _ error) {
	err := s.View(t.Context(), func(r storage.Reader) (err error) {
		if items, err = storage.Collect(r.AllItems(), 0); err == nil {
			_, err = r.Audit(context.Background())
		}
		return err
	})
	return items, err
}

func newSpecimen(t *testing.T) (x specimen) {
	s := populated(t)
	must(t, s.Update(t.Context(), func(tx storage.Tx) (err error) {
		for i := range 40 {
			it := shprofile.Item{ServiceIndication: shprofile.ServiceIndication(fmt.Sprint("item", i)),
				ServiceData: bytes.Repeat([]byte{'a' + byte(i)}, 500)}
			if i == 7 {
				it.ServiceData = bytes.Repeat([]byte("x"), 3*pageSize)
			}
			err = errors.Join(err, tx.PutItem(shprofile.AliasSetID{}, storage.Item{Item: it}))
		}
		return err
	}))
	size, err := s.Size(t.Context())
	must(t, err)
	x.file = make([]byte, size)
	_, err = s.file.ReadAt(x.file, 0)
	must(t, err)
	x.items, err = itemsOf(t, s)
	must(t, err)
	return x
}

// damages yields the file with each page cut off, zeroed, and filled with garbage in whole or in part.
func (x specimen) damages(yield func(string, []byte) bool) {
	random := rand.NewChaCha8([32]byte{})
	for at := 0; at < len(x.file); at += pageSize {
		zeroed, garbage, body := slices.Clone(x.file), slices.Clone(x.file), slices.Clone(x.file)
		clear(zeroed[at : at+pageSize])
		_, _ = random.Read(garbage[at : at+pageSize])
		_, _ = random.Read(body[at+pageHeaderSize : at+pageSize])
		for kind, file := range map[string][]byte{"cut": x.file[:at], "zeroed": zeroed, "garbage": garbage, "garbage after its header": body} {
			if !yield(fmt.Sprintf("page %d %s", at/pageSize, kind), file) {
				return
			}
		}
	}
}

// noticed fails the test unless the store gives the right items, or says that it is damaged.
func (x specimen) noticed(t *testing.T, name string, s *Store) bool {
	items, err := itemsOf(t, s)
	same := func(a, b storage.AliasSetItem) bool { return a.AliasSetID == b.AliasSetID && a.SameData(b.Item.Item) }
	if err == nil && !slices.EqualFunc(items, x.items, same) || err != nil && !errors.Is(err, storage.ErrDamaged) {
		t.Errorf("%s: %d of %d items, and the error %v", name, len(items), len(x.items), err)
	}
	return err != nil
}

func TestDamageBeforeOpening(t *testing.T) {
	x, path := newSpecimen(t), newPath(t)
	var atOpen, later int
	for name, file := range x.damages {
		must(t, os.WriteFile(path, file, 0o600))
		s, err := Open(path)
		if err == nil {
			if x.noticed(t, name, s) {
				later++
			}
			must(t, s.Close())
			continue
		}
		atOpen++
		if after, _ := os.ReadFile(path); !errors.Is(err, storage.ErrDamaged) || !bytes.Equal(after, file) {
			t.Errorf("%s: got %v, or the file was changed", name, err)
		}
	}
	if atOpen < len(x.file)/pageSize || later == 0 { // the further pages of a large item have no header
		t.Errorf("%d were noticed at opening and %d later", atOpen, later)
	}
}

func TestDamageWhileOpen(t *testing.T) {
	x, path := newSpecimen(t), newPath(t)
	var reads, writes int
	for name, file := range x.damages {
		for _, writeFirst := range []bool{false, true} {
			must(t, os.WriteFile(path, x.file, 0o600))
			s, err := Open(path)
			must(t, err)
			must(t, os.WriteFile(path, file, 0o600))
			if !writeFirst && x.noticed(t, name, s) {
				reads++
			}
			err = s.Update(t.Context(), func(tx storage.Tx) error { return tx.DeleteItem(shprofile.AliasSetID{}, "item20") })
			if err != nil {
				writes++
				if !errors.Is(err, storage.ErrDamaged) {
					t.Errorf("%s: an update returned %v", name, err)
				}
			}
			must(t, s.Close())
		}
	}
	if reads == 0 || writes == 0 {
		t.Errorf("%d reads and %d writes noticed damage", reads, writes)
	}
}

func TestAdviceForALostHeaderPageWorks(t *testing.T) {
	x, path := newSpecimen(t), newPath(t)
	for page := range metaPages {
		file := slices.Clone(x.file)
		clear(file[page*pageSize : (page+1)*pageSize])
		must(t, os.WriteFile(path, file, 0o600))
		_, err := Open(path)
		advice := strings.Fields(strings.ReplaceAll(regexp.MustCompile("dd [^`]+").FindString(fmt.Sprint(err)), "FILE", path))
		if len(advice) == 0 {
			t.Fatalf("page %d: got %v", page, err)
		}
		must(t, exec.Command("dd", advice[1:]...).Run())
		s, err := Open(path)
		must(t, err)
		must(t, errors.Join(s.Update(t.Context(), allow("a")), s.Update(t.Context(), allow("b"))))
		if got := hosts(t, s); len(got) != 4 {
			t.Errorf("page %d: the peers are %v", page, got)
		}
		must(t, s.Close())
	}
}

func TestOwnPanicIsNotTakenForDamage(t *testing.T) {
	s := populated(t)
	func() {
		defer func() {
			if p := recover(); p != "ours" {
				t.Errorf("recovered %v", p)
			}
		}()
		_ = s.View(t.Context(), func(storage.Reader) error { panic("ours") })
	}()
	must(t, s.Update(t.Context(), allow("a")))
}

func FuzzPage(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\x01\x00\x00\x00\x00\x00" +
		"\x00\x00\x00\x00\x10\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00kv"))
	f.Fuzz(func(t *testing.T, page []byte) {
		es, ok := elementsOf(page, nil, nil)
		for i := 1; ok && i < es.count; i++ {
			if bytes.Compare(es.at(i-1).key, es.at(i).key) >= 0 {
				t.Errorf("key %d is out of order", i)
			}
		}
	})
}
