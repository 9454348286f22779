package bolt

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"sync"
	"time"
)

// recordVersion is the first byte of every record. A layout that gains a field raises it, once
// between releases, and visits that field only if codec.version has it. Old records stay as they are.
const recordVersion = 2

// withTrailer is added to that byte if the record ends in fields that most leave out.
const withTrailer = 0x80

var errDamaged = damagedf("a record is not as it was written")

// layout visits the fields of a record in their stored order. The same function
// writes and reads, so the two cannot disagree.
type layout[T any] func(*codec, *T)

// working is what a layout is given pointers to, as one allocation.
type working[T any] struct {
	codec
	record T
}

var scratches = sync.Pool{New: func() any { return new([]byte) }}

func (l layout[T]) encode(record T) []byte { return l.encodeIn(new(working[T]), &record) }

func (l layout[T]) encodeIn(w *working[T], record *T) []byte {
	scratch := scratches.Get().(*[]byte)
	defer scratches.Put(scratch)
	w.codec, w.record = codec{version: recordVersion, buf: append((*scratch)[:0], recordVersion)}, *record
	l(&w.codec, &w.record)
	*scratch = w.buf
	return append(make([]byte, 0, len(w.buf)+crc32.Size), w.buf...) // with room for its seal
}

func (l layout[T]) decode(value []byte) (T, error) { return l.decodeIn(new(working[T]), value) }

func (l layout[T]) decodeIn(w *working[T], value []byte) (record T, err error) {
	if len(value) == 0 || value[0]&^withTrailer == 0 {
		return record, errDamaged
	}
	version := value[0] &^ withTrailer
	if version > recordVersion {
		return record, fmt.Errorf("the record has version %d, and this shush reads up to %d; use a newer shush", version, recordVersion)
	}
	*w = working[T]{codec: codec{buf: value[1:], version: version, reading: true, trailing: value[0] != version}}
	l(&w.codec, &w.record)
	if w.failed || w.trailing || len(w.buf) > 0 {
		return record, errDamaged
	}
	return w.record, nil
}

// codec appends fields to buf, or when reading takes them from its front. Numbers
// are varints, and whatever varies in length begins with that length.
type codec struct {
	buf             []byte
	version         byte // of the record
	reading, failed bool
	trailing        bool // a trailer is yet to be read

	copied     string // a part of buf, as it was
	copiedFrom int    // when buf had this length
}

func (c *codec) fail() { c.failed, c.buf = true, nil }

// trailer notes whether the fields that follow are present, or returns whether they are.
func (c *codec) trailer(present bool) bool {
	if c.reading {
		present, c.trailing = c.trailing, false
	} else if present {
		c.buf[0] |= withTrailer
	}
	return present
}

// varint writes n, or returns the number that it reads.
func (c *codec) varint(n uint64) uint64 {
	if !c.reading {
		c.buf = binary.AppendUvarint(c.buf, n)
		return n
	}
	if len(c.buf) > 0 && c.buf[0] < 0x80 { // as most are
		n, c.buf = uint64(c.buf[0]), c.buf[1:]
		return n
	}
	n, size := binary.Uvarint(c.buf)
	if size <= 0 {
		c.fail()
		return 0
	}
	c.buf = c.buf[size:]
	return n
}

// length is varint for a count of things that take a byte or more each.
func (c *codec) length(n int) int {
	count := c.varint(uint64(n))
	if c.reading && count > uint64(len(c.buf)) {
		c.fail()
		return 0
	}
	return int(count)
}

func (c *codec) take(n int) (front []byte) {
	front, c.buf = c.buf[:n], c.buf[n:]
	return front
}

// takeText cuts neighbouring texts from one copy, since a record has many short ones.
func (c *codec) takeText(n int) string {
	if n == 0 {
		return ""
	}
	start := c.copiedFrom - len(c.buf)
	if start < 0 || start+n > len(c.copied) {
		const most = 192
		length := len(c.buf)
		if length > most {
			length = n
		}
		start, c.copied, c.copiedFrom = 0, string(c.buf[:length]), len(c.buf)
	}
	c.take(n)
	return c.copied[start : start+n]
}

// flag writes b, or returns the value that it reads.
func (c *codec) flag(b bool) bool {
	var n uint64
	if b {
		n = 1
	}
	return c.varint(n) != 0
}

func boolean(c *codec, v *bool) {
	b := c.flag(*v)
	if c.reading {
		*v = b
	}
}

func number[T ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int | ~int64](c *codec, v *T) {
	n := c.varint(uint64(*v))
	if c.reading {
		*v = T(n)
	}
}

// enum is number for a type whose methods index a table, which damage must not overrun.
func enum[T ~uint8](c *codec, v *T, last T) {
	number(c, v)
	if c.reading && *v > last {
		c.fail()
	}
}

func text[T ~string](c *codec, v *T) {
	n := c.length(len(*v))
	if c.reading {
		*v = T(c.takeText(n))
	} else {
		c.buf = append(c.buf, *v...)
	}
}

// blob tells nil from empty.
func blob(c *codec, v *[]byte) {
	if !c.flag(*v != nil) {
		return
	}
	n := c.length(len(*v))
	if c.reading {
		*v = append([]byte{}, c.take(n)...)
	} else {
		c.buf = append(c.buf, *v...)
	}
}

// instant reads times back in UTC.
func instant(c *codec, v *time.Time) {
	if !c.flag(!v.IsZero()) {
		return
	}
	s, ns := c.varint(uint64(v.Unix())), c.varint(uint64(v.Nanosecond()))
	if c.reading {
		*v = time.Unix(int64(s), int64(ns)).UTC()
	}
}

func list[S ~[]T, T any](c *codec, v *S, element layout[T]) {
	if n := c.length(len(*v)); c.reading && n > 0 {
		*v = make(S, n)
	}
	for i := range *v {
		element(c, &(*v)[i])
	}
}

func optional[T any](c *codec, v **T, l layout[T]) {
	if !c.flag(*v != nil) {
		return
	}
	if c.reading {
		*v = new(T)
	}
	l(c, *v)
}
