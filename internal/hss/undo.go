package hss

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Undone is the outcome of Undo.
type Undone struct {
	Edited
	Differences []Difference
	Notes       []string // on what could not be brought back
}

// Change returns one entry of the history.
func (h *HSS) Change(ctx context.Context, revision Revision) (Change, error) {
	return read(ctx, h, func(r storage.Reader) (Change, error) { return findChange(r, revision) })
}

func findChange(r storage.Reader, revision Revision) (Change, error) {
	found, err := storage.Collect(r.History(0, storage.Span{After: revision - 1, Before: revision + 1}), 1)
	if err == nil && (len(found) == 0 || revision == 0) {
		err = NotFound.Errorf("there is no change %d; `shush history` shows those there are", revision)
	}
	if err != nil {
		return Change{}, err
	}
	return found[0], nil
}

// Undo reverses one change to a subscriber by a new change. It keeps what later changes did
// to other data, and refuses if one of them has altered the same.
func (h *HSS) Undo(ctx context.Context, order Order, revision Revision, dryRun bool) (out Undone, err error) {
	undo := func(t *txn) error {
		e, notes, err := t.undo(revision)
		if err != nil {
			return err
		}
		var result Result
		if err := e.finish(&result); err != nil {
			return err
		}
		if result.Effect == Unchanged {
			return Conflict.Errorf("what change %d did is no longer so, and there is nothing to undo; `shush history %s` shows why", revision, e.Number)
		}
		out.Subscriber, out.Notes, out.Differences = *e.Subscriber, notes, Differences(e.entry)
		return nil
	}
	if dryRun {
		err = h.settledView(ctx, func(r storage.Reader) error {
			return undo(&txn{Tx: rehearsal{Reader: r}, hss: h, actor: order.Actor, now: h.now()})
		})
		return out, err
	}
	out.Outcome, err = h.update(ctx, order, undo)
	return out, err
}

// UndoTask is Undo for a job. What has been reversed already is no refusal, so that an
// interrupted job can be run again.
func UndoTask(revision Revision) Task {
	return func(_ *Job, t *txn, result *Result) error {
		e, notes, err := t.undo(revision)
		if e != nil {
			result.Number = e.Number
		}
		if e != nil && e.before != nil { // of those who come back, the job tells once
			result.Notes = notes
		}
		if err != nil {
			return err
		}
		return e.finish(result)
	}
}

// undo returns the edit that reverses a change.
func (t *txn) undo(revision Revision) (e *edit, notes []string, _ error) {
	c, err := findChange(t, revision)
	if err != nil {
		return nil, nil, err
	}
	if OpensJob(c) {
		return nil, nil, Conflict.Errorf("change %d opens a bulk job; undo it as a job", revision)
	}
	if c.Subscriber == 0 {
		return nil, nil, Conflict.Errorf("change %d (%s %s) is not a change to a subscriber; reverse it with its own command", revision, c.Action, c.Subject)
	}
	added, deleted := c.Before == nil && c.After != nil, c.Before != nil && c.After == nil
	switch s, err := t.Subscriber(c.Subscriber); {
	case err == nil:
		e = t.edit(holder{Subscriber: &s}, "undo")
	case !absent(err):
		return nil, nil, err
	case deleted:
		e = &edit{txn: t, holder: holder{Subscriber: new(c.Before.Clone())}, entry: Change{Action: "undo"}}
	case added:
		return &edit{txn: t, holder: holder{Subscriber: c.After}, gone: true}, nil, nil
	default:
		return nil, nil, t.laterConflict(c, "the subscriber is deleted")
	}
	e.entry.Reason, e.entry.Note = c.Reason, fmt.Sprintf("undoes change %d", revision)
	switch {
	case added:
		err = e.undoAdding(c)
	case deleted && e.before != nil: // it is back already
	case deleted:
		notes, err = e.undoDeletion(c)
	default:
		c, notes = e.withoutBarsByHand(c)
		err = e.revert(c)
	}
	if clash, ok := errors.AsType[*altered](err); ok {
		err = t.laterConflict(c, clash.Error())
	}
	return e, notes, err
}

// laterConflict refuses to undo c, and names the changes to look at.
func (t *txn) laterConflict(c Change, what string) error {
	later, err := storage.Collect(t.History(c.Subscriber, storage.Span{After: c.Revision, NewestFirst: true}), 1)
	if err != nil {
		return err
	}
	if len(later) > 0 {
		what += fmt.Sprintf(" (the last change is %d, %s by %s)", later[0].Revision, later[0].Action, later[0].Author)
	}
	return Conflict.Errorf("change %d conflicts with a later one: %s; undo that first, as `shush history %s` shows it", c.Revision, what, c.Subject)
}

// undoAdding deletes a subscriber who is still as added.
func (e *edit) undoAdding(c Change) error {
	if !same(withoutSecrets(e.Subscriber), c.After) {
		return &altered{"the subscriber"}
	}
	lost, err := e.lostItems(e.AliasSets)
	for _, now := range lost {
		then := holder{c.After, now.AliasSet}.initialItem(now.Before.ServiceIndication)
		for _, it := range c.Items {
			if it.AliasSet == now.AliasSet && it.After.ServiceIndication == then.ServiceIndication {
				then = it.After
			}
		}
		if !now.Before.SameData(then) {
			return &altered{string(then.ServiceIndication)}
		}
	}
	e.gone = true
	return err
}

// undoDeletion brings a subscriber back from the history, which holds no secrets.
func (e *edit) undoDeletion(c Change) (notes []string, _ error) {
	if len(e.CallBarring.PasswordSalt) > 0 {
		e.CallBarring, notes = e.CallBarring.TakeControl(), append(notes, "the history holds no barring password; set a new one")
	}
	if e.Ut != (shprofile.UtCredential{}) {
		e.Ut, notes = shprofile.UtCredential{}, append(notes, "the history holds no Ut password; set a new one")
	}
	e.dropEndedBars()
	if err := e.checkRecord(); err != nil {
		return nil, err
	}
	return notes, e.revertItems(c)
}

// withoutBarsByHand takes out of a job's change the bars that a single `bar` has taken over since.
func (e *edit) withoutBarsByHand(c Change) (_ Change, notes []string) {
	if c.Job == 0 || c.Before == nil {
		return c, nil
	}
	c.Before, c.After = new(*c.Before), new(*c.After)
	for _, b := range e.Bars {
		was, before := c.Before.Bars.Split(isBar(b))
		became, after := c.After.Bars.Split(isBar(b))
		takenOver := b.ByHand && (len(became) == 0 || !became[0].ByHand)
		if takenOver && !same(was, became) && !same(was, odb.Bars{b}) {
			c.Before.Bars, c.After.Bars = before, after
			notes = append(notes, fmt.Sprintf("%s keeps the bar %s (reason %s), set again by hand", e.Number, b.Category, b.Reason))
		}
	}
	return c, notes
}

func (e *edit) revert(c Change) error {
	if c.Before != nil {
		current := *e.Subscriber
		*e.Subscriber = withoutSecrets(e.Subscriber).Clone()
		if err := revertRecord(e.Subscriber, c.Before, c.After); err != nil {
			return err
		}
		if err := e.keepSecrets(current, c.Revision); err != nil {
			return err
		}
		e.dropEndedBars()
		if err := e.checkRecord(); err != nil {
			return err
		}
		if err := e.checkLostItems(current.AliasSets, c); err != nil {
			return err
		}
	}
	return e.revertItems(c)
}

// checkLostItems refuses to remove one of the sets if it has an item that is not as c wrote it.
func (e *edit) checkLostItems(sets []shprofile.AliasSet, c Change) error {
	lost, err := e.lostItems(sets)
	for _, now := range lost {
		if e.AliasSet(now.AliasSet) == nil && !slices.ContainsFunc(c.Items, func(it storage.ItemChange) bool {
			return it.AliasSet == now.AliasSet && it.After.ServiceIndication == now.Before.ServiceIndication && it.After.SameData(now.Before)
		}) {
			return &altered{string(now.Before.ServiceIndication)}
		}
	}
	return err
}

// dropEndedBars keeps a bar from coming back after its end.
func (e *edit) dropEndedBars() {
	_, e.Bars = e.Bars.Split(func(b odb.Bar) bool { return b.Ended(e.now) })
}

// keepSecrets gives a reverted record the secrets that it had, if it still calls for them.
func (e *edit) keepSecrets(current shprofile.Subscriber, revision Revision) error {
	salt := e.CallBarring.PasswordSalt
	if bytes.Equal(salt, current.CallBarring.PasswordSalt) {
		e.CallBarring.PasswordHash, salt = current.CallBarring.PasswordHash, nil
	}
	sameUt := same(e.Ut, withoutSecrets(&current).Ut)
	if len(salt) > 0 || !sameUt && e.Ut != (shprofile.UtCredential{}) {
		return Conflict.Errorf("change %d replaced a password, and the history holds none; set the password again instead", revision)
	}
	if sameUt {
		e.Ut = current.Ut
	}
	return nil
}

// revertItems passes over the items that follow from the record, since they will.
func (e *edit) revertItems(c Change) error {
	for _, it := range c.Items {
		name := it.After.ServiceIndication
		if follows(name) || e.AliasSet(it.AliasSet) == nil && c.Before != nil && c.Before.AliasSet(it.AliasSet) == nil {
			continue
		}
		if e.AliasSet(it.AliasSet) == nil {
			return &altered{fmt.Sprintf("the alias set %d", it.AliasSet)}
		}
		now, err := e.committed(it.AliasSet, name)
		if err != nil {
			return err
		}
		if existed := e.before != nil && e.before.AliasSet(it.AliasSet) != nil; existed && !now.SameData(it.After) && !now.SameData(it.Before) {
			return &altered{string(name)}
		}
		it.Before.ServiceIndication, it.Before.SequenceNumber = name, 0
		if err := e.put(write{ItemChange: storage.ItemChange{AliasSet: it.AliasSet, After: it.Before}}); err != nil {
			return err
		}
	}
	return nil
}

// lostItems returns, as deletions, the stored items that would go with some alias sets.
func (e *edit) lostItems(sets []shprofile.AliasSet) (lost []storage.ItemChange, _ error) {
	for _, set := range sets {
		for it, err := range e.Items(shprofile.AliasSetID{Subscriber: e.ID, Index: set.Index}) {
			if err != nil {
				return nil, err
			}
			if name := it.ServiceIndication; it.Exists() && !follows(name) {
				lost = append(lost, storage.ItemChange{AliasSet: set.Index, Before: it.Item, After: shprofile.Item{ServiceIndication: name}})
			}
		}
	}
	return lost, nil
}

// recordLostItems puts in the history the items of the alias sets that this edit removes.
func (e *edit) recordLostItems() (err error) {
	if e.before != nil {
		removed := slices.DeleteFunc(slices.Clone(e.before.AliasSets), func(set shprofile.AliasSet) bool { return !e.gone && e.AliasSet(set.Index) != nil })
		e.entry.Items, err = e.lostItems(removed)
	}
	return err
}
