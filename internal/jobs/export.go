package jobs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// Record is a subscriber with its secrets and all that its items add to the record.
type Record struct {
	shprofile.Subscriber
	// Items has a list for each alias set, by name. It leaves out an item that is as it would
	// be for a new subscriber, and the ServiceData of one that follows from the record.
	// Any other item without ServiceData has been deleted.
	Items [][]shprofile.Item
}

// Export passes on every group by name and then every subscriber by number, from one
// snapshot. The functions must not wait for a network.
func (svc *Service) Export(ctx context.Context, group func(cug.Group) error, subscriber func(Record) error) error {
	return svc.SettledView(ctx, func(r storage.Reader) error {
		for g, err := range r.Groups() {
			if err == nil {
				err = group(g)
			}
			if err != nil {
				return err
			}
		}
		for after := (shprofile.Subscriber{}); ctx.Err() == nil; {
			some, err := storage.Collect(r.Subscribers(after.Number), 256)
			if len(some) == 0 {
				return err
			}
			for _, after = range some {
				whole, err := wholeOf(r, after)
				if err == nil {
					err = subscriber(whole)
				}
				if err != nil {
					return err
				}
			}
		}
		return ctx.Err()
	})
}

func wholeOf(r storage.Reader, s shprofile.Subscriber) (Record, error) {
	whole := Record{Subscriber: s, Items: make([][]shprofile.Item, len(s.AliasSets))}
	for i, set := range s.AliasSets {
		h := change.AliasSet{Subscriber: &s, Index: set.Index}
		for it, err := range r.Items(h.SetID()) {
			if err != nil {
				return whole, err
			}
			if initial := h.InitialItem(it.ServiceIndication); it.SameData(initial) {
				if it.SequenceNumber == 0 || !it.Exists() {
					continue
				}
				if change.Follows(it.ServiceIndication) {
					it.ServiceData = nil
				}
			}
			whole.Items[i] = append(whole.Items[i], it.Item)
		}
	}
	return whole, nil
}

// GroupTask creates a group, or gives it another manager and note.
func GroupTask(g cug.Group) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		old, err := t.Group(g.Name)
		before := &old
		if err != nil {
			before = nil
		}
		switch {
		case storage.Absent(err) || err == nil && old.Interlock != g.Interlock: // a new interlock concerns every member
			_, err = provision.CreateGroup(t, g)
		case err != nil || old == g:
			return err
		default:
			if err = errors.Join(change.CheckNote(g.Manager), change.CheckNote(g.Note)); err == nil {
				err = t.PutGroup(g)
			}
			if err == nil {
				_, err = t.Record(change.Entry{Action: "cug set", Subject: string(g.Name), Settings: change.Compare(change.DescribeGroup(&old), change.DescribeGroup(&g))})
			}
		}
		result.Effect = change.Regrouped
		result.Differences = change.Compare(change.DescribeGroup(before), change.DescribeGroup(&g))
		return err
	}
}

// ReplaceTask makes the subscriber with a number equal to one that was exported, adding it
// if need be. Only then are the sequence numbers taken over: otherwise they advance as ever.
// Unless replaceBars, it lifts no bar and shortens none, and keeps the subscriber's own barring if the record has none.
func ReplaceTask(whole Record, replaceBars bool) Task {
	return numberTask(whole.Number, importAction, func(_ *Job, e *change.Edit, result *Result) error {
		id, held := e.Subscriber.ID, e.Subscriber.Bars
		if replaceBars {
			held = nil
		}
		*e.Subscriber = whole.Clone()
		e.Subscriber.ID, e.Subscriber.Ut.Since, e.Subscriber.Bars = id, change.StoredTime(e.Subscriber.Ut.Since), held
		if err := addBars(e, whole.Bars, result); err != nil {
			return err
		}
		result.KeptBars = slices.ContainsFunc(held, func(b odb.Bar) bool { return indexOfBar(whole.Bars, b) < 0 })
		if err := e.CheckRecord(); err != nil {
			return err
		}
		if err := keepSpellings(e, result); err != nil {
			return err
		}
		for i, set := range e.Subscriber.AliasSets {
			if i >= len(whole.Items) {
				break
			}
			e.SetIndex = set.Index
			items, err := withResets(e, whole.Items[i], replaceBars, result)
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

// addBars sets those of a record's bars that have not ended.
func addBars(e *change.Edit, bars odb.Bars, result *Result) error {
	for _, b := range bars {
		err := change.CheckNote(b.Note)
		for _, earlier := range b.EarlierNotes {
			err = cmp.Or(err, change.CheckNote(earlier.Text))
		}
		if err != nil {
			return err
		}
		if b.Since, b.Until = change.StoredTime(b.Since), change.StoredTime(b.Until); !b.Ended(e.Tx.Now) {
			e.Subscriber.Bars, _ = e.Subscriber.Bars.Add(b, true) // widening cannot fail
		}
		if i := indexOfBar(e.Subscriber.Bars, b); i >= 0 && !e.Subscriber.Bars[i].Until.Equal(b.Until) {
			result.KeptEnd = true
		}
	}
	return nil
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
	if err := errors.Join(e.AliasSet().MayHold(it), e.Tx.Core.CheckSize(it)); err != nil || !it.Exists() {
		return err
	}
	data, err := shprofile.ParseData(shprofile.Data{RepositoryData: []shprofile.Item{it}}.XML(), e.Tx.Core.Config.MaxXMLDepth)
	if err != nil {
		return refusal.Conflict.Errorf("the item %s cannot be served: %w", it.ServiceIndication, err)
	}
	if len(data.RepositoryData) != 1 || !bytes.Equal(data.RepositoryData[0].ServiceData, it.ServiceData) {
		return refusal.Conflict.Errorf("the item %s closes an element that it did not open; correct its tags", it.ServiceIndication)
	}
	if change.Follows(it.ServiceIndication) {
		return nil
	}
	return e.Accept(it)
}
