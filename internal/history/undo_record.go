package history

import (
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

// revertRecord takes from now what a change did in going from before to after.
func revertRecord(now, before, after *shprofile.Subscriber) error {
	bars, err := revertBars(now.Bars, before.Bars, after.Bars)
	if err != nil {
		return err
	}
	target := *before
	target.Bars, now.Bars = after.Bars, bars
	return revertValue("the subscriber", reflect.ValueOf(now).Elem(), reflect.ValueOf(target), reflect.ValueOf(*after))
}

// revertValue goes by reflection, so that it cannot overlook a field that a record gains. It
// looks inside only what is made of independent parts; anything else is reverted whole.
func revertValue(name string, now, before, after reflect.Value) error {
	switch {
	case change.SameValue(before, after) || change.SameValue(now, before):
		return nil
	case change.SameValue(now, after):
		now.Set(before)
		return nil
	}
	switch now.Interface().(type) {
	case shprofile.Subscriber, shprofile.AliasSet, shprofile.Context:
		for i := range now.NumField() {
			if err := revertValue("its "+now.Type().Field(i).Name, now.Field(i), before.Field(i), after.Field(i)); err != nil {
				return err
			}
		}
		return nil
	case []shprofile.AliasSet:
		indexes := func(v reflect.Value) (all []uint16) {
			for _, set := range v.Interface().([]shprofile.AliasSet) {
				all = append(all, set.Index)
			}
			return all
		}
		if !slices.Equal(indexes(now), indexes(before)) || !slices.Equal(indexes(now), indexes(after)) {
			break
		}
		for i := range now.Len() {
			if err := revertValue(name, now.Index(i), before.Index(i), after.Index(i)); err != nil {
				return err
			}
		}
		return nil
	}
	return &altered{name}
}

// isBar matches any version of a bar.
func isBar(b odb.Bar) func(odb.Bar) bool {
	return func(other odb.Bar) bool { return other.Category == b.Category && other.Reason == b.Reason }
}

// revertBars takes each category of each reason by itself.
func revertBars(now, before, after odb.Bars) (odb.Bars, error) {
	var restored odb.Bars
	for _, b := range slices.Concat(after, before) {
		isIt := isBar(b)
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
		if clash, ok := errors.AsType[*odb.ClashError](err); ok && !before.Held().Has(clash.Held.Category) {
			return nil, &altered{fmt.Sprintf("the bar %s (reason %s), with which %s would clash,", clash.Held.Category, clash.Held.Reason, b.Category)}
		}
		now, _ = now.Add(b, true) // widening cannot fail
	}
	return now, nil
}
