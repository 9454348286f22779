package spool

import (
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func collect(seq iter.Seq2[Record, error]) (all []Record, _ error) {
	for r, err := range seq {
		if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}

func TestOrder(t *testing.T) {
	dir := Dir(t.TempDir())
	rapid.Check(t, func(t *rapid.T) {
		queue, sorter := dir.Queue(), dir.Sorter()
		defer queue.Close()
		defer sorter.Close()
		sorter.runSize = rapid.IntRange(1, 2000).Draw(t, "run size")
		var added []Record
		for i, key := range rapid.SliceOfN(rapid.StringMatching(`[a-c\x00]{0,3}`), 0, 200).Draw(t, "keys") {
			r := Record{key, strings.Repeat(strconv.Itoa(i), 1+i%7*i*20)}
			added = append(added, r)
			queue.Add(r)
			sorter.Add(r)
		}
		sorted := slices.Clone(added)
		slices.SortStableFunc(sorted, func(a, b Record) int { return strings.Compare(a.Key, b.Key) })
		for range 2 {
			if got, err := collect(queue.All()); err != nil || !slices.Equal(got, added) {
				t.Fatalf("the queue yields %d of %d records, or others; error %v", len(got), len(added), err)
			}
			if got, err := collect(sorter.All()); err != nil || !slices.Equal(got, sorted) {
				t.Fatalf("the sorter yields %d of %d records, or out of order; error %v", len(got), len(added), err)
			}
		}
	})
	if left, err := os.ReadDir(string(dir)); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestAFailedWriteIsNotAnEmptyList(t *testing.T) {
	sorter := Dir(filepath.Join(t.TempDir(), "absent")).Sorter()
	defer sorter.Close()
	sorter.Add(Record{Key: "a"})
	if _, err := collect(sorter.All()); err == nil || !strings.Contains(err.Error(), "temporary file") {
		t.Errorf("got %v", err)
	}
}
