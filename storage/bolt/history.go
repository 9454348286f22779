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

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

func revisionKey(r storage.Revision) key { return key{}.number(uint64(r)) }

func historyIndexKey(c storage.Change) key {
	return subscriberKey(c.Subscriber).number(uint64(c.Revision))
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
	return c.Revision, t.PutChange(c)
}

func (t *tx) PutChange(c storage.Change) error {
	if c.Subscriber != 0 {
		if err := put(t, historyIndex, historyIndexKey(c), number, c.Revision); err != nil {
			return err
		}
	}
	return put(t, history, revisionKey(c.Revision), changeLayout, c)
}

func (t *tx) ReplaceChange(c storage.Change) error {
	old, err := get(t, history, revisionKey(c.Revision), changeLayout)
	if err != nil && !storage.Absent(err) {
		return err
	}
	return errors.Join(t.remove(historyIndex, historyIndexKey(old)), t.PutChange(c))
}

func (t *tx) PruneHistory(before time.Time, limit int) (int, error) {
	var old []storage.Change
	for c, err := range scanPrefix(t, history, nil, changeLayout) {
		if err != nil {
			return 0, err
		}
		if len(old) >= limit || !c.Time.Before(before) {
			break
		}
		old = append(old, storage.Change{Revision: c.Revision, Subscriber: c.Subscriber})
	}
	for _, c := range old {
		if err := errors.Join(t.remove(history, revisionKey(c.Revision)), t.remove(historyIndex, historyIndexKey(c))); err != nil {
			return 0, err
		}
	}
	return len(old), nil
}

func (t *tx) History(of shprofile.SubscriberID, span storage.Span) iter.Seq2[storage.Change, error] {
	b, prefix := history, key{}
	if of != 0 {
		b, prefix = historyIndex, slices.Clip(subscriberKey(of))
	}
	low, high := prefix.number(uint64(span.After)), prefix.number(cmp.Or(uint64(span.Before), math.MaxUint64))
	return func(yield func(storage.Change, error) bool) {
		for k := range t.keysBetween(b, low, high, span.NewestFirst) {
			revision := key{}.number(binary.BigEndian.Uint64(k[len(prefix):]))
			if c, err := get(t, history, revision, changeLayout); !yield(c, err) || err != nil {
				return
			}
		}
	}
}

// keysBetween yields the keys above low and below high.
func (t *tx) keysBetween(b bucket, low, high key, descending bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		from := low
		if descending { // it stops on some page before that of low
			from = nil
		}
		t.rely(b, nil, key{})
		c := t.cursor(b, from, high)
		first, _ := c.First()
		if first == nil { // Last never returns if this transaction has emptied the bucket
			return
		}
		k, _ := c.Seek(low.successor())
		step := c.Next
		if descending {
			step = func() (previous, _ []byte) {
				// Prev also returns nil at each page that this transaction has emptied.
				for previous == nil && !bytes.Equal(k, first) {
					previous, _ = c.Prev()
				}
				return previous, nil
			}
			if k, _ = c.Seek(high); k == nil {
				k, _ = c.Last()
			} else {
				k, _ = step()
			}
		}
		for k != nil && bytes.Compare(low, k) < 0 && bytes.Compare(k, high) < 0 && yield(k) {
			k, _ = step()
		}
	}
}
