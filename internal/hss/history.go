package hss

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// HistoryFilter selects changes.
type HistoryFilter struct {
	Who Who // "": all changes; otherwise those of whoever has, or once had, that identity
	storage.Span

	Since, Until time.Time  // from the one, and before the other; zero is no bound
	Author       string     // in any letter case
	Reason       odb.Reason // made for it, or altering any of its bars
	Job          Revision   // the entry that opens it, and its parts
}

func (f HistoryFilter) matches(c Change) bool {
	barsOf := func(s *shprofile.Subscriber) (bars odb.Bars) {
		if s != nil {
			bars, _ = s.Bars.Split(func(b odb.Bar) bool { return b.Reason == f.Reason })
		}
		return bars
	}
	return !c.Time.Before(f.Since) && (f.Until.IsZero() || c.Time.Before(f.Until)) &&
		(f.Author == "" || strings.EqualFold(c.Author, f.Author)) &&
		(f.Job == 0 || c.Job == f.Job || c.Revision == f.Job) &&
		(f.Reason == "" || c.Reason == f.Reason || !same(barsOf(c.Before), barsOf(c.After)))
}

// History returns a page of changes.
func (h *HSS) History(ctx context.Context, filter HistoryFilter, limit int) (Page[Change], error) {
	return read(ctx, h, func(r storage.Reader) (Page[Change], error) {
		subjects, err := filter.subjects(r)
		if err != nil {
			return Page[Change]{}, err
		}
		return page(merged(r, subjects, filter.Span), limit, filter.matches)
	})
}

func (f HistoryFilter) subjects(r storage.Reader) ([]shprofile.SubscriberID, error) {
	if f.Who == "" {
		return []shprofile.SubscriberID{0}, nil
	}
	key, err := f.Who.key(r)
	if err != nil {
		return nil, err
	}
	ids, err := storage.Collect(r.FormerHolders(key), 0)
	if err != nil {
		return nil, err
	}
	switch set, err := r.Locate(key); {
	case err == nil && !slices.Contains(ids, set.Subscriber):
		ids = append(ids, set.Subscriber)
	case absent(err) && len(ids) == 0:
		return nil, unknownSubscriber(key)
	case err != nil && !absent(err):
		return nil, err
	}
	return ids, nil
}

// merged yields the changes of several subscribers in the order of the span.
func merged(r storage.Reader, subjects []shprofile.SubscriberID, span storage.Span) iter.Seq2[Change, error] {
	if len(subjects) == 1 {
		return r.History(subjects[0], span)
	}
	return func(yield func(Change, error) bool) {
		for {
			var heads []Change
			for _, id := range subjects {
				head, err := storage.Collect(r.History(id, span), 1)
				if err != nil {
					yield(Change{}, err)
					return
				}
				heads = append(heads, head...)
			}
			if len(heads) == 0 {
				return
			}
			slices.SortFunc(heads, func(a, b Change) int { return cmp.Compare(a.Revision, b.Revision) })
			next := heads[0]
			if span.NewestFirst {
				next = heads[len(heads)-1]
				span.Before = next.Revision
			} else {
				span.After = next.Revision
			}
			if !yield(next, nil) {
				return
			}
		}
	}
}

// broadcast wakes any number of waiters.
type broadcast struct {
	mu      sync.Mutex
	waiting chan struct{}
}

// next returns a channel that the next signal closes.
func (b *broadcast) next() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.waiting == nil {
		b.waiting = make(chan struct{})
	}
	return b.waiting
}

func (b *broadcast) signal() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.waiting != nil {
		close(b.waiting)
		b.waiting = nil
	}
}
