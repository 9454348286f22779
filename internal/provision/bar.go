package provision

import (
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
	Until      time.Time // zero: until they are lifted
	Replace    bool      // a bar that stands takes that end even if it is the earlier
	Widen      bool      // keep two bars of which neither covers the other
	Only       bool      // lift whatever other categories the reason holds

	byHand bool
}

// Bar sets operator determined barring by hand.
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
func (b BarRequest) Operation() change.Operation { return change.Operation{Action: "bar", Run: b.set} }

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

func (b BarRequest) set(e *change.Edit) error {
	if err := b.Check(e.Tx.Now); err != nil {
		return err
	}
	if b.Only {
		lift(e, func(held odb.Bar) bool { return held.Reason == b.Reason && !b.names(held) })
	}
	e.Concerns, e.Entry.Reason, e.Entry.Note = shprofile.ODBInformation, b.Reason, b.Note
	until := change.StoredTime(b.Until)
	for c := range b.Categories.Categories() {
		bar := odb.Bar{Category: c, Reason: b.Reason, Note: b.Note, Author: e.Tx.Actor.Author, Since: e.Tx.Now, Until: until, ByHand: b.byHand}
		if err := AddBar(e, bar, b.Widen); err != nil {
			return err
		}
	}
	for i, held := range e.Subscriber.Bars {
		if b.Replace && b.names(held) {
			e.Subscriber.Bars[i].Until = until
		}
	}
	return nil
}

// Check refuses a request that no subscriber could be given.
func (b BarRequest) Check(now time.Time) error {
	switch {
	case b.Categories == 0:
		return refusal.Advise(refusal.Invalid.Errorf("no category is named"), refusal.ListCategories)
	case b.Reason.IsAS():
		return refusal.Invalid.Errorf("the reason %s is kept for the bars which that AS sets over Sh; choose another", b.Reason)
	case !b.Until.IsZero() && !b.Until.After(now):
		return refusal.Invalid.Errorf("the end %s has passed; give a time in the future", b.Until.Format(time.RFC3339))
	}
	return change.CheckNote(b.Note)
}

// UnbarRequest is a request to lift bars.
type UnbarRequest struct {
	Categories odb.Set    // 0: any
	Reason     odb.Reason // "": any
	Note       string
}

// Lifted is the outcome of Unbar.
type Lifted struct {
	change.Edited
	Bars odb.Bars // those that were lifted
}

// Unbar lifts the bars that match. It is no error if none does.
func (svc *Service) Unbar(ctx context.Context, order change.Order, who change.Who, u UnbarRequest) (Lifted, error) {
	edited, err := svc.Do(ctx, order, who, u.Operation())
	if err != nil {
		return Lifted{}, err
	}
	bars, _ := edited.Before.Bars.Split(u.names)
	return Lifted{edited, bars}, nil
}

// Operation lifts the bars.
func (u UnbarRequest) Operation() change.Operation {
	return change.Operation{Action: "unbar", Run: func(e *change.Edit) error {
		e.Entry.Note = u.Note
		lift(e, u.names)
		return change.CheckNote(u.Note)
	}}
}

func (u UnbarRequest) names(b odb.Bar) bool {
	return (u.Categories == 0 || u.Categories.Has(b.Category)) && (u.Reason == "" || b.Reason == u.Reason)
}

func lift(e *change.Edit, match func(odb.Bar) bool) {
	var lifted odb.Bars
	e.Concerns = shprofile.ODBInformation
	lifted, e.Subscriber.Bars = e.Subscriber.Bars.Split(match)
	if len(lifted) > 0 && !slices.ContainsFunc(lifted, func(b odb.Bar) bool { return b.Reason != lifted[0].Reason }) {
		e.Entry.Reason = lifted[0].Reason
	}
}

// AddBar sets one bar. One that clashes with another is refused, unless the two may be widened.
func AddBar(e *change.Edit, bar odb.Bar, widen bool) (err error) {
	e.Subscriber.Bars, err = e.Subscriber.Bars.Add(bar, widen)
	if clash, ok := errors.AsType[*odb.ClashError](err); ok {
		return refusal.Advise(refusal.Conflict.Wrap(err), refusal.Widen, clash.Cover)
	}
	return err
}
