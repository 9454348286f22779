package hss

import "iter"

// maxScan bounds the records that one page examines, so that a filter which matches
// little does not hold a snapshot for long.
const maxScan = 20_000

// Page is a part of a list. It may be short, or empty, and yet not be the last.
type Page[T any] struct {
	Items []T
	Last  *T // the record after which the list goes on; nil at its end
}

func page[T any](all iter.Seq2[T, error], limit int, keep func(T) bool) (p Page[T], _ error) {
	var (
		previous T
		scanned  int
	)
	for v, err := range all {
		if err != nil {
			return Page[T]{}, err
		}
		if len(p.Items) == limit || scanned == maxScan {
			p.Last = &previous
			break
		}
		if keep(v) {
			p.Items = append(p.Items, v)
		}
		previous = v
		scanned++
	}
	return p, nil
}
