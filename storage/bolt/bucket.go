package bolt

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"os"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

type bucket int

// The buckets, with their keys and values. Numbers in keys are big-endian and text
// ends in a zero byte, so keys sort as their parts do. A bucket's sequence counts its records.
const (
	meta          bucket = iota // name: the format, and the header
	subscribers                 // subscriber ID: subscriber
	identities                  // identity key: alias set ID
	formerOwners                // identity key, subscriber ID: both again
	barEnds                     // time, subscriber ID: both again
	items                       // alias set ID, Service-Indication: item; and see itemHistoryPrefix
	groups                      // name: group
	members                     // group's name, subscriber ID: the ID
	peers                       // host: peer
	subscriptions               // identity, host, what the AS calls the user: bundle
	outbox                      // host, identity, reference, Service-Indication, kind: mark
	history                     // revision: change
	historyIndex                // subscriber ID, revision: the revision
	tokens                      // name: token
	reasons                     // key: reason
	plans                       // name: plan
	blocklist                   // part, direction, pattern, reason: entry
	blocklistEnds               // time, the entry's key: entry
	counts                      // what is counted, name, category, author: count
	secrets                     // subscriber ID: secrets
	retiredCards                // card ID: retired card
	registrations               // subscriber ID: registration
	notices                     // subscriber ID: notices
	bucketCount
)

// bucketFormat is how a bucket is stored.
type bucketFormat struct {
	name   string       // also that of its storage.Kind, if it holds one
	since  int          // the first format that has it; an older file gains it empty, and an older backup lacks it
	backup recordLayout // of that kind's records in a backup
}

var buckets = [bucketCount]bucketFormat{
	meta:          {"shush", 1, nil},
	subscribers:   {"subscribers", 1, inBackup(subscriberLayout)},
	identities:    {"identities", 1, nil},
	formerOwners:  {"former-holders", 1, inBackup(formerOwnerLayout)},
	barEnds:       {"bar-ends", 1, nil},
	items:         {"items", 1, inBackup(aliasSetItemLayout)},
	groups:        {"groups", 1, inBackup(groupLayout)},
	members:       {"members", 1, nil},
	peers:         {"peers", 1, inBackup(peerLayout)},
	subscriptions: {"subscriptions", 1, inBackup(subscriptionLayout)},
	outbox:        {"outbox", 1, inBackup(markLayout)},
	history:       {"history", 1, inBackup(changeLayout)},
	historyIndex:  {"history-index", 1, nil},
	tokens:        {"tokens", 1, inBackup(tokenLayout)},
	reasons:       {"reasons", 2, inBackup(reasonLayout)},
	plans:         {"plans", 2, inBackup(planLayout)},
	blocklist:     {"blocklist", 2, inBackup(entryLayout)},
	blocklistEnds: {"blocklist-ends", 2, nil},
	counts:        {"counts", 2, nil},
	secrets:       {"secrets", 2, inBackup(secretsLayout)},
	retiredCards:  {"retired-cards", 2, inBackup(retiredCardLayout)},
	registrations: {"registrations", 2, inBackup(registrationLayout)},
	notices:       {"notices", 2, inBackup(noticesLayout)},
}

func (b bucket) name() []byte { return []byte(buckets[b].name) }

func bucketOf(kind storage.Kind) bucketFormat {
	return buckets[slices.IndexFunc(buckets[:], func(b bucketFormat) bool { return b.name == kind.Name })]
}

// tx is a storage.Tx, or in a read-only transaction a storage.Reader.
type tx struct {
	store *Store
	file  *os.File    // the store's, when the transaction began
	meta  headerPages // likewise
	bolt  *bbolt.Tx
	open  [bucketCount]*bbolt.Bucket
	seek  [bucketCount]seeker
	peers map[identity.Host]storage.Peer
	undo  []entry // what the running update has overwritten

	appended storedChange // the running update's last entry with Items
	room     [96]byte     // for newKey

	unchecked bool // as its openFile is
	missed    bool // an identity was not found
}

// entry is a key with its value; nil if it has none.
type entry struct {
	bucket     bucket
	key, value []byte
}

func (t *tx) bucket(b bucket) *bbolt.Bucket {
	if t.open[b] == nil {
		t.open[b] = t.bolt.Bucket(b.name())
		t.open[b].FillPercent = 1 // for as long as keys arrive at the end
	}
	return t.open[b]
}

// seeker is a cursor that is used again, where each Get of bbolt's would make one. It
// stays on its entry, since a request often reads one twice.
type seeker struct {
	cursor     *bbolt.Cursor
	key, value []byte
	working    any // the *working[T] of its last record, used again too
}

// value returns nil if there is no such key.
func (t *tx) value(b bucket, k key) []byte {
	s := &t.seek[b]
	if s.cursor == nil {
		s.cursor = t.bucket(b).Cursor()
	}
	if !bytes.Equal(s.key, k) {
		t.rely(b, k, k)
		if s.key, s.value = s.cursor.Seek(k); !bytes.Equal(s.key, k) {
			t.missed = t.missed || b == identities
			return nil
		}
	}
	return s.value
}

func (t *tx) write(b bucket, k key, value []byte) error {
	previous, err := t.set(entry{b, k, value})
	if err == nil && (previous != nil || value != nil) {
		t.undo = append(t.undo, entry{b, k, previous})
	}
	return err
}

func (t *tx) remove(b bucket, k key) error { return t.write(b, k, nil) }

func (t *tx) set(e entry) (previous []byte, err error) {
	b := t.bucket(e.bucket)
	previous = t.value(e.bucket, e.key)
	if e.bucket == peers {
		clear(t.peers)
	}
	if s := &t.seek[e.bucket]; s.key != nil { // this key or a later one
		s.key, s.value = nil, nil
		b.FillPercent = bbolt.DefaultFillPercent
	}
	if e.value != nil {
		err = b.Put(e.key, e.value)
	} else {
		err = b.Delete(e.key)
	}
	if err != nil {
		return nil, err
	}
	return previous, b.SetSequence(b.Sequence() - recordsIn(e.bucket, previous) + recordsIn(e.bucket, e.value))
}

// takeBack restores what the running update has overwritten.
func (t *tx) takeBack() error {
	for _, e := range slices.Backward(t.undo) {
		if _, err := t.set(e); err != nil {
			return err
		}
	}
	t.undo = t.undo[:0]
	return nil
}

var headerKey = key("header")

func (t *tx) Header() (storage.Header, error) {
	h, err := get(t, meta, headerKey, headerLayout)
	if storage.Absent(err) {
		return h, nil
	}
	return h, err
}

func (t *tx) PutHeader(h storage.Header) error { return put(t, meta, headerKey, headerLayout, h) }

func (t *tx) Totals() (storage.Totals, error) {
	count := func(b bucket) int { return int(t.bucket(b).Sequence()) }
	return storage.Totals{Subscribers: count(subscribers), Subscriptions: count(subscriptions), Marks: count(outbox)}, nil
}

// key builds a key from its parts.
type key []byte

func (k key) number(n uint64) key { return binary.BigEndian.AppendUint64(k, n) }
func (k key) short(n uint16) key  { return binary.BigEndian.AppendUint16(k, n) }
func (k key) text(s string) key   { return append(append(k, s...), 0) }

func (k key) time(t time.Time) key {
	const sign = 1 << 63 // flipped, so that a time before 1970 sorts first
	return k.number(uint64(t.UnixMicro()) ^ sign)
}

// newKey begins a key that is only looked up. It is valid until the next.
func (t *tx) newKey() key { return t.room[:0] }

// successor returns the least key that sorts after k.
func (k key) successor() key { return append(slices.Clip(k), 0) }

func get[T any](t *tx, b bucket, k key, l layout[T]) (T, error) {
	v := t.value(b, k)
	if v == nil {
		return *new(T), storage.ErrNotFound
	}
	return readIn(workingOf[T](t, b), entry{b, t.seek[b].key, v}, l)
}

func put[T any](t *tx, b bucket, k key, l layout[T], record T) error {
	return t.write(b, k, sealed(k, l.encodeIn(workingOf[T](t, b), &record)))
}

func workingOf[T any](t *tx, b bucket) *working[T] {
	w, ok := t.seek[b].working.(*working[T])
	if !ok {
		w = new(working[T])
		t.seek[b].working = w
	}
	return w
}

func readIn[T any](w *working[T], e entry, l layout[T]) (T, error) {
	record, err := l.decodeIn(w, unsealed(e.key, e.value))
	if err != nil {
		err = fmt.Errorf("read %s %q: %w", e.bucket.name(), e.key, err)
	}
	return record, err
}

// scan yields the records whose keys have the prefix, beginning at a key.
func scan[T any](t *tx, b bucket, prefix, from key, l layout[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		c := t.cursor(b, from, prefix.end())
		for k, v := c.Seek(from); k != nil && bytes.HasPrefix(k, prefix); k, v = c.Next() {
			if record, err := readIn(workingOf[T](t, b), entry{b, k, v}, l); !yield(record, err) || err != nil {
				return
			}
		}
	}
}

// scanPrefix yields all the records whose keys have the prefix.
func scanPrefix[T any](t *tx, b bucket, prefix key, l layout[T]) iter.Seq2[T, error] {
	return scan(t, b, prefix, prefix, l)
}
