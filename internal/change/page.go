package change

import (
	"iter"

	"example.com/shush/storage"
)

// MaxScan bounds the records that one page examines, so that a filter which matches
// little does not hold a snapshot for long.
const MaxScan = 20_000

// Page is a part of a list, bounded by number and by bytes. It may be short, or empty, and yet not be the last.
type Page[T any] struct {
	Items []T
	Last  *T // the record after which the list goes on; nil at its end

	size int // of the items
}

// PageOf returns a page that is filled once.
func PageOf[T any](all iter.Seq2[T, error], limit int, keep func(T) bool) (p Page[T], _ error) {
	err := p.Fill(all, limit, keep)
	return p, err
}

// Full reports whether the page takes no more.
func (p *Page[T]) Full(limit int) bool { return len(p.Items) == limit || p.size >= storage.PageBytes }

// Fill adds the records that it keeps, until the page is full or MaxScan have been examined.
func (p *Page[T]) Fill(all iter.Seq2[T, error], limit int, keep func(T) bool) error {
	var (
		previous T
		scanned  int
	)
	p.Last = nil
	for v, err := range all {
		if err != nil {
			return err
		}
		if p.Full(limit) || scanned == MaxScan {
			p.Last = &previous
			break
		}
		if keep(v) {
			p.Items, p.size = append(p.Items, v), p.size+storage.Size(v)
		}
		previous = v
		scanned++
	}
	return nil
}
