package history

import (
	"context"
	"iter"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Batch is a part of the history with nothing left out that the filter selects.
type Batch struct {
	Changes []change.Entry
	Through change.Revision // where the next batch begins, which a filter may put past the last change
}

// Beginning says where a Stream begins.
type Beginning uint8

// The beginnings.
const (
	FromFilter Beginning = iota // with the change that follows the filter's After
	FromOldest                  // with the oldest change that is kept
	FromNow
)

// Stream yields the changes that a filter selects, as they are made. The first batch comes
// at once, and an empty one after each quiet interval. It ends with the context, or with Gone
// if the history no longer holds what should come next.
func (svc *Service) Stream(ctx context.Context, filter Filter, from Beginning, quiet time.Duration) iter.Seq2[Batch, error] {
	return func(yield func(Batch, error) bool) {
		var (
			due time.Time
			at  = place{from: from, Batch: Batch{Through: filter.After}}
			err error
		)
		for ctx.Err() == nil {
			changed := svc.Changed.Next()
			at, err = change.Read(ctx, svc.Core, func(r storage.Reader) (place, error) { return at.next(r, filter) })
			if ctx.Err() != nil {
				return
			}
			if err != nil || len(at.Changes) > 0 || !time.Now().Before(due) {
				if !yield(at.Batch, err) || err != nil {
					return
				}
				due = time.Now().Add(quiet)
			}
			at.Changes = nil
			if at.behind {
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

// place is how far a stream has got, with the batch that led there.
type place struct {
	Batch
	from   Beginning
	behind bool // the history goes on
	// followed are the filter's subjects when the stream was last up to date, and any since. So it
	// tells of a subscriber's deletion even if another has the number by the time that is read.
	followed []shprofile.SubscriberID
}

func (at place) next(r storage.Reader, filter Filter) (place, error) {
	const limit = 100
	subjects, err := filter.subjects(r)
	if err != nil {
		return place{}, err
	}
	header, err := r.Header()
	next := place{Batch: Batch{Through: header.LastRevision}, followed: subjects}
	if err != nil || at.from == FromNow || at.from == FromFilter && at.Through == next.Through {
		return next, err
	}
	switch pruned, err := lastPruned(r); {
	case err != nil:
		return place{}, err
	case at.from == FromOldest:
		at.Through = pruned
	case at.Through > next.Through:
		return place{}, refusal.Gone.Errorf("the history ends at change %d, before %d, so the store has been restored or replaced; "+
			"read the present state again, and follow from now", next.Through, at.Through)
	case at.Through < pruned:
		return place{}, refusal.Gone.Errorf("the history no longer has change %d, which is past its retention; "+
			"read the present state again, and follow from now", at.Through+1)
	}
	subjects = union(subjects, at.followed...)
	p, err := change.PageOf(merged(r, subjects, storage.Span{After: at.Through}), limit, filter.matches)
	next.Changes = p.Items
	if p.Last != nil {
		next.Through, next.behind, next.followed = p.Last.Revision, true, subjects
	}
	return next, err
}

// lastPruned returns the revision after which the history is whole.
func lastPruned(r storage.Reader) (change.Revision, error) {
	switch oldest, err := oldestChange(r); {
	case err != nil:
		return 0, err
	case oldest != nil:
		return oldest.Revision - 1, nil
	}
	header, err := r.Header()
	return header.LastRevision, err
}
