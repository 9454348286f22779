package bolt

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

func revisionKey(r storage.Revision) key { return key{}.number(uint64(r)) }

// A subscriber's entries are found through two indexes. An entry that was appended with Items has its key among the items, just
// before the subscriber's own, where it shares a page that the commit writes anyway. Any other has its key in historyIndex.
const (
	historyName shprofile.ServiceIndication = "\x00" // no item's name begins so
	firstName   shprofile.ServiceIndication = "\x01"
)

func itemHistoryPrefix(id shprofile.SubscriberID) key {
	const revisionLength = 8
	return make(key, 0, aliasSetKeyLength+len(historyName)+revisionLength).item(shprofile.AliasSetID{Subscriber: id}, historyName)
}

func isItemHistoryKey(k []byte) bool {
	return len(k) > aliasSetKeyLength && k[aliasSetKeyLength] == historyName[0]
}

func (t *tx) NewRevision() (storage.Revision, error) {
	h, err := t.Header()
	if err != nil {
		return 0, err
	}
	h.LastRevision++
	return h.LastRevision, t.PutHeader(h)
}

func (t *tx) AppendChange(c storage.Change) (_ storage.Revision, err error) {
	if c.Revision, err = t.NewRevision(); err != nil {
		return 0, err
	}
	if c.Subscriber == 0 || len(c.Items) == 0 {
		return c.Revision, t.PutChange(c)
	}
	c.Items = slices.Clone(c.Items)
	t.appended = storedChange{Change: c}
	return c.Revision, t.putChange(c, items, itemHistoryPrefix(c.Subscriber))
}

func (t *tx) PutChange(c storage.Change) error {
	return t.putChange(c, historyIndex, subscriberKey(c.Subscriber))
}

func (t *tx) putChange(c storage.Change, index bucket, prefix key) error {
	if c.Subscriber != 0 {
		if err := put(t, index, prefix.number(uint64(c.Revision)), number, c.Revision); err != nil {
			return err
		}
	}
	return put(t, history, revisionKey(c.Revision), changeLayout, c)
}

func (t *tx) unindex(c storage.Change) error {
	if k := subscriberKey(c.Subscriber).number(uint64(c.Revision)); t.value(historyIndex, k) != nil {
		return t.remove(historyIndex, k)
	}
	if k := itemHistoryPrefix(c.Subscriber).number(uint64(c.Revision)); t.value(items, k) != nil {
		return t.remove(items, k)
	}
	return nil
}

// countIndexed returns how many keys the two indexes have.
func (t *tx) countIndexed() (keys int) {
	for _, b := range []bucket{historyIndex, items} {
		c := t.cursor(b, nil, nil)
		for k, _ := c.First(); k != nil; k, _ = c.Next() {
			if b == historyIndex || isItemHistoryKey(k) {
				keys++
			}
		}
	}
	return keys
}

func (t *tx) ReplaceChange(c storage.Change) error {
	t.appended = storedChange{}
	old, err := t.storedChange(c.Revision)
	if err != nil && !storage.Absent(err) {
		return err
	}
	for _, l := range old.loans {
		if err := t.giveBack(l.borrower); err != nil {
			return err
		}
	}
	return errors.Join(t.unindex(old.Change), t.PutChange(c))
}

func (t *tx) PruneHistory(before time.Time, limit int) (int, error) {
	t.appended = storedChange{}
	var old []storage.Change
	for c, err := range scanPrefix(t, history, nil, storedChangeLayout) {
		if err != nil {
			return 0, err
		}
		if len(old) >= limit || !c.Time.Before(before) {
			break
		}
		old = append(old, storage.Change{Revision: c.Revision, Subscriber: c.Subscriber})
	}
	for _, c := range old {
		if err := errors.Join(t.remove(history, revisionKey(c.Revision)), t.unindex(c)); err != nil {
			return 0, err
		}
	}
	return len(old), nil
}

func (t *tx) History(of shprofile.SubscriberID, span storage.Span) iter.Seq2[storage.Change, error] {
	return func(yield func(storage.Change, error) bool) {
		var next revisions
		if of == 0 {
			next = t.revisions(history, nil, span)
		} else {
			next = merge(t.revisions(historyIndex, subscriberKey(of), span), t.revisions(items, itemHistoryPrefix(of), span), span.NewestFirst)
		}
		for r := next(); r != 0; r = next() {
			if c, err := t.change(r); !yield(c, err) || err != nil {
				return
			}
		}
	}
}

// revisions returns the next of a series at each call, and 0 after the last.
type revisions func() storage.Revision

func merge(a, b revisions, descending bool) revisions {
	headOfA, headOfB := a(), b()
	return func() (r storage.Revision) {
		if headOfB == 0 || headOfA != 0 && (headOfA > headOfB) == descending {
			r, headOfA = headOfA, a()
		} else {
			r, headOfB = headOfB, b()
		}
		return r
	}
}

// revisions returns those of a span that follow a prefix in the keys of a bucket.
func (t *tx) revisions(b bucket, prefix key, span storage.Span) revisions {
	prefix = slices.Clip(prefix)
	low, high := prefix.number(uint64(span.After)), prefix.number(cmp.Or(uint64(span.Before), math.MaxUint64))
	k, step := seekBetween(t.cursor(b, low, high), low, high, span.NewestFirst)
	return func() storage.Revision {
		if k == nil || bytes.Compare(low, k) >= 0 || bytes.Compare(k, high) >= 0 {
			return 0
		}
		r := storage.Revision(binary.BigEndian.Uint64(k[len(prefix):]))
		k, _ = step()
		return r
	}
}

// seekBetween returns the first key above low, or when descending below high, and the way to the next.
func seekBetween(c *bbolt.Cursor, low, high key, descending bool) (k []byte, step func() (_, _ []byte)) {
	if !descending {
		k, _ = c.Seek(low.successor())
		return k, c.Next
	}
	first, _ := c.First()
	if first == nil { // Last never returns if this transaction has emptied the bucket
		return nil, nil
	}
	step = func() (previous, _ []byte) {
		// Prev also returns nil at each page that this transaction has emptied.
		for previous == nil && !bytes.Equal(k, first) {
			previous, _ = c.Prev()
		}
		k = previous
		return previous, nil
	}
	if k, _ = c.Seek(high); k == nil {
		k, _ = c.Last()
	} else {
		step()
	}
	return k, step
}
