package blocklist

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// MaxEntries is what the blocklist holds.
const MaxEntries = 250_000

// Totals counts what an edit has done to entries.
type Totals struct{ Added, Changed, Unchanged, Removed int }

// Plus returns the sum.
func (t Totals) Plus(u Totals) Totals {
	return Totals{t.Added + u.Added, t.Changed + u.Changed, t.Unchanged + u.Unchanged, t.Removed + u.Removed}
}

// Edit is one change to some entries. Commit stores them together with the index and the history's entry.
type Edit struct {
	Tx *change.Tx
	// RoomChecked says that a job has held its whole to MaxEntries. It may pass that on its way, as it adds here and removes there.
	RoomChecked bool

	// Commit fills these in.
	Totals      Totals
	Differences []change.Difference

	stored, next map[policy.EntryKey]*policy.Entry // nil stands for no entry
	named        []policy.EntryKey                 // the keys of next
	loaded       [256]bool                         // the parts that are whole in stored
}

// NewEdit begins a change.
func NewEdit(t *change.Tx) *Edit {
	return &Edit{Tx: t, stored: map[policy.EntryKey]*policy.Entry{}, next: map[policy.EntryKey]*policy.Entry{}}
}

// Load returns the stored entries of a part. It spares an edit of many of them a query for each.
func (e *Edit) Load(part policy.Part) ([]policy.Entry, error) {
	entries, err := storage.Collect(e.Tx.BlocklistPart(part), 0)
	for i := range entries {
		e.stored[entries[i].EntryKey] = &entries[i]
	}
	e.loaded[part] = true
	return entries, err
}

// Names reports whether the edit is about an entry, even if it leaves that as it is.
func (e *Edit) Names(key policy.EntryKey) bool {
	_, named := e.next[key]
	return named
}

// entry returns one as it will be.
func (e *Edit) entry(key policy.EntryKey) (*policy.Entry, error) {
	if e.Names(key) {
		return e.next[key], nil
	}
	if !e.loaded[key.Pattern.Part()] {
		switch found, err := e.Tx.BlocklistEntry(key); {
		case err == nil:
			e.stored[key] = &found
		case !storage.Absent(err):
			return nil, err
		}
	}
	return e.stored[key], nil
}

// set follows a call of entry.
func (e *Edit) set(key policy.EntryKey, next *policy.Entry) {
	if !e.Names(key) {
		e.named = append(e.named, key)
	}
	e.next[key] = next
}

// Add adds an entry. One that is there keeps its author and its start, and unless it is to be replaced, the later end.
func (e *Edit) Add(entry policy.Entry, replace bool) error {
	now, err := e.entry(entry.EntryKey)
	if now != nil && !now.Ended(e.Tx.Now) {
		entry.Author, entry.Since, entry.Note = now.Author, now.Since, cmp.Or(entry.Note, now.Note)
		if !replace && !entry.Until.IsZero() && !now.Ended(entry.Until) {
			entry.Until = now.Until
		}
	}
	e.set(entry.EntryKey, &entry)
	return err
}

// Remove removes an entry, if it is there.
func (e *Edit) Remove(key policy.EntryKey) error {
	_, err := e.entry(key)
	e.set(key, nil)
	return err
}

// Commit stores the edit within its transaction. If nothing differs, nothing is written or pushed.
func (e *Edit) Commit(action storage.Action, note string) error {
	before, err := change.BlocklistIndexOf(e.Tx)
	if err != nil {
		return err
	}
	index := before
	var altered []policy.EntryKey
	for _, key := range e.named {
		if err := mayEdit(e.Tx.Actor, key.Reason); err != nil {
			return err
		}
		if e.count(key, &index) {
			altered = append(altered, key)
		}
	}
	if len(altered) == 0 {
		return e.Tx.AwaitNetworkItem(shprofile.BlocklistItem)
	}
	if err := e.checkLimits(&before, &index); err != nil {
		return err
	}
	for _, key := range altered {
		if next := e.next[key]; next != nil {
			err = e.Tx.PutBlocklistEntry(*next)
		} else {
			err = e.Tx.DeleteBlocklistEntry(key)
		}
		if err != nil {
			return err
		}
	}
	c := change.Entry{Action: action, Subject: string(altered[0].Pattern), Note: note, Settings: e.Differences}
	if len(altered) > 1 {
		c.Subject += fmt.Sprintf(" and %d more", len(altered)-1)
	}
	if !slices.ContainsFunc(altered, func(key policy.EntryKey) bool { return key.Reason != altered[0].Reason }) {
		c.Reason = altered[0].Reason
	}
	return e.Tx.Publish(c, shprofile.BlocklistItem, index.Document())
}

// count notes what becomes of an entry in the totals, the differences and the index.
func (e *Edit) count(key policy.EntryKey, index *policy.BlocklistIndex) (altered bool) {
	was, is := e.stored[key], e.next[key]
	d := change.Difference{Name: keyText(key), Before: entryText(was), After: entryText(is)}
	switch {
	case d.Before == d.After:
		e.Totals.Unchanged++
		return false
	case was == nil:
		e.Totals.Added++
	case is == nil:
		e.Totals.Removed++
	default:
		e.Totals.Changed++
	}
	if was != nil {
		index.Count(was.Listing(), -1)
	}
	if is != nil {
		index.Count(is.Listing(), 1)
	}
	e.Differences = append(e.Differences, d)
	return true
}

// checkLimits lets what is too large already shrink.
func (e *Edit) checkLimits(before, after *policy.BlocklistIndex) error {
	for part, s := range after {
		if limit := e.Tx.Core.Config.MaxItem; s.ItemSize() > limit && s.Size > before[part].Size {
			err := refusal.TooLarge.Errorf("%s, a part of the blocklist, would have %d bytes, and the limit for an item is %d",
				shprofile.BlocklistPartItem(policy.Part(part)), s.ItemSize(), limit)
			return refusal.Advise(err, refusal.RaiseLimit, "max-item")
		}
	}
	if e.RoomChecked {
		return nil
	}
	return CheckRoom(e.Tx, e.Totals)
}

// CheckRoom refuses a change that would take the blocklist past MaxEntries.
func CheckRoom(r storage.Reader, t Totals) error {
	n := t.Added - t.Removed
	if n <= 0 {
		return nil
	}
	for count, err := range r.Counts(storage.CountedEntries) {
		if err != nil {
			return err
		}
		n += count.N
	}
	if n > MaxEntries {
		return refusal.TooLarge.Errorf("the blocklist would have %d entries, and it holds %d; "+
			"remove some, or join numbers into ranges with *", n, MaxEntries)
	}
	return nil
}
