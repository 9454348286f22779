package spool

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
)

// Record is a key with its value.
type Record struct{ Key, Value string }

const bufferSize = 32 << 10

// Queue holds records in the order in which they were added. Like a bufio.Writer it
// keeps its first error, which ends every later reading.
type Queue struct {
	dir   Dir
	file  *File
	out   *bufio.Writer
	size  int64
	count int
	err   error
}

// Queue returns an empty queue, which must be closed.
func (d Dir) Queue() *Queue { return &Queue{dir: d} }

// Add appends a record.
func (q *Queue) Add(r Record) {
	if q.file == nil && q.err == nil {
		q.file, q.err = q.dir.Create()
		q.out = bufio.NewWriterSize(q.file, bufferSize)
	}
	q.count++
	if q.err != nil {
		return
	}
	b := binary.AppendUvarint(q.out.AvailableBuffer(), uint64(len(r.Key)))
	b = binary.AppendUvarint(b, uint64(len(r.Value)))
	b = append(b, r.Key...)
	_, _ = q.out.Write(b) // the next write reports a failure
	_, q.err = q.out.WriteString(r.Value)
	q.size += int64(len(b) + len(r.Value))
}

// Len returns the number of records.
func (q *Queue) Len() int { return q.count }

// All yields the records. It can be called again.
func (q *Queue) All() iter.Seq2[Record, error] { return records(q.section(0, q.size).next) }

// Close gives the disk space back.
func (q *Queue) Close() {
	if q.file != nil {
		_ = q.file.Close() // nothing in it is wanted any more
	}
}

// cursor reads records. It can stop between a key and its value, so that a merge holds no
// value but the one that it yields.
type cursor struct {
	in        *bufio.Reader
	valueSize uint64
	err       error // the first; io.EOF after the last record
}

// section reads the records between two offsets.
func (q *Queue) section(from, to int64) *cursor {
	if q.file != nil && q.err == nil {
		q.err = q.out.Flush()
	}
	return &cursor{in: bufio.NewReaderSize(io.NewSectionReader(q.file, from, to-from), bufferSize), err: q.err}
}

func (c *cursor) next() (Record, error) {
	r := Record{c.key(), c.value()}
	return r, c.err
}

func (c *cursor) key() string {
	var size uint64
	if c.err == nil {
		size, c.err = binary.ReadUvarint(c.in)
	}
	if c.err == nil {
		c.valueSize, c.err = binary.ReadUvarint(c.in)
		c.needMore()
	}
	return c.text(size)
}

func (c *cursor) value() string { return c.text(c.valueSize) }

func (c *cursor) text(size uint64) string {
	if c.err != nil {
		return ""
	}
	var text strings.Builder
	for text.Grow(int(size)); c.err == nil && text.Len() < int(size); c.needMore() {
		var some []byte
		some, c.err = c.in.Peek(min(int(size)-text.Len(), bufferSize))
		text.Write(some)
		_, _ = c.in.Discard(len(some)) // they are in the buffer
	}
	return text.String()
}

// needMore keeps an end in the middle of a record from passing for the end of all.
func (c *cursor) needMore() {
	if errors.Is(c.err, io.EOF) {
		c.err = io.ErrUnexpectedEOF
	}
}

func records(next func() (Record, error)) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		for {
			switch r, err := next(); {
			case errors.Is(err, io.EOF):
				return
			case err != nil:
				yield(r, fmt.Errorf("use a temporary file: %w", err))
				return
			case !yield(r, nil):
				return
			}
		}
	}
}
