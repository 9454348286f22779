package jobs

import (
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/keys"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// GroupTask creates a group, or gives it another manager and note.
func GroupTask(g cug.Group) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		var edited provision.GroupEdited
		old, err := t.Group(g.Name)
		if err == nil && old.Interlock == g.Interlock {
			edited, err = provision.ReplaceGroup(t, change.SetGroup, &old, &g)
		} else if err == nil || storage.Absent(err) { // it refuses a new interlock, which concerns every member
			edited, err = provision.CreateGroup(t, g)
		}
		if len(edited.Differences) > 0 {
			result.Effect, result.Differences = change.Regrouped, edited.Differences
		}
		return err
	}
}

// Imported is a Record as an export gives it.
type Imported struct {
	Record
	Keys      change.Keys // what they lack, the subscriber keeps
	NamesPlan bool
}

// ReplaceTask makes the subscriber with a number equal to one that was exported, adding it
// if need be. Only then are the sequence numbers taken over: otherwise they advance as ever.
// Unless replaceBars, it lifts no bar and shortens none, and keeps the subscriber's plan, scheduled bars and holds, and
// its own barring if the record has none. A new subscriber whose record does not name a plan gets the default one.
func ReplaceTask(record Imported, replaceBars bool) Task {
	return numberTask(record.Number, importAction, func(_ *Job, e *change.Edit, result *Result) error {
		id, kept := e.Subscriber.ID, *e.Subscriber
		if replaceBars {
			kept = shprofile.Subscriber{}
		}
		*e.Subscriber = record.Clone()
		e.Subscriber.ID, e.Subscriber.Ut.Since = id, change.StoredTime(e.Subscriber.Ut.Since)
		e.PlanChosen = record.NamesPlan
		if err := mergeBarring(e, record.Subscriber, kept, replaceBars, result); err != nil {
			return err
		}
		if err := e.CheckRecord(); err != nil {
			return err
		}
		if err := keepSpellings(e, result); err != nil {
			return err
		}
		if err := keys.Restore(e, record.Keys); err != nil {
			return err
		}
		for i, set := range e.Subscriber.AliasSets {
			if i >= len(record.Items) {
				break
			}
			e.SetIndex = set.Index
			items, err := withResets(e, record.Items[i], replaceBars, result)
			if err == nil {
				err = replaceItems(e, items)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// keepSpellings lets a record through, with a note, if an identity spells another subscriber's number or
// IMSI: the store that it was exported from may have held such a pair. A tied token could use that to void a bar.
func keepSpellings(e *change.Edit, result *Result) error {
	err := e.CheckGainedIdentities()
	if refusal.CauseOf(err) == refusal.Conflict && e.Tx.Actor.OnlyReason == "" {
		result.Notes, err = append(result.Notes, fmt.Sprintf("the record of %s is taken as it is, but %v", e.Subscriber.Number, err)), nil
	}
	e.Verbatim = true
	return err
}

// withResets adds to a record's items the initial version of each other that the named alias set holds.
func withResets(e *change.Edit, items []shprofile.Item, replaceBars bool, result *Result) ([]shprofile.Item, error) {
	if e.IsNewSet(e.SetIndex) {
		return items, nil
	}
	held, err := storage.Collect(e.Tx.Items(e.AliasSet().SetID()), 0)
	items = slices.Clip(items)
	for _, it := range held {
		name := it.ServiceIndication
		initial := e.AliasSet().InitialItem(name)
		isBarring := name == shprofile.MMTelServices || name == shprofile.DynamicBarringItem
		switch {
		case slices.ContainsFunc(items, func(other shprofile.Item) bool { return other.ServiceIndication == name }):
		case isBarring && !replaceBars && it.Exists() && !it.SameData(initial):
			result.KeptBars = true
		default:
			items = append(items, initial)
		}
	}
	return items, err
}

// replaceItems writes items of the named alias set.
func replaceItems(e *change.Edit, items []shprofile.Item) error {
	if err := change.CheckDistinct(items); err != nil {
		return err
	}
	for _, it := range items {
		w := change.ItemWrite{ItemChange: storage.ItemChange{AliasSet: e.SetIndex, After: it}, Derived: change.Follows(it.ServiceIndication)}
		if w.Derived && !spellsBars(e, it) {
			w.After.ServiceData, w.After.Namespaces = change.StandardOf(it.ServiceIndication).Document(e.AliasSet(), it.Document()), nil
		} else if err := checkItem(e, it); err != nil {
			return err
		}
		if !e.IsNewSet(e.SetIndex) {
			if err := e.Put(w); err != nil {
				return err
			}
		} else if w.After.Exists() || change.StandardOf(it.ServiceIndication) != nil {
			w.Before.ServiceIndication = it.ServiceIndication
			e.Written = append(e.Written, w)
		}
	}
	return nil
}

// spellsBars reports whether an item is the categories in force, in the bytes of whoever wrote it.
func spellsBars(e *change.Edit, it shprofile.Item) bool {
	if it.ServiceIndication != shprofile.ODBInformation || !it.Exists() {
		return false
	}
	categories, err := odb.Parse(it.Document())
	return err == nil && categories == e.Subscriber.Bars.InForce()
}

// checkItem refuses what could not have been stored by a PUR.
func checkItem(e *change.Edit, it shprofile.Item) error {
	if err := e.AliasSet().MayHold(it); err != nil || !it.Exists() {
		return err
	}
	what := "the item " + string(it.ServiceIndication) + " has data that"
	if err := e.Tx.Core.CheckContent(it, what); err != nil || change.Follows(it.ServiceIndication) {
		return err
	}
	return e.Accept(it)
}
