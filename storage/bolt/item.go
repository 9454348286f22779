package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

const aliasSetKeyLength = 8 + 2

func itemKey(set shprofile.AliasSetID, si shprofile.ServiceIndication) key {
	return make(key, 0, aliasSetKeyLength+len(si)).item(set, si)
}

func (k key) item(set shprofile.AliasSetID, si shprofile.ServiceIndication) key {
	return append(k.number(uint64(set.Subscriber)).short(set.Index), si...)
}

func aliasSetIn(k key) shprofile.AliasSetID {
	return shprofile.AliasSetID{Subscriber: shprofile.SubscriberID(binary.BigEndian.Uint64(k)), Index: binary.BigEndian.Uint16(k[8:])}
}

func (t *tx) Item(set shprofile.AliasSetID, si shprofile.ServiceIndication) (storage.Item, error) {
	it, err := get(t, items, t.newKey().item(set, si), lendingItemLayout)
	return it.Item, err
}

// lendingItem is zero for an item that is not stored.
func (t *tx) lendingItem(set shprofile.AliasSetID, si shprofile.ServiceIndication) (lendingItem, error) {
	it, err := get(t, items, t.newKey().item(set, si), lendingItemLayout)
	if storage.Absent(err) {
		err = nil
	}
	return it, err
}

func (t *tx) Items(set shprofile.AliasSetID) iter.Seq2[storage.Item, error] {
	found := scan(t, items, itemKey(set, ""), itemKey(set, firstName), lendingItemLayout)
	return storage.Map(found, func(it lendingItem) storage.Item { return it.Item })
}

func (t *tx) AllItems() iter.Seq2[storage.AliasSetItem, error] {
	return func(yield func(storage.AliasSetItem, error) bool) {
		c, w := t.cursor(items, nil, nil), new(working[lendingItem])
		for k, v := c.First(); k != nil; k, v = c.Next() {
			if isItemHistoryKey(k) {
				continue
			}
			if len(k) < aliasSetKeyLength {
				yield(storage.AliasSetItem{}, fmt.Errorf("read items %q: %w", k, errDamaged))
				return
			}
			it, err := readIn(w, entry{items, k, v}, lendingItemLayout)
			if !yield(storage.AliasSetItem{AliasSetID: aliasSetIn(k), Item: it.Item}, err) || err != nil {
				return
			}
		}
	}
}

func (t *tx) PutItem(set shprofile.AliasSetID, it storage.Item) error {
	old, err := t.lendingItem(set, it.ServiceIndication)
	if err != nil {
		return err
	}
	borrower, err := t.lend(set, old, it.Item)
	if err != nil {
		return err
	}
	err = put(t, items, itemKey(set, it.ServiceIndication), lendingItemLayout, lendingItem{it, borrower})
	return errors.Join(err, t.followItem(set, it.ServiceIndication))
}

func (t *tx) DeleteItem(set shprofile.AliasSetID, si shprofile.ServiceIndication) error {
	old, err := t.lendingItem(set, si)
	if err == nil {
		err = t.giveBack(old.borrower)
	}
	if err != nil {
		return err
	}
	return errors.Join(t.remove(items, itemKey(set, si)), t.followItem(set, si))
}

func (t *tx) deleteItems(set shprofile.AliasSetID) error {
	all, err := storage.Collect(t.Items(set), 0)
	if err != nil {
		return err
	}
	for _, it := range all {
		if err := t.DeleteItem(set, it.ServiceIndication); err != nil {
			return err
		}
	}
	return nil
}
