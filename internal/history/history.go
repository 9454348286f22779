// Package history reads, follows, counts, prunes and undoes the changes. It also gathers, or erases, all that is held on a person.
package history

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/progress"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Service is the history of one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// Start has the entries deleted as they pass their retention.
func (svc *Service) Start() { svc.Go(svc.watchRetention) }

// Filter selects changes.
type Filter struct {
	// Who is "" for all changes, or an identity for those of the subscriber who has it, or while nobody does, had it last.
	Who    change.Who
	Former bool // also those of every subscriber who has had it before
	storage.Span

	Since, Until time.Time       // from the one, and before the other; zero is no bound
	Author       string          // in any letter case
	Action       string          // likewise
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
		(f.Action == "" || strings.EqualFold(string(c.Action), f.Action)) &&
		(f.Job == 0 || c.Job == f.Job || c.Revision == f.Job) &&
		(f.Reason == "" || madeFor || !change.Same(barsOf(c.Before), barsOf(c.After)))
}

// Page returns a page of changes, which is empty only if it is the last: it takes as many snapshots as filling it needs.
func (svc *Service) Page(ctx context.Context, filter Filter, limit int) (change.Page[change.Entry], error) {
	meter := progress.Begin(ctx, reading, 0)
	defer meter.End()
	return svc.page(ctx, filter, limit, meter)
}

const reading = "reading the history"

func (svc *Service) page(ctx context.Context, filter Filter, limit int, meter *progress.Meter) (p change.Page[change.Entry], err error) {
	if filter.Job != 0 { // its parts follow the entry that opens it
		filter.After = max(filter.After, filter.Job-1)
	}
	for {
		p, err = change.Read(ctx, svc.Core, func(r storage.Reader) (change.Page[change.Entry], error) {
			subjects, err := filter.subjects(r)
			if err == nil {
				err = filter.measure(r, meter)
			}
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

// Each passes on every change that the filter selects, and holds no snapshot meanwhile.
func (svc *Service) Each(ctx context.Context, filter Filter, visit func(change.Entry) error) error {
	meter := progress.Begin(ctx, reading, 0)
	defer meter.End()
	for {
		page, err := svc.page(ctx, filter, change.TimerBatch, meter)
		for i := 0; err == nil && i < len(page.Items); i++ {
			err = visit(page.Items[i])
		}
		if err != nil || page.Last == nil {
			return err
		}
		filter.Span = beyond(filter.Span, *page.Last)
	}
}

// measure tells the meter how far into the history the filter's span begins.
func (f Filter) measure(r storage.Reader, meter *progress.Meter) error {
	header, err := r.Header()
	done := f.After
	if f.NewestFirst {
		done = header.LastRevision - min(header.LastRevision, cmp.Or(f.Before, header.LastRevision))
	}
	meter.Set(int64(done), int64(header.LastRevision))
	return err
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
	owners, err := change.FormerOwners(r, key)
	if err != nil {
		return nil, err
	}
	var ids []shprofile.SubscriberID
	for _, o := range owners {
		ids = append(ids, o.ID)
	}
	switch set, err := r.Locate(key); {
	case err == nil:
		ids = append(ids, set.Subscriber)
	case !storage.Absent(err):
		return nil, err
	case ids == nil:
		return nil, change.UnknownSubscriber(r, key)
	}
	if !f.Former {
		ids = ids[len(ids)-1:]
	}
	return union(ids), nil
}

func union(ids []shprofile.SubscriberID, more ...shprofile.SubscriberID) []shprofile.SubscriberID {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(ids, more))))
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
