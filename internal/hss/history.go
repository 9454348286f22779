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
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// HistoryFilter selects changes.
type HistoryFilter struct {
	// Who is "" for all changes, or an identity for those of the subscriber who has it, or while nobody does, had it last.
	Who    Who
	Former bool // also those of every subscriber who has had it before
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
	// An import's entry may have the reason of a cell that named no bar.
	madeFor := c.Reason == f.Reason && c.Action != "import"
	return !c.Time.Before(f.Since) && (f.Until.IsZero() || c.Time.Before(f.Until)) &&
		(f.Author == "" || strings.EqualFold(c.Author, f.Author)) &&
		(f.Job == 0 || c.Job == f.Job || c.Revision == f.Job) &&
		(f.Reason == "" || madeFor || !same(barsOf(c.Before), barsOf(c.After)))
}

// History returns a page of changes, which is empty only if it is the last: it takes as many snapshots as filling it needs.
func (h *HSS) History(ctx context.Context, filter HistoryFilter, limit int) (p Page[Change], err error) {
	for {
		p, err = read(ctx, h, func(r storage.Reader) (Page[Change], error) {
			subjects, err := filter.subjects(r)
			if err != nil {
				return p, err
			}
			filled := p // a store may run this again
			err = filled.fill(merged(r, subjects, filter.Span), limit, filter.matches)
			return filled, err
		})
		if err = cmp.Or(err, ctx.Err()); err != nil || p.Last == nil || p.full(limit) {
			return p, err
		}
		filter.Span = beyond(filter.Span, *p.Last)
	}
}

// subjects returns whose changes the filter selects. The ID 0 stands for everybody.
func (f HistoryFilter) subjects(r storage.Reader) ([]shprofile.SubscriberID, error) {
	if f.Who == "" {
		return []shprofile.SubscriberID{0}, nil
	}
	key, err := f.Who.key(r)
	if err != nil {
		return nil, err
	}
	former, err := storage.Collect(r.FormerHolders(key), 0)
	if err != nil {
		return nil, err
	}
	set, err := r.Locate(key)
	latest := set.Subscriber
	switch {
	case absent(err) && len(former) == 0:
		return nil, unknownSubscriber(key)
	case absent(err):
		latest, err = lastToGiveUp(r, key, former)
	}
	if !f.Former {
		former = nil
	}
	return union(former, latest), err
}

func union(ids []shprofile.SubscriberID, more ...shprofile.SubscriberID) []shprofile.SubscriberID {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(ids, more))))
}

// lastToGiveUp returns which of its former holders had an identity last. If the history no longer tells, it is the newest.
func lastToGiveUp(r storage.Reader, key identity.Key, former []shprofile.SubscriberID) (last shprofile.SubscriberID, _ error) {
	var latest Revision
	for _, id := range union(former) {
		held, err := lastHeld(r, key, id)
		if err != nil {
			return 0, err
		}
		if held >= latest {
			last, latest = id, held
		}
	}
	return last, nil
}

// beyond returns what is left of a span after one of its changes.
func beyond(span storage.Span, c Change) storage.Span {
	if span.NewestFirst {
		span.Before = c.Revision
	} else {
		span.After = c.Revision
	}
	return span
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
			}
			span = beyond(span, next)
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
