package history

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/progress"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Report counts the bars that are in force now, and those set and lifted in a period.
type Report struct {
	Rows []ReportRow // by reason, category and author
	// CountedFrom is zero unless retention has pruned a part of the period. It is then where the history begins.
	CountedFrom time.Time
}

// ReportRow is about the bars that bear an author's name, and those that this author has lifted.
type ReportRow struct {
	Reason, Category, Author string
	InForce, Set, Lifted     int
}

// Report reads the store's counts and the period's changes, and no subscriber. A zero time is no bound.
func (svc *Service) Report(ctx context.Context, since, until time.Time) (Report, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (report Report, _ error) {
		rows := reportRows{}
		for count, err := range r.Counts(storage.CountedBars) {
			if err != nil {
				return report, err
			}
			rows.of(count.Name, count.Category, count.Author).InForce = count.N
		}
		span, err := spanAround(r, since, until)
		if err != nil {
			return report, err
		}
		header, err := r.Header()
		if err != nil {
			return report, err
		}
		changes := cmp.Or(span.Before, header.LastRevision) - span.After
		for c, err := range progress.Over(ctx, reading, int64(changes), r.History(0, span)) {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return report, err
			}
			if (Filter{Since: since, Until: until}).matches(c) {
				rows.count(c)
			}
		}
		report.Rows = rows.sorted()
		report.CountedFrom, err = svc.prunedUntil(r, since)
		return report, err
	})
}

type reportRows map[[3]string]*ReportRow

func (rows reportRows) of(reason, category, author string) *ReportRow {
	key := [3]string{reason, category, author}
	if rows[key] == nil {
		rows[key] = &ReportRow{Reason: reason, Category: category, Author: author}
	}
	return rows[key]
}

// count takes a bar that goes with its subscriber as lifted, and one that only gets a new note or end as neither set nor lifted.
func (rows reportRows) count(c change.Entry) {
	for _, b := range barsOnlyIn(c.After, c.Before) {
		rows.of(string(b.Reason), b.Category.String(), b.Author).Set++
	}
	for _, b := range barsOnlyIn(c.Before, c.After) {
		rows.of(string(b.Reason), b.Category.String(), c.Author).Lifted++
	}
}

func barsOnlyIn(s, other *shprofile.Subscriber) odb.Bars {
	if s == nil {
		return nil
	}
	only, _ := s.Bars.Split(func(b odb.Bar) bool { return other == nil || !slices.ContainsFunc(other.Bars, b.Is) })
	return only
}

func (rows reportRows) sorted() (list []ReportRow) {
	for _, key := range slices.SortedFunc(maps.Keys(rows), func(a, b [3]string) int { return slices.Compare(a[:], b[:]) }) {
		list = append(list, *rows[key])
	}
	return list
}

// clockSkew is how far the times of the history may be out of order, since they come from the clocks of several servers.
const clockSkew = 10 * time.Minute

// spanAround returns a span that has the changes of a period, and few others.
func spanAround(r storage.Reader, since, until time.Time) (span storage.Span, err error) {
	if !since.IsZero() {
		span.After, err = lastBefore(r, since.Add(-clockSkew))
	}
	if !until.IsZero() && err == nil {
		span.Before, err = lastBefore(r, until.Add(clockSkew))
		span.Before++
	}
	return span, err
}

// lastBefore finds the last change made before a time, by halving.
func lastBefore(r storage.Reader, t time.Time) (change.Revision, error) {
	header, err := r.Header()
	last := sort.Search(int(header.LastRevision), func(after int) bool {
		next, readErr := storage.Collect(r.History(0, storage.Span{After: change.Revision(after)}), 1)
		err = cmp.Or(err, readErr)
		return len(next) == 0 || !next[0].Time.Before(t)
	})
	return change.Revision(last), err
}

// prunedUntil returns where the history begins, if it may have lost changes that were made since the given time.
func (svc *Service) prunedUntil(r storage.Reader, since time.Time) (time.Time, error) {
	if pruned, err := lastPruned(r); pruned == 0 {
		return time.Time{}, err
	}
	oldest, err := oldestChange(r)
	begins := svc.Now()
	if oldest != nil {
		begins = oldest.Time
	}
	if begins.Before(since) {
		return time.Time{}, err
	}
	return begins, err
}
