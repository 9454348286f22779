package history

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// altered names data that a change set, and that has another value by now.
type altered struct{ what string }

func (a *altered) Error() string { return a.what + " has changed since" }

// changedSince says how a record differs from what it was, in the history's words.
func changedSince(then, now *shprofile.Subscriber) *altered {
	differences := change.Differences(change.Entry{Before: then, After: now})
	if len(differences) == 0 {
		return &altered{"the subscriber"}
	}
	d := differences[0]
	return &altered{fmt.Sprintf("%s (%s -> %s)", d.Name, cmp.Or(d.Before, "none"), cmp.Or(d.After, "none"))}
}

// revertRecord takes from now what a change did in going from before to after.
func revertRecord(now, before, after *shprofile.Subscriber) error {
	target := *before
	target.Scheduled = withoutStarted(before, after)
	rewindStarted(now, before, after)
	bars, badBars := revertBars(now.Bars, before.Bars, after.Bars)
	scheduled, badScheduled := revertBars(now.Scheduled, target.Scheduled, after.Scheduled)
	holds, badHolds := revertHolds(now.Holds, before.Holds, after.Holds)
	if err := cmp.Or(badBars, badScheduled, badHolds); err != nil {
		return err
	}
	for _, b := range slices.Concat(bars, scheduled) {
		isLaterHold := func(h odb.Hold) bool { return h.Reason == b.Reason && !change.Contains(after.Holds, h) }
		if !slices.ContainsFunc(slices.Concat(now.Bars, now.Scheduled), b.Is) && slices.ContainsFunc(holds, isLaterHold) {
			return alteredHold(b.Reason)
		}
	}
	now.Bars, now.Scheduled, now.Holds = bars, scheduled, holds
	target.Bars, target.Scheduled, target.Holds = after.Bars, after.Scheduled, after.Holds
	field, then := revertValue(reflect.ValueOf(now).Elem(), reflect.ValueOf(target), reflect.ValueOf(*after))
	if !field.IsValid() {
		return nil
	}
	kept := now.Clone()
	field.Set(then) // so that the two differ in nothing else
	err := changedSince(now, &kept)
	*now = kept
	return err
}

// revertValue goes by reflection, so that it cannot overlook a field that a record gains. It
// looks inside only what is made of independent parts; anything else is reverted whole.
// It stops at a field that has changed since, and returns that with what the change had made it.
func revertValue(now, before, after reflect.Value) (field, then reflect.Value) {
	var (
		parts int
		part  func(reflect.Value, int) reflect.Value
	)
	switch now.Interface().(type) {
	case shprofile.Subscriber, shprofile.AliasSet, shprofile.Context:
		parts, part = now.NumField(), reflect.Value.Field
	case []shprofile.AliasSet:
		if sameIndexes(now, before) && sameIndexes(now, after) {
			parts, part = now.Len(), reflect.Value.Index
		}
	}
	switch {
	case change.SameValue(before, after) || change.SameValue(now, before):
	case change.SameValue(now, after):
		now.Set(before)
	case parts == 0:
		return now, after
	default:
		for i := 0; i < parts && !field.IsValid(); i++ {
			field, then = revertValue(part(now, i), part(before, i), part(after, i))
		}
	}
	return field, then
}

func sameIndexes(a, b reflect.Value) bool {
	same := func(x, y shprofile.AliasSet) bool { return x.Index == y.Index }
	return slices.EqualFunc(a.Interface().([]shprofile.AliasSet), b.Interface().([]shprofile.AliasSet), same)
}

// revertBars takes each category of each reason by itself.
func revertBars(now, before, after odb.Bars) (odb.Bars, error) {
	var restored odb.Bars
	for _, b := range slices.Concat(after, before) {
		isIt := b.Is
		was, _ := before.Split(isIt)
		became, _ := after.Split(isIt)
		is, others := now.Split(isIt)
		switch {
		case change.Same(was, became) || change.Same(is, was):
		case change.Same(is, became) || len(is) == 0 && slices.ContainsFunc(restored, isIt):
			now, restored = others, append(restored, was...)
		default:
			return nil, &altered{fmt.Sprintf("the bar %s (reason %s)", b.Category, b.Reason)}
		}
	}
	for _, b := range restored {
		_, err := now.Add(b, false)
		if clash, ok := errors.AsType[*odb.ClashError](err); ok && !slices.ContainsFunc(before, clash.Held.Is) {
			held := clash.Held
			return nil, &altered{fmt.Sprintf("the bar %s (reason %s), with which %s would clash,", held.Category, held.Reason, b.Category)}
		}
		now = now.With(b)
	}
	return now, nil
}

func alteredHold(reason odb.Reason) error {
	return &altered{"the hold for the reason " + string(reason)}
}

// withoutStarted returns the scheduled bars that a change did not start. Scheduled again, those would start again at once.
func withoutStarted(before, after *shprofile.Subscriber) odb.Bars {
	_, rest := before.Scheduled.Split(func(b odb.Bar) bool { return change.Contains(after.Bars, b) })
	return rest
}

// rewindStarted takes the bars that a change scheduled, and that have started since, for scheduled, so that they are reverted too.
func rewindStarted(now, before, after *shprofile.Subscriber) {
	for _, b := range after.Scheduled {
		was, _ := before.Scheduled.Split(b.Is)
		if !change.Same(was, odb.Bars{b}) && change.Contains(now.Bars, b) && !slices.ContainsFunc(now.Scheduled, b.Is) {
			_, now.Bars = now.Bars.Split(b.Is)
			now.Scheduled = now.Scheduled.With(b)
		}
	}
}

// revertHolds takes each reason by itself.
func revertHolds(now, before, after []odb.Hold) ([]odb.Hold, error) {
	for _, h := range slices.Concat(after, before) {
		isIt := func(other odb.Hold) bool { return other.Reason == h.Reason }
		of := func(holds []odb.Hold) []odb.Hold {
			return slices.DeleteFunc(slices.Clone(holds), func(other odb.Hold) bool { return !isIt(other) })
		}
		switch is, was, became := of(now), of(before), of(after); {
		case change.Same(was, became) || change.Same(is, was):
		case change.Same(is, became):
			now = append(slices.DeleteFunc(slices.Clone(now), isIt), was...)
			slices.SortFunc(now, func(a, b odb.Hold) int { return cmp.Compare(a.Reason, b.Reason) })
		default:
			return nil, alteredHold(h.Reason)
		}
	}
	return now, nil
}
