package hss

import (
	"context"
	"iter"
	"time"

	"example.com/shush/storage"
)

// Stretch is a part of the history with nothing left out.
type Stretch struct {
	Changes []Change
	Through Revision // where the next stretch begins, which a filter may put past the last change
}

// Stream yields the history that follows a revision as it is made, or with nil all from now
// on. The first stretch comes at once, and an empty one after each quiet interval. It ends
// with the context, or with Gone if the history no longer holds what should come next.
func (h *HSS) Stream(ctx context.Context, who Who, after *Revision, quiet time.Duration) iter.Seq2[Stretch, error] {
	return func(yield func(Stretch, error) bool) {
		var due time.Time
		for ctx.Err() == nil {
			changed := h.changed.next()
			var more bool
			s, err := read(ctx, h, func(r storage.Reader) (s Stretch, err error) {
				s, more, err = stretchAfter(r, who, after)
				return s, err
			})
			if ctx.Err() != nil {
				return
			}
			if err != nil || len(s.Changes) > 0 || !time.Now().Before(due) {
				if !yield(s, err) || err != nil {
					return
				}
				due = time.Now().Add(quiet)
			}
			if after = &s.Through; more {
				continue
			}
			select {
			case <-changed:
			case <-time.After(time.Until(due)):
			case <-ctx.Done():
			}
		}
	}
}

// Follow is Stream change by change. A filter.After of 0 begins with the oldest that is kept.
func (h *HSS) Follow(ctx context.Context, filter HistoryFilter) iter.Seq2[Change, error] {
	return func(yield func(Change, error) bool) {
		after := filter.After
		if after == 0 {
			var err error
			if after, err = read(ctx, h, lastPruned); err != nil {
				yield(Change{}, err)
				return
			}
		}
		for s, err := range h.Stream(ctx, filter.Who, &after, time.Minute) {
			if err != nil {
				yield(Change{}, err)
			}
			for _, c := range s.Changes {
				if !yield(c, nil) {
					return
				}
			}
		}
	}
}

// lastPruned returns the revision after which the history is whole.
func lastPruned(r storage.Reader) (Revision, error) {
	switch oldest, err := oldestChange(r); {
	case err != nil:
		return 0, err
	case oldest != nil:
		return oldest.Revision - 1, nil
	}
	header, err := r.Header()
	return header.LastRevision, err
}

func stretchAfter(r storage.Reader, who Who, after *Revision) (s Stretch, more bool, _ error) {
	const batch = 100
	subjects, err := HistoryFilter{Who: who}.subjects(r)
	if err != nil {
		return s, false, err
	}
	header, err := r.Header()
	if s.Through = header.LastRevision; err != nil || after == nil || *after == s.Through {
		return s, false, err
	}
	switch pruned, err := lastPruned(r); {
	case err != nil:
		return s, false, err
	case *after > s.Through:
		return s, false, Gone.Errorf("the history ends at change %d, before %d, so the store has been restored or replaced; read the present state again, and follow from now", s.Through, *after)
	case *after < pruned:
		return s, false, Gone.Errorf("the history no longer has change %d (--history-retention); read the present state again, and follow from now", *after+1)
	}
	p, err := page(merged(r, subjects, storage.Span{After: *after}), batch, func(Change) bool { return true })
	if s.Changes = p.Items; p.Last != nil {
		s.Through = p.Last.Revision
	}
	return s, p.Last != nil, err
}
