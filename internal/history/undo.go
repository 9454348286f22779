package history

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Undone is the outcome of Undo.
type Undone struct {
	change.Edited
	Differences []change.Difference
	Notes       []string // on what could not be brought back
}

// Entry returns one entry of the history.
func (svc *Service) Entry(ctx context.Context, revision change.Revision) (change.Entry, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (change.Entry, error) { return FindChange(r, revision) })
}

// FindChange refuses a revision that the history does not hold.
func FindChange(r storage.Reader, revision change.Revision) (change.Entry, error) {
	found, err := storage.Collect(r.History(0, storage.Span{After: revision - 1, Before: revision + 1}), 1)
	if err == nil && (len(found) == 0 || revision == 0) {
		err = refusal.Advise(refusal.NotFound.Errorf("there is no change %d", revision), refusal.ShowHistory)
	}
	if err != nil {
		return change.Entry{}, err
	}
	return found[0], nil
}

// A Reverser undoes a change to something other than a subscriber, and records that. It returns what it has altered, which
// is nothing if the change is reversed already, and refuses if a later change has altered the same.
type Reverser func(t *change.Tx, c change.Entry) ([]change.Difference, error)

var reversers = map[string]Reverser{}

// Register is for the init function of a package that keeps records of its own. The topic is the first word of its actions.
func Register(topic string, reverse Reverser) { reversers[topic] = reverse }

// ReverserOf returns nil for a change to a subscriber, and for one that cannot be undone.
func ReverserOf(c change.Entry) Reverser {
	if c.Subscriber != 0 {
		return nil
	}
	topic, _, _ := strings.Cut(string(c.Action), " ")
	return reversers[topic]
}

func nothingToUndo(revision change.Revision) error {
	return refusal.Conflict.Errorf("what change %d did is no longer so, and there is nothing to undo", revision)
}

// Undo reverses one change by a new change. It keeps what later changes did
// to other data, and refuses if one of them has altered the same.
func (svc *Service) Undo(ctx context.Context, order change.Order, revision change.Revision, dryRun bool) (out Undone, err error) {
	undo := func(t *change.Tx) error {
		c, err := FindChange(t, revision)
		if err != nil {
			return err
		}
		if c.Action == change.FollowsPlan && c.Subscriber != 0 {
			return refusal.Conflict.Errorf("change %d only made %s follow its plan; undo the whole job %d, or give the subscriber another plan",
				revision, c.Subject, c.Job)
		}
		if reverse := ReverserOf(c); reverse != nil {
			out.Differences, err = reverse(t, c)
			if err == nil && len(out.Differences) == 0 {
				err = nothingToUndo(revision)
			}
			return err
		}
		e, notes, err := Reverse(t, c)
		if err != nil {
			return err
		}
		if t.IsDryRun() { // it does not store the record, which is what refuses an identity that is taken
			if _, err := e.Claims(); err != nil {
				return err
			}
		}
		if err := e.Commit(); err != nil {
			return err
		}
		if e.Effect() == change.Unchanged {
			return refusal.Advise(nothingToUndo(revision), refusal.ShowHistory, e.Subscriber.Number)
		}
		out.Subscriber, out.Notes, out.Differences = *e.Subscriber, notes, change.Differences(e.Entry)
		if e.Before != nil {
			for c := range e.Subscriber.Bars.WidenedSince(e.Before.Bars).Categories() {
				out.Notes = append(out.Notes,
					fmt.Sprintf("for %s a vendor's AS is told %s, which covers its bars and refuses more than they do", e.Subscriber.Number, c))
			}
		}
		return nil
	}
	if dryRun {
		err = svc.SettledView(ctx, func(r storage.Reader) error {
			return undo(svc.DryRun(r, order.Actor, nil))
		})
		return out, err
	}
	out.Outcome, err = svc.Transact(ctx, order, undo)
	return out, err
}

// Reverse returns the edit that reverses a change to a subscriber.
func Reverse(t *change.Tx, c change.Entry) (e *change.Edit, notes []string, err error) {
	if err := CheckNotErased(c); err != nil {
		return nil, nil, err
	}
	revision := c.Revision
	if OpensJob(c) {
		return nil, nil, refusal.Conflict.Errorf("change %d opens a bulk job; undo it as a job", revision)
	}
	if c.Action == change.Deregistration {
		return nil, nil, refusal.Conflict.Errorf("change %d ended a registration, which only the handset can make again", revision)
	}
	if c.Subscriber == 0 {
		return nil, nil, refusal.Conflict.Errorf("change %d (%s %s) is not a change to a subscriber; reverse it with its own command",
			revision, c.Action, c.Subject)
	}
	if strings.HasPrefix(string(c.Action), "auth ") {
		return nil, nil, refusal.Conflict.Errorf("change %d is to keys, and the history holds none; set or clear them instead", revision)
	}
	added, deleted := c.Before == nil && c.After != nil, c.Before != nil && c.After == nil
	switch s, err := t.Subscriber(c.Subscriber); {
	case err == nil:
		e = t.Edit(change.AliasSet{Subscriber: &s}, "undo")
	case !storage.Absent(err):
		return nil, nil, err
	case deleted:
		e = &change.Edit{Tx: t, Subscriber: new(c.Before.Clone()), Entry: change.Entry{Action: "undo"}}
	case added:
		return &change.Edit{Tx: t, Subscriber: c.After, Deleted: true}, nil, nil
	default:
		return nil, nil, laterConflict(t, c, "the subscriber is deleted")
	}
	e.Entry.Reason, e.Entry.Note = c.Reason, fmt.Sprintf("undoes change %d", revision)
	switch {
	case added:
		err = undoAdding(e, c)
	case deleted && e.Before != nil: // it is back already
	case deleted:
		notes, err = undoDeletion(e, c)
	default:
		c, notes = withoutBarsByHand(e, c)
		err = revert(e, c)
	}
	if change.AltersKeys(c) && !added {
		notes = append(notes, "the history holds no AKA keys or SIP passwords, so what was done to them is not undone; set them again")
	}
	if clash, ok := errors.AsType[*altered](err); ok {
		err = laterConflict(t, c, clash.Error())
	}
	return e, notes, err
}

// laterConflict refuses to undo c, and names the changes to look at.
func laterConflict(t *change.Tx, c change.Entry, what string) error {
	later, err := storage.Collect(t.History(c.Subscriber, storage.Span{After: c.Revision, NewestFirst: true}), 1)
	if err != nil {
		return err
	}
	if len(later) > 0 {
		what += fmt.Sprintf(" (the last change is %d, %s by %s)", later[0].Revision, later[0].Action, later[0].Author)
	}
	err = refusal.Conflict.Errorf("change %d conflicts with a later one: %s; undo that first", c.Revision, what)
	return refusal.Advise(err, refusal.ShowHistory, c.Subject)
}

// undoAdding deletes a subscriber who is still as added.
func undoAdding(e *change.Edit, c change.Entry) error {
	registration, err := e.Tx.Registration(e.Subscriber.ID)
	if err != nil {
		return err
	}
	now, then := change.Unregistered(e.Subscriber, registration), change.Unregistered(c.After, registration)
	if !change.Same(change.WithoutSecrets(now), then) {
		return &altered{"the subscriber"}
	}
	switch secrets, err := e.Tx.Secrets(c.Subscriber); {
	case err != nil:
		return err
	case !secrets.IsZero() && !change.AltersKeys(c): // nothing could bring them back
		return &altered{"what it authenticates with"}
	}
	lost, err := e.LostItems(e.Subscriber.AliasSets)
	for _, now := range lost {
		then := change.AliasSet{Subscriber: c.After, Index: now.AliasSet}.InitialItem(now.Before.ServiceIndication)
		for _, it := range c.Items {
			if it.AliasSet == now.AliasSet && it.After.ServiceIndication == then.ServiceIndication {
				then = it.After
			}
		}
		if !now.Before.SameData(then) {
			return &altered{string(then.ServiceIndication)}
		}
	}
	e.Deleted = true
	return err
}

// undoDeletion brings a subscriber back from the history, which holds no secrets.
func undoDeletion(e *change.Edit, c change.Entry) (notes []string, _ error) {
	if len(e.Subscriber.CallBarring.PasswordSalt) > 0 {
		e.Subscriber.CallBarring = e.Subscriber.CallBarring.TakeControl()
		notes = append(notes, "the history holds no barring password; set a new one")
	}
	if e.Subscriber.Ut != (shprofile.UtCredential{}) {
		e.Subscriber.Ut = shprofile.UtCredential{}
		notes = append(notes, "the history holds no Ut password; set a new one")
	}
	dropEndedBars(e)
	if err := e.CheckRecord(); err != nil {
		return nil, err
	}
	return notes, revertItems(e, c)
}

// withoutBarsByHand takes out of a job's change the bars that a single `bar` has taken over since.
func withoutBarsByHand(e *change.Edit, c change.Entry) (_ change.Entry, notes []string) {
	if c.Job == 0 || c.Before == nil {
		return c, nil
	}
	c.Before, c.After = new(*c.Before), new(*c.After)
	keep := func(now odb.Bars, before, after *odb.Bars) {
		for _, b := range now {
			was, othersBefore := before.Split(b.Is)
			became, othersAfter := after.Split(b.Is)
			takenOver := b.ByHand && (len(became) == 0 || !became[0].ByHand)
			if takenOver && !change.Same(was, became) && !change.Same(was, odb.Bars{b}) {
				*before, *after = othersBefore, othersAfter
				notes = append(notes, fmt.Sprintf("%s keeps the bar %s (reason %s), set again by hand", e.Subscriber.Number, b.Category, b.Reason))
			}
		}
	}
	keep(e.Subscriber.Bars, &c.Before.Bars, &c.After.Bars)
	keep(e.Subscriber.Scheduled, &c.Before.Scheduled, &c.After.Scheduled)
	return c, notes
}

func revert(e *change.Edit, c change.Entry) error {
	if c.Before != nil {
		current := *e.Subscriber
		*e.Subscriber = change.WithoutSecrets(e.Subscriber).Clone()
		if err := revertRecord(e.Subscriber, c.Before, c.After); err != nil {
			return err
		}
		if err := keepSecrets(e, current, c.Revision); err != nil {
			return err
		}
		dropEndedBars(e)
		dropEndedRegistrations(e, c)
		if err := e.CheckRecord(); err != nil {
			return err
		}
		if err := checkLostItems(e, current.AliasSets, c); err != nil {
			return err
		}
	}
	return revertItems(e, c)
}

// checkLostItems refuses to remove one of the sets if it has an item that is not as c wrote it.
func checkLostItems(e *change.Edit, sets []shprofile.AliasSet, c change.Entry) error {
	lost, err := e.LostItems(sets)
	for _, now := range lost {
		if e.Subscriber.AliasSet(now.AliasSet) == nil && !slices.ContainsFunc(c.Items, func(it storage.ItemChange) bool {
			return it.AliasSet == now.AliasSet && it.After.ServiceIndication == now.Before.ServiceIndication && it.After.SameData(now.Before)
		}) {
			return &altered{string(now.Before.ServiceIndication)}
		}
	}
	return err
}

// dropEndedBars keeps a bar from coming back after its end.
func dropEndedBars(e *change.Edit) {
	_, e.Subscriber.Bars = e.Subscriber.Bars.Split(func(b odb.Bar) bool { return b.Ended(e.Tx.Now) })
}

// dropEndedRegistrations keeps an implicit set from coming back as registered, once no S-CSCF serves the subscriber.
func dropEndedRegistrations(e *change.Edit, c change.Entry) {
	if c.Before.SCSCFName == "" || e.Subscriber.SCSCFName != "" {
		return
	}
	for _, set := range e.Subscriber.AliasSets {
		if !slices.ContainsFunc(e.Before.AliasSets, func(a shprofile.AliasSet) bool { return a.Implicit == set.Implicit }) {
			e.Subscriber.SetState(set.Index, shprofile.NotRegistered)
		}
	}
}

// keepSecrets gives a reverted record the secrets that it had, if it still calls for them.
func keepSecrets(e *change.Edit, current shprofile.Subscriber, revision change.Revision) error {
	salt := e.Subscriber.CallBarring.PasswordSalt
	if bytes.Equal(salt, current.CallBarring.PasswordSalt) {
		e.Subscriber.CallBarring.PasswordHash, salt = current.CallBarring.PasswordHash, nil
	}
	sameUt := change.Same(e.Subscriber.Ut, change.WithoutSecrets(&current).Ut)
	if len(salt) > 0 || !sameUt && e.Subscriber.Ut != (shprofile.UtCredential{}) {
		return refusal.Conflict.Errorf("change %d replaced a password, and the history holds none; set the password again instead", revision)
	}
	if sameUt {
		e.Subscriber.Ut = current.Ut
	}
	return nil
}

// revertItems passes over the items that follow from the record, since they will.
func revertItems(e *change.Edit, c change.Entry) error {
	for _, it := range c.Items {
		name := it.After.ServiceIndication
		if change.Follows(name) || e.Subscriber.AliasSet(it.AliasSet) == nil && c.Before != nil && c.Before.AliasSet(it.AliasSet) == nil {
			continue
		}
		if e.Subscriber.AliasSet(it.AliasSet) == nil {
			return &altered{fmt.Sprintf("the alias set %d", it.AliasSet)}
		}
		now, err := e.Committed(it.AliasSet, name)
		if err != nil {
			return err
		}
		if !e.IsNewSet(it.AliasSet) && !now.SameData(it.After) && !now.SameData(it.Before) {
			return &altered{string(name)}
		}
		it.Before.ServiceIndication, it.Before.SequenceNumber = name, 0
		if err := e.Put(change.ItemWrite{ItemChange: storage.ItemChange{AliasSet: it.AliasSet, After: it.Before}}); err != nil {
			return err
		}
	}
	return nil
}

// JobPrefix begins the action of the history entry that opens a job.
const JobPrefix = "bulk "

// OpensJob reports whether a change is the entry that opens a job.
func OpensJob(c change.Entry) bool {
	return strings.HasPrefix(string(c.Action), JobPrefix) || DeletesGroup(c)
}

// DeletesGroup reports whether a change opens the job in which a group's members leave it.
func DeletesGroup(c change.Entry) bool { return c.Action == change.DeleteGroup && c.Job == c.Revision }
