package spool

import (
	"cmp"
	"container/heap"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
)

// runSize is the memory that a Sorter fills before it writes a sorted run. Merging
// takes a buffer for each run, which is one byte for every 256 that were sorted.
const runSize = 8 << 20

// Sorter holds records in the order of their keys, and those with equal keys in the
// order in which they were added. It keeps its first error as a Queue does.
type Sorter struct {
	runs    *Queue
	ends    []int64 // of each run
	runSize int

	held     []numbered
	heldSize int
	count    int
}

type numbered struct {
	Record
	n int
}

func (a numbered) compare(b numbered) int {
	if c := strings.Compare(a.Key, b.Key); c != 0 {
		return c
	}
	return cmp.Compare(a.n, b.n)
}

// Sorter returns an empty sorter, which must be closed.
func (d Dir) Sorter() *Sorter { return &Sorter{runs: d.Queue(), runSize: runSize} }

// Add takes a record.
func (s *Sorter) Add(r Record) {
	const overhead = 64
	s.held = append(s.held, numbered{r, s.count})
	s.count++
	s.heldSize += len(r.Key) + len(r.Value) + overhead
	if s.heldSize >= s.runSize {
		s.spill()
	}
}

func (s *Sorter) spill() {
	slices.SortFunc(s.held, numbered.compare)
	for _, r := range s.held {
		s.runs.Add(r.Record)
	}
	clear(s.held)
	s.ends, s.held, s.heldSize = append(s.ends, s.runs.size), s.held[:0], 0
}

// Len returns the number of records.
func (s *Sorter) Len() int { return s.count }

// All yields the records in order. It can be called again.
func (s *Sorter) All() iter.Seq2[Record, error] {
	s.spill()
	s.held = nil
	var (
		m    merge
		from int64
	)
	for i, end := range s.ends {
		run := &run{cursor: s.runs.section(from, end)}
		run.head = numbered{Record{Key: run.key()}, i}
		if run.err == nil {
			heap.Push(&m, run)
		} else if !errors.Is(run.err, io.EOF) {
			return records(run.next)
		}
		from = end
	}
	return records(m.next)
}

// Close gives the disk space back.
func (s *Sorter) Close() { s.runs.Close() }

type run struct {
	*cursor
	head numbered // without its value
}

// merge is a heap of runs, by their first records.
type merge []*run

func (m *merge) next() (Record, error) {
	if len(*m) == 0 {
		return Record{}, io.EOF
	}
	least := (*m)[0]
	r := Record{least.head.Key, least.value()}
	least.head.Key = least.key()
	if errors.Is(least.err, io.EOF) {
		heap.Pop(m)
		return r, nil
	}
	heap.Fix(m, 0)
	return r, least.err
}

func (m *merge) Len() int           { return len(*m) }
func (m *merge) Less(i, j int) bool { return (*m)[i].head.compare((*m)[j].head) < 0 }
func (m *merge) Swap(i, j int)      { (*m)[i], (*m)[j] = (*m)[j], (*m)[i] }
func (m *merge) Push(r any)         { *m = append(*m, r.(*run)) }
func (m *merge) Pop() any {
	last := (*m)[len(*m)-1]
	*m = (*m)[:len(*m)-1]
	return last
}
