package spool

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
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
	if q.count++; q.err != nil {
		return
	}
	b := binary.AppendUvarint(q.out.AvailableBuffer(), uint64(len(r.Key)))
	b = binary.AppendUvarint(b, uint64(len(r.Value)))
	b = append(append(b, r.Key...), r.Value...)
	_, q.err = q.out.Write(b)
	q.size += int64(len(b))
}

// Len returns the number of records.
func (q *Queue) Len() int { return q.count }

// All yields the records. It can be called again.
func (q *Queue) All() iter.Seq2[Record, error] { return records(q.section(0, q.size)) }

// Close gives the disk space back.
func (q *Queue) Close() {
	if q.file != nil {
		_ = q.file.Close() // nothing in it is wanted any more
	}
}

// cursor returns one record after another, and then io.EOF.
type cursor func() (Record, error)

// section reads the records between two offsets.
func (q *Queue) section(from, to int64) cursor {
	if q.file != nil && q.err == nil {
		q.err = q.out.Flush()
	}
	if q.err != nil {
		return func() (Record, error) { return Record{}, q.err }
	}
	in := bufio.NewReaderSize(io.NewSectionReader(q.file, from, to-from), bufferSize)
	var buf []byte
	return func() (Record, error) {
		keySize, err := binary.ReadUvarint(in)
		if err != nil {
			return Record{}, err
		}
		valueSize, err := binary.ReadUvarint(in)
		if err == nil {
			buf = append(buf[:0], make([]byte, keySize+valueSize)...)
			_, err = io.ReadFull(in, buf)
		}
		if err != nil {
			return Record{}, fmt.Errorf("in the middle of a record: %w", err)
		}
		both := string(buf)
		return Record{both[:keySize], both[keySize:]}, nil
	}
}

func records(next cursor) iter.Seq2[Record, error] {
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
