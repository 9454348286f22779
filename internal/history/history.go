package history

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Filter selects changes.
type Filter struct {
	// Who is "" for all changes, or an identity for those of the subscriber who has it, or while nobody does, had it last.
	Who    change.Who
	Former bool // also those of every subscriber who has had it before
	storage.Span

	Since, Until time.Time       // from the one, and before the other; zero is no bound
	Author       string          // in any letter case
	Reason       odb.Reason      // made for it, or altering any of its bars
	Job          change.Revision // the entry that opens it, and its parts
}

func (f Filter) matches(c change.Entry) bool {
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
		(f.Reason == "" || madeFor || !change.Same(barsOf(c.Before), barsOf(c.After)))
}

// Page returns a page of changes, which is empty only if it is the last: it takes as many snapshots as filling it needs.
func (svc *Service) Page(ctx context.Context, filter Filter, limit int) (p change.Page[change.Entry], err error) {
	for {
		p, err = change.Read(ctx, svc.Core, func(r storage.Reader) (change.Page[change.Entry], error) {
			subjects, err := filter.subjects(r)
			if err != nil {
				return p, err
			}
			filled := p // a store may run this again
			err = filled.Fill(merged(r, subjects, filter.Span), limit, filter.matches)
			return filled, err
		})
		if err = cmp.Or(err, ctx.Err()); err != nil || p.Last == nil || p.Full(limit) {
			return p, err
		}
		filter.Span = beyond(filter.Span, *p.Last)
	}
}

// subjects returns whose changes the filter selects. The ID 0 stands for everybody.
func (f Filter) subjects(r storage.Reader) ([]shprofile.SubscriberID, error) {
	if f.Who == "" {
		return []shprofile.SubscriberID{0}, nil
	}
	key, err := f.Who.Key(r)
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
	case storage.Absent(err) && len(former) == 0:
		return nil, change.UnknownSubscriber(key)
	case storage.Absent(err):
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
	var latest change.Revision
	for _, id := range union(former) {
		held, err := LastHeld(r, key, id)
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
func beyond(span storage.Span, c change.Entry) storage.Span {
	if span.NewestFirst {
		span.Before = c.Revision
	} else {
		span.After = c.Revision
	}
	return span
}

// merged yields the changes of several subscribers in the order of the span.
func merged(r storage.Reader, subjects []shprofile.SubscriberID, span storage.Span) iter.Seq2[change.Entry, error] {
	if len(subjects) == 1 {
		return r.History(subjects[0], span)
	}
	return func(yield func(change.Entry, error) bool) {
		for {
			var heads []change.Entry
			for _, id := range subjects {
				head, err := storage.Collect(r.History(id, span), 1)
				if err != nil {
					yield(change.Entry{}, err)
					return
				}
				heads = append(heads, head...)
			}
			if len(heads) == 0 {
				return
			}
			slices.SortFunc(heads, func(a, b change.Entry) int { return cmp.Compare(a.Revision, b.Revision) })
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

// LastHeld returns the last change before which a subscriber had an identity, or 0 if the history no longer holds it.
func LastHeld(r storage.Reader, key identity.Key, id shprofile.SubscriberID) (change.Revision, error) {
	for c, err := range r.History(id, storage.Span{NewestFirst: true}) {
		if err != nil {
			return 0, err
		}
		if c.Before == nil {
			continue
		}
		if _, had := c.Before.IdentityKeys()[key]; had {
			return c.Revision, nil
		}
	}
	return 0, nil
}
