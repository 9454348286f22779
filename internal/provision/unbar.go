package provision

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// UnbarRequest is a request to lift bars, those that are scheduled included.
type UnbarRequest struct {
	Categories odb.Set    // 0: any
	Reason     odb.Reason // "": any
	Note       string
	Hold       time.Duration // for so long no list may set the reason's bars again
}

// Lifted is the outcome of Unbar.
type Lifted struct {
	change.Edited
	Bars      odb.Bars // those that were lifted
	Cancelled odb.Bars // those that had yet to start
}

// Unbar lifts the bars that match. It is no error if none does.
func (svc *Service) Unbar(ctx context.Context, order change.Order, who change.Who, u UnbarRequest) (Lifted, error) {
	op := u.Operation()
	unbar := op.Run
	op.Run = func(e *change.Edit) error { return cmp.Or(u.checkHoldsReason(e), unbar(e)) }
	edited, err := svc.Do(ctx, order, who, op)
	if err != nil {
		return Lifted{}, err
	}
	bars, _ := edited.Before.Bars.Split(u.names)
	cancelled, _ := edited.Before.Scheduled.Split(u.names)
	return Lifted{edited, bars, cancelled}, nil
}

// Operation lifts the bars.
func (u UnbarRequest) Operation() change.Operation {
	return change.Operation{Action: "unbar", Run: func(e *change.Edit) error {
		e.Entry.Note = u.Note
		lift(e, u.names)
		if u.Hold > 0 {
			setHold(e, u.Reason, e.Tx.Now.Add(u.Hold))
		}
		return u.Check()
	}}
}

// Check refuses a request that is wrong for any subscriber.
func (u UnbarRequest) Check() error {
	switch {
	case u.Hold == 0:
		return change.CheckNote(u.Note)
	case u.Reason == "":
		return refusal.Advise(refusal.Invalid.Errorf("a hold is for one reason, and not for all"), refusal.NameReason)
	}
	return cmp.Or(change.CheckOwnReason(u.Reason), change.CheckNote(u.Note))
}

// checkHoldsReason refuses a new hold under a mistyped reason, which would keep no list away. It is no part of the
// Operation, since a job may lift the last bar of a reason on its way, and so checks once, before it begins.
func (u UnbarRequest) checkHoldsReason(e *change.Edit) error {
	if u.Hold == 0 || u.Reason == "" || slices.ContainsFunc(e.Subscriber.Holds, func(h odb.Hold) bool { return h.Reason == u.Reason }) {
		return nil
	}
	return e.Tx.CheckNewReason(u.Reason)
}

func (u UnbarRequest) names(b odb.Bar) bool {
	return (u.Categories == 0 || u.Categories.Has(b.Category)) && (u.Reason == "" || b.Reason == u.Reason)
}

// lift takes away the bars that match, whether in force or scheduled.
func lift(e *change.Edit, match func(odb.Bar) bool) {
	var lifted, cancelled odb.Bars
	e.Concerns = shprofile.ODBInformation
	lifted, e.Subscriber.Bars = e.Subscriber.Bars.Split(match)
	cancelled, e.Subscriber.Scheduled = e.Subscriber.Scheduled.Split(match)
	noteReason(e, append(lifted, cancelled...))
}

// noteReason gives the history entry the reason of some bars, if they all have the same.
func noteReason(e *change.Edit, bars odb.Bars) {
	if len(bars) > 0 && !slices.ContainsFunc(bars, func(b odb.Bar) bool { return b.Reason != bars[0].Reason }) {
		e.Entry.Reason = bars[0].Reason
	}
}
