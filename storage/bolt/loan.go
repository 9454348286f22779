package bolt

import (
	"fmt"
	"slices"

	"github.com/klauspost/compress/s2"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Each version of an item is stored once. The entry that makes a version does not hold its ServiceData, but borrows it:
// from the stored item, and once that is overwritten from the entry that did so, which has it as Before. So an entry
// relies only on what is newer, and pruning needs no care. Whatever else would lose the bytes first gives them back.

// loan is what a stored entry says of one of its Items, whose Before is then compressed.
type loan struct {
	item     int              // the index in Items
	borrows  bool             // After lacks its ServiceData
	borrower storage.Revision // of Before, or 0
}

// storedChange is an entry as it lies in the file.
type storedChange struct {
	storage.Change
	loans []loan
}

func storedChangeLayout(c *codec, ch *storedChange) {
	changeLayout(c, &ch.Change)
	if c.trailer(ch.loans != nil) {
		list(c, &ch.loans, func(c *codec, l *loan) {
			number(c, &l.item)
			boolean(c, &l.borrows)
			number(c, &l.borrower)
			if l.item < 0 || l.item >= len(ch.Items) {
				c.fail()
			}
		})
	}
}

// lendingItem is an item as it lies in the file.
type lendingItem struct {
	storage.Item
	borrower storage.Revision // or 0; it may have been pruned or replaced since
}

func lendingItemLayout(c *codec, it *lendingItem) {
	storedItemLayout(c, &it.Item)
	if c.trailer(it.borrower != 0) {
		number(c, &it.borrower)
	}
}

// lend is called before old becomes next. It returns the entry that now borrows next: the last
// one of this update, if that is about this very change.
func (t *tx) lend(set shprofile.AliasSetID, old lendingItem, next shprofile.Item) (storage.Revision, error) {
	last := &t.appended
	i := slices.IndexFunc(last.Items, func(c storage.ItemChange) bool {
		return c.AliasSet == set.Index && c.After.ServiceIndication == next.ServiceIndication && next.Exists() && c.After.SameData(next) &&
			(old.borrower == 0 || c.Before.SameData(old.Item.Item))
	})
	if i < 0 || last.Subscriber == 0 || last.Subscriber != set.Subscriber || last.Revision == old.borrower {
		return 0, t.giveBack(old.borrower)
	}
	changed := &last.Items[i]
	changed.After.ServiceData = nil
	if changed.Before.Exists() {
		changed.Before.ServiceData = s2.EncodeSnappy(nil, changed.Before.ServiceData)
	}
	last.loans = append(last.loans, loan{item: i, borrows: true, borrower: old.borrower})
	entries := t.bucket(history)
	defer func(was float64) { entries.FillPercent = was }(entries.FillPercent) // keys still arrive at its end
	return last.Revision, put(t, history, revisionKey(last.Revision), storedChangeLayout, *last)
}

// giveBack has an entry hold all that it has borrowed.
func (t *tx) giveBack(borrower storage.Revision) error {
	if borrower == 0 {
		return nil
	}
	if borrower == t.appended.Revision {
		t.appended = storedChange{}
	}
	c, err := t.storedChange(borrower)
	if storage.Absent(err) {
		return nil
	}
	if err == nil {
		err = t.fetchBorrowed(&c)
	}
	if err != nil {
		return err
	}
	return put(t, history, revisionKey(borrower), storedChangeLayout, c)
}

func (t *tx) storedChange(r storage.Revision) (storedChange, error) {
	return get(t, history, revisionKey(r), storedChangeLayout)
}

// change returns an entry as it was appended.
func (t *tx) change(r storage.Revision) (storage.Change, error) {
	c, err := t.storedChange(r)
	if err == nil {
		err = t.fetchBorrowed(&c)
	}
	for i := 0; i < len(c.loans) && err == nil; i++ {
		before := &c.Items[c.loans[i].item].Before
		before.ServiceData, err = unpacked(before.ServiceData)
	}
	return c.Change, err
}

func (t *tx) fetchBorrowed(c *storedChange) (err error) {
	for i, l := range c.loans {
		if !l.borrows {
			continue
		}
		changed := &c.Items[l.item]
		set := shprofile.AliasSetID{Subscriber: c.Subscriber, Index: changed.AliasSet}
		if changed.After.ServiceData, err = t.lentTo(c.Revision, set, changed.After.ServiceIndication); err != nil {
			return err
		}
		c.loans[i].borrows = false
	}
	return nil
}

// lentTo returns the ServiceData that an entry has borrowed.
func (t *tx) lentTo(borrower storage.Revision, set shprofile.AliasSetID, name shprofile.ServiceIndication) ([]byte, error) {
	it, err := t.lendingItem(set, name)
	if err != nil || it.borrower == borrower {
		return it.ServiceData, err
	}
	later := t.revisions(items, itemHistoryPrefix(set.Subscriber), storage.Span{After: borrower})
	for r := later(); r != 0; r = later() {
		c, err := t.storedChange(r)
		if err != nil {
			return nil, err
		}
		for _, l := range c.loans {
			if changed := c.Items[l.item]; l.borrower == borrower && changed.AliasSet == set.Index && changed.After.ServiceIndication == name {
				return unpacked(changed.Before.ServiceData)
			}
		}
	}
	return nil, damagedf("the version of %s that change %d made is missing", name, borrower)
}

func unpacked(data []byte) ([]byte, error) {
	if data == nil {
		return nil, nil
	}
	data, err := s2.Decode([]byte{}, data)
	if err != nil {
		return nil, fmt.Errorf("read the history: %w", errDamaged)
	}
	return data, nil
}
