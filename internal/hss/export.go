package hss

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// Whole is a subscriber with its secrets and all that its items add to the record.
type Whole struct {
	shprofile.Subscriber
	// Items has a list for each alias set, by name. It leaves out an item that is as it would
	// be for a new subscriber, and the ServiceData of one that follows from the record.
	// Any other item without ServiceData has been deleted.
	Items [][]shprofile.Item
}

// Export passes on every group by name and then every subscriber by number, from one
// snapshot. The functions must not wait for a network.
func (h *HSS) Export(ctx context.Context, group func(cug.Group) error, subscriber func(Whole) error) error {
	return h.settledView(ctx, func(r storage.Reader) error {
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

func wholeOf(r storage.Reader, s shprofile.Subscriber) (Whole, error) {
	whole := Whole{Subscriber: s, Items: make([][]shprofile.Item, len(s.AliasSets))}
	for i, set := range s.AliasSets {
		h := holder{&s, set.Index}
		for it, err := range r.Items(h.id()) {
			if err != nil {
				return whole, err
			}
			if initial := h.initialItem(it.ServiceIndication); it.SameData(initial) {
				if it.SequenceNumber == 0 || !it.Exists() {
					continue
				}
				if follows(it.ServiceIndication) {
					it.ServiceData = nil
				}
			}
			whole.Items[i] = append(whole.Items[i], it.Item)
		}
	}
	return whole, nil
}

// follows reports whether an item follows from the subscriber's record.
func follows(name shprofile.ServiceIndication) bool {
	std := standard(name)
	return std != nil && std.differs != nil
}

// GroupTask creates a group, or gives it another manager and note.
func GroupTask(g cug.Group) Task {
	return func(_ *Job, t *txn, result *Result) error {
		old, err := t.Group(g.Name)
		before := &old
		if err != nil {
			before = nil
		}
		switch {
		case absent(err) || err == nil && old.Interlock != g.Interlock: // a new interlock concerns every member
			_, err = t.createGroup(g)
		case err != nil || old == g:
			return err
		default:
			if err = errors.Join(checkNote(g.Manager), checkNote(g.Note)); err == nil {
				err = t.PutGroup(g)
			}
			if err == nil {
				_, err = t.record(Change{Action: "cug set", Subject: string(g.Name), Settings: differences(groupSettings(&old), groupSettings(&g))})
			}
		}
		result.Effect = Regrouped
		result.Differences = differences(groupSettings(before), groupSettings(&g))
		return err
	}
}

// ReplaceTask makes the subscriber with a number equal to one that was exported, adding it
// if need be. Only then are the sequence numbers taken over: otherwise they advance as ever.
// Unless replaceBars, it lifts no bar and shortens none.
func ReplaceTask(whole Whole, replaceBars bool) Task {
	return numberTask(whole.Number, importAction, func(_ *Job, e *edit, result *Result) error {
		id, held := e.ID, e.Bars
		if replaceBars {
			held = nil
		}
		*e.Subscriber = whole.Clone()
		e.ID, e.Ut.Since, e.Bars = id, stored(e.Ut.Since), held
		if err := e.addBars(whole.Bars, result); err != nil {
			return err
		}
		result.KeptBars = slices.ContainsFunc(held, func(b odb.Bar) bool { return indexOfBar(whole.Bars, b) < 0 })
		if err := e.checkRecord(); err != nil {
			return err
		}
		if err := e.keepSpellings(result); err != nil {
			return err
		}
		for i, set := range e.AliasSets {
			if e.set = set.Index; i < len(whole.Items) {
				if err := e.replaceItems(whole.Items[i]); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// keepSpellings lets a record through, with a note, if an identity spells another subscriber's number or
// IMSI: the store that it was exported from may have held such a pair. A tied token could use that to void a bar.
func (e *edit) keepSpellings(result *Result) error {
	err := e.checkGainedIdentities()
	if CauseOf(err) == Conflict && e.actor.onlyReason == "" {
		result.Notes, err = append(result.Notes, fmt.Sprintf("the record of %s is taken as it is, but %v", e.Number, err)), nil
	}
	e.verbatim = true
	return err
}

// addBars sets those of a record's bars that have not ended.
func (e *edit) addBars(bars odb.Bars, result *Result) error {
	for _, b := range bars {
		err := checkNote(b.Note)
		for _, earlier := range b.EarlierNotes {
			err = cmp.Or(err, checkNote(earlier.Text))
		}
		if err != nil {
			return err
		}
		if b.Since, b.Until = stored(b.Since), stored(b.Until); !b.Ended(e.now) {
			e.Bars, _ = e.Bars.Add(b, true) // widening cannot fail
		}
		if i := indexOfBar(e.Bars, b); i >= 0 && !e.Bars[i].Until.Equal(b.Until) {
			result.KeptEnd = true
		}
	}
	return nil
}

// checkRecord refuses a record that was put together from parts, if they do not fit.
func (e *edit) checkRecord() error {
	if len(e.AliasSets) == 0 || e.AliasSets[0].Index != 0 || !slices.Contains(e.AliasSets[0].Identities, e.Number.URI()) {
		return Conflict.Errorf("the first alias set must have the index 0 and the identity %s", e.Number.URI())
	}
	all := slices.Sorted(slices.Values(e.Identities()))
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			return Conflict.Errorf("%s is there twice; keep one", all[i])
		}
	}
	if strays := without(e.BarredIdentities, all); len(strays) > 0 {
		return Conflict.Errorf("the barred identity %s is not an identity of %s", strays[0], e.Number)
	}
	if n := e.AdditionalNumber; n != "" && (n == e.Number || !slices.Contains(all, n.URI())) {
		return Conflict.Errorf("the additional number %s is not a further identity of %s", n, e.Number)
	}
	for i, set := range e.AliasSets {
		switch {
		case i > 0 && set.Index <= e.AliasSets[i-1].Index:
			return Conflict.Errorf("the alias set %d is out of order; give the sets rising indexes", set.Index)
		case len(set.Identities) == 0 || set.Type != shprofile.PublicUserIdentity && len(set.Identities) > 1:
			return Conflict.Errorf("the alias set %d cannot have %d identities of the kind %s", set.Index, len(set.Identities), set.Type)
		}
		for _, m := range set.CUG.Memberships {
			if g, err := findGroup(e.Tx, m.Group); err != nil {
				return err
			} else if g.Interlock != m.Interlock {
				return otherInterlock(g, m.Interlock)
			}
		}
	}
	return nil
}

// replaceItems leaves the named alias set with no other items than these and the initial ones.
func (e *edit) replaceItems(items []shprofile.Item) error {
	isNew := e.before == nil || e.before.AliasSet(e.set) == nil
	if err := checkDistinct(items); err != nil {
		return err
	}
	if !isNew {
		held, err := storage.Collect(e.Items(e.id()), 0)
		if err != nil {
			return err
		}
		items = slices.Clip(items)
		for _, it := range held {
			if !slices.ContainsFunc(items, func(other shprofile.Item) bool { return other.ServiceIndication == it.ServiceIndication }) {
				items = append(items, e.initialItem(it.ServiceIndication))
			}
		}
	}
	for _, it := range items {
		w := write{ItemChange: storage.ItemChange{AliasSet: e.set, After: it}, derived: follows(it.ServiceIndication)}
		if w.derived && !e.spellsBars(it) {
			w.After.ServiceData, w.After.Namespaces = standard(it.ServiceIndication).document(e.holder, it.Document()), nil
		} else if err := e.checkItem(it); err != nil {
			return err
		}
		if !isNew {
			if err := e.put(w); err != nil {
				return err
			}
		} else if w.After.Exists() || standard(it.ServiceIndication) != nil {
			w.Before.ServiceIndication = it.ServiceIndication
			e.written = append(e.written, w)
		}
	}
	return nil
}

// spellsBars reports whether an item is the categories in force, in the bytes of whoever wrote it.
func (e *edit) spellsBars(it shprofile.Item) bool {
	if it.ServiceIndication != shprofile.ODBInformation || !it.Exists() {
		return false
	}
	categories, err := odb.Parse(it.Document())
	return err == nil && categories == e.Bars.InForce()
}

// checkItem refuses what could not have been stored by a PUR.
func (e *edit) checkItem(it shprofile.Item) error {
	if err := errors.Join(e.mayHold(it), e.hss.checkSize(it)); err != nil || !it.Exists() {
		return err
	}
	data, err := shprofile.ParseData(shprofile.Data{RepositoryData: []shprofile.Item{it}}.XML(), e.hss.config.MaxXMLDepth)
	if err != nil {
		return Conflict.Errorf("the item %s cannot be served: %w", it.ServiceIndication, err)
	}
	if len(data.RepositoryData) != 1 || !bytes.Equal(data.RepositoryData[0].ServiceData, it.ServiceData) {
		return Conflict.Errorf("the item %s closes an element that it did not open; correct its tags", it.ServiceIndication)
	}
	if follows(it.ServiceIndication) {
		return nil
	}
	return e.accept(it)
}
