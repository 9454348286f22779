package provision

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// BarRequest is a request to set bars.
type BarRequest struct {
	Categories odb.Set
	Reason     odb.Reason
	Note       string
	Since      time.Time // unless it is in the future, they start at once
	Until      time.Time // zero: until they are lifted
	Replace    bool      // a bar that stands takes that end even if it is the earlier, and one that is scheduled that start
	Widen      bool      // keep two bars of the reason of which neither covers the other
	Only       bool      // lift whatever other categories the reason holds
	Move       bool      // a bar that is scheduled takes this start and end, even if it then bars less

	byHand bool
}

// EndAfter returns the end of a bar that lasts for a length of time from its start.
func EndAfter(length time.Duration, since, now time.Time) time.Time {
	if since.After(now) {
		return since.Add(length)
	}
	return now.Add(length)
}

// Bar sets operator determined barring by hand, which ends any hold on the reason.
func (svc *Service) Bar(ctx context.Context, order change.Order, who change.Who, b BarRequest) (change.Edited, error) {
	b.byHand = true
	idle, err := change.Read(ctx, svc.Core, b.withoutPatterns)
	if err != nil {
		return change.Edited{}, err
	}
	edited, err := svc.Do(ctx, order, who, b.Operation())
	if err == nil {
		taken, _ := edited.Before.Bars.Split(func(held odb.Bar) bool { return b.names(held) && !held.ByHand })
		edited.TakenOver, edited.WithoutPatterns = taken.Held(), idle
	}
	return edited, err
}

// Operation sets the bars.
func (b BarRequest) Operation() change.Operation {
	return change.Operation{Action: "bar", Run: func(e *change.Edit) error { return SetBars(e, b) }}
}

// KeepsLaterEnd reports whether one of the bars that are asked for has another end than the request.
func (b BarRequest) KeepsLaterEnd(bars odb.Bars) bool {
	return slices.ContainsFunc(bars, func(held odb.Bar) bool { return b.names(held) && !held.Until.Equal(change.StoredTime(b.Until)) })
}

func (b BarRequest) names(held odb.Bar) bool {
	return held.Reason == b.Reason && b.Categories.Has(held.Category)
}

func (b BarRequest) withoutPatterns(r storage.Reader) (odb.Set, error) {
	categories := b.Categories & odb.SetOf(odb.Operator1, odb.Operator2, odb.Operator3, odb.Operator4)
	if categories == 0 {
		return 0, nil
	}
	network, err := change.NetworkOf(r)
	for i, patterns := range network.OperatorTypes {
		if len(patterns) > 0 {
			categories &^= odb.SetOf(odb.Operator1 + odb.Category(i))
		}
	}
	return categories, err
}

// SetBars carries out requests of one reason as one: Only spares what any of them names.
func SetBars(e *change.Edit, requests ...BarRequest) error {
	var named, later odb.Set
	for _, b := range requests {
		if err := b.Check(e.Tx.Now); err != nil {
			return err
		}
		named |= b.Categories
		if b.Since.After(e.Tx.Now) {
			later |= b.Categories
		}
	}
	if b := requests[0]; b.Only {
		_, e.Subscriber.Bars = e.Subscriber.Bars.Split(b.lacking(named))
		_, e.Subscriber.Scheduled = e.Subscriber.Scheduled.Split(b.lacking(later))
	}
	for _, b := range requests {
		e.Concerns, e.Entry.Reason, e.Entry.Note = shprofile.ODBInformation, b.Reason, b.Note
		if b.byHand {
			endHold(e, b.Reason)
		}
		for c := range b.Categories.Categories() {
			if err := b.set(e, c); err != nil {
				return err
			}
		}
	}
	return nil
}

// lacking matches the reason's bars that are of none of the categories.
func (b BarRequest) lacking(categories odb.Set) func(odb.Bar) bool {
	return func(held odb.Bar) bool { return held.Reason == b.Reason && !categories.Has(held.Category) }
}

// set schedules a bar that starts later, unless it stands until then: that one only lasts longer.
func (b BarRequest) set(e *change.Edit, c odb.Category) error {
	bar := odb.Bar{
		Category: c, Reason: b.Reason, Note: b.Note, Author: e.Tx.Actor.Author,
		Since: change.StoredTime(b.Since), Until: change.StoredTime(b.Until), ByHand: b.byHand,
	}
	stands := slices.ContainsFunc(e.Subscriber.Bars, func(held odb.Bar) bool { return held.Is(bar) && !endsBefore(held, bar.Since) })
	if b.Since.After(e.Tx.Now) && !stands {
		return schedule(e, bar, b.Widen, b.Replace || b.Move)
	}
	bar.Since = e.Tx.Now
	if err := AddBar(e, bar, b.Widen); err != nil {
		return err
	}
	if b.Replace {
		e.Subscriber.Bars[slices.IndexFunc(e.Subscriber.Bars, bar.Is)].Until = bar.Until
		_, e.Subscriber.Scheduled = e.Subscriber.Scheduled.Split(bar.Is)
	}
	return nil
}

// Check refuses a request that no subscriber could be given.
func (b BarRequest) Check(now time.Time) error {
	switch {
	case b.Categories == 0:
		return refusal.Advise(refusal.Invalid.Errorf("no category is named"), refusal.ListCategories)
	case !b.Until.IsZero() && !b.Until.After(now):
		return refusal.Invalid.Errorf("the end %s has passed; give a time in the future", b.Until.Format(time.RFC3339))
	case !b.Until.IsZero() && !b.Until.After(b.Since):
		return refusal.Invalid.Errorf("the end %s is not after the start %s; correct one of them",
			b.Until.Format(time.RFC3339), b.Since.Format(time.RFC3339))
	}
	return cmp.Or(change.CheckOwnReason(b.Reason), change.CheckNote(b.Note))
}

// AddBar sets one bar. One that clashes with another is refused, unless the two may be widened.
func AddBar(e *change.Edit, bar odb.Bar, widen bool) (err error) {
	e.Subscriber.Bars, err = addBar(e.Subscriber.Bars, bar, widen)
	return err
}

func addBar(bars odb.Bars, bar odb.Bar, widen bool) (odb.Bars, error) {
	bars, err := bars.Add(bar, widen)
	if clash, ok := errors.AsType[*odb.ClashError](err); ok {
		return nil, refusal.Advise(refusal.Conflict.Wrap(err), refusal.Widen, clash.Cover)
	}
	return bars, err
}
