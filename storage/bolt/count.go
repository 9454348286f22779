package bolt

import (
	"iter"

	"example.com/shush/storage"
)

func (t *tx) Counts(of storage.Countable) iter.Seq2[storage.Count, error] {
	return scanPrefix(t, counts, key{}.text(string(of)), countLayout)
}

func (t *tx) recount(moved storage.Recount) error {
	for counter, step := range moved {
		k := key{}.text(string(counter.Of)).text(counter.Name).text(counter.Category).text(counter.Author)
		count, err := get(t, counts, k, countLayout)
		switch n := count.N + step; {
		case err != nil && !storage.Absent(err):
		case n == 0:
			err = t.remove(counts, k)
		default:
			err = put(t, counts, k, countLayout, storage.Count{Counter: counter, N: n})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
