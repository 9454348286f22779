package provision

import (
	"cmp"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/odb"
)

// OnHold reports whether a hold keeps every list from setting a reason's bars on the subscriber of an edit.
func OnHold(e *change.Edit, reason odb.Reason) bool {
	return e.Before != nil &&
		slices.ContainsFunc(e.Before.Holds, func(h odb.Hold) bool { return h.Reason == reason && h.Until.After(e.Tx.Now) })
}

// setHold takes the place of any hold that the reason has.
func setHold(e *change.Edit, reason odb.Reason, until time.Time) {
	endHold(e, reason)
	e.Subscriber.Holds = append(e.Subscriber.Holds, odb.Hold{Reason: reason, Author: e.Tx.Actor.Author, Until: change.StoredTime(until)})
	slices.SortFunc(e.Subscriber.Holds, func(a, b odb.Hold) int { return cmp.Compare(a.Reason, b.Reason) })
	e.Entry.Reason = reason
}

func endHold(e *change.Edit, reason odb.Reason) {
	e.Subscriber.Holds = slices.DeleteFunc(slices.Clone(e.Subscriber.Holds), func(h odb.Hold) bool { return h.Reason == reason })
}

// dropEndedHolds is the timer's part.
func dropEndedHolds(e *change.Edit) {
	var ended []odb.Reason
	for _, h := range e.Before.Holds {
		if !h.Until.After(e.Tx.Now) {
			endHold(e, h.Reason)
			ended = append(ended, h.Reason)
		}
	}
	if len(ended) == 1 {
		e.Entry.Reason = ended[0]
	}
}
