package provision

import (
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
)

// schedule keeps a bar for the timer to start. One that is scheduled already only grows, as a bar in force does,
// unless it is to be moved.
func schedule(e *change.Edit, bar odb.Bar, widen, move bool) error {
	_, standing := e.Subscriber.Bars.Split(func(b odb.Bar) bool { return b.Ended(bar.Since) })
	if _, err := addBar(standing, bar, widen); err != nil {
		return err
	}
	earlier, _ := e.Subscriber.Scheduled.Split(bar.Is)
	for _, b := range earlier {
		if !move && (endsBefore(b, bar.Since) || endsBefore(bar, b.Since)) { // joining the two would bar the time between them
			return refusal.Conflict.Errorf("the bar %s (reason %s) is scheduled for another period, from %s; lift that one first",
				b.Category, b.Reason, b.Since.Format(time.RFC3339))
		}
	}
	scheduled, err := addBar(e.Subscriber.Scheduled, bar, widen)
	if err != nil {
		return err
	}
	for i, b := range scheduled {
		switch {
		case !b.Is(bar):
		case move:
			scheduled[i].Since, scheduled[i].Until = bar.Since, bar.Until
		case bar.Since.Before(b.Since):
			scheduled[i].Since = bar.Since
		}
	}
	e.Subscriber.Scheduled = scheduled
	return nil
}

func endsBefore(b odb.Bar, t time.Time) bool { return !b.Until.IsZero() && b.Until.Before(t) }

// startBars puts the scheduled bars whose time has come in force.
func startBars(e *change.Edit) {
	var started odb.Bars
	started, e.Subscriber.Scheduled = e.Subscriber.Scheduled.Split(func(b odb.Bar) bool { return !b.Since.After(e.Tx.Now) })
	for _, b := range started {
		e.Subscriber.Bars = e.Subscriber.Bars.With(b)
	}
	noteReason(e, started)
}
