package bolt

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

func (t *tx) AppendChange(c storage.Change) (storage.Revision, error) {
	n, err := t.next("revision")
	if err != nil {
		return 0, err
	}
	c.Revision = storage.Revision(n)
	if c.Subscriber != 0 {
		if err := put(t, historyIndex, subscriberKey(c.Subscriber).number(n), number, c.Revision); err != nil {
			return 0, err
		}
	}
	return c.Revision, put(t, history, key{}.number(n), changeLayout, c)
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
		c := t.bucket(b).Cursor()
		k, _ := c.Seek(low.successor())
		step := c.Next
		if descending {
			step = c.Prev
			if k, _ = c.Seek(high); k == nil {
				k, _ = c.Last()
			} else {
				k, _ = c.Prev()
			}
		}
		for k != nil && bytes.Compare(low, k) < 0 && bytes.Compare(k, high) < 0 && yield(k) {
			k, _ = step()
		}
	}
}
