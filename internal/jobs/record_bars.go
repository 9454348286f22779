package jobs

import (
	"cmp"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// mergeBarring gives the subscriber the bars, holds and plan of its record, on top of those that it keeps.
func mergeBarring(e *change.Edit, record, kept shprofile.Subscriber, replaceBars bool, result *Result) error {
	s := e.Subscriber
	s.Bars, s.Scheduled = kept.Bars, slices.Clone(kept.Scheduled)
	s.Holds = mergeHolds(e, record.Holds, kept.Holds)
	if kept.Plan.Name != "" && kept.Plan.Name != record.Plan.Name { // another plan would lift its bars
		s.Plan = kept.Plan
	}
	for i, b := range slices.Concat(record.Bars, record.Scheduled) {
		if err := checkNotes(b); err != nil {
			return err
		}
		b.Since, b.Until = change.StoredTime(b.Since), change.StoredTime(b.Until)
		starts := i >= len(record.Bars) && b.Since.After(e.Tx.Now)
		switch {
		case b.Ended(e.Tx.Now):
		case !replaceBars && provision.OnHold(e, b.Reason) && indexOfBar(slices.Concat(kept.Bars, kept.Scheduled), b) < 0:
			result.Held = true
		case !starts:
			s.Bars, _ = s.Bars.Add(b, true) // widening cannot fail
		case indexOfBar(s.Scheduled, b) < 0:
			s.Scheduled = append(s.Scheduled, b)
		}
		if held := indexOfBar(s.Bars, b); !starts && held >= 0 && !s.Bars[held].Until.Equal(b.Until) {
			result.KeptEnd = true
		}
	}
	result.KeptBars = s.Plan.Name != record.Plan.Name || lacksAny(record.Bars, kept.Bars) || lacksAny(record.Scheduled, kept.Scheduled) ||
		slices.ContainsFunc(kept.Holds, func(h odb.Hold) bool { return indexOfHold(record.Holds, h) < 0 })
	return nil
}

// mergeHolds leaves out those that have ended, and gives a reason the later of two.
func mergeHolds(e *change.Edit, recorded, kept []odb.Hold) (holds []odb.Hold) {
	for _, h := range slices.Concat(kept, recorded) {
		h.Until = change.StoredTime(h.Until)
		switch i := indexOfHold(holds, h); {
		case !h.Until.After(e.Tx.Now):
		case i < 0:
			holds = append(holds, h)
		case h.Until.After(holds[i].Until):
			holds[i] = h
		}
	}
	slices.SortFunc(holds, func(a, b odb.Hold) int { return cmp.Compare(a.Reason, b.Reason) })
	return holds
}

func indexOfHold(holds []odb.Hold, h odb.Hold) int {
	return slices.IndexFunc(holds, func(other odb.Hold) bool { return other.Reason == h.Reason })
}

func lacksAny(bars, wanted odb.Bars) bool {
	return slices.ContainsFunc(wanted, func(b odb.Bar) bool { return indexOfBar(bars, b) < 0 })
}

func checkNotes(b odb.Bar) error {
	err := change.CheckNote(b.Note)
	for _, earlier := range b.EarlierNotes {
		err = cmp.Or(err, change.CheckNote(earlier.Text))
	}
	return err
}
