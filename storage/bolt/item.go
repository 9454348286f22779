package bolt

import (
	"encoding/binary"
	"fmt"
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

const aliasSetKeyLength = 8 + 2

func itemKey(set shprofile.AliasSetID, si shprofile.ServiceIndication) key {
	return append(make(key, 0, aliasSetKeyLength+len(si)).number(uint64(set.Subscriber)).short(set.Index), si...)
}

func (t *tx) Item(set shprofile.AliasSetID, si shprofile.ServiceIndication) (storage.Item, error) {
	return get(t, items, itemKey(set, si), storedItemLayout)
}

func (t *tx) Items(set shprofile.AliasSetID) iter.Seq2[storage.Item, error] {
	return scanPrefix(t, items, itemKey(set, ""), storedItemLayout)
}

func (t *tx) AllItems() iter.Seq2[storage.AliasSetItem, error] {
	return func(yield func(storage.AliasSetItem, error) bool) {
		c := t.cursor(items, nil, nil)
		for k, v := c.First(); k != nil; k, v = c.Next() {
			if len(k) < aliasSetKeyLength {
				yield(storage.AliasSetItem{}, fmt.Errorf("read items %q: %w", k, errDamaged))
				return
			}
			set := shprofile.AliasSetID{Subscriber: shprofile.SubscriberID(binary.BigEndian.Uint64(k)), Index: binary.BigEndian.Uint16(k[8:])}
			if it, err := read(entry{items, k, v}, storedItemLayout); !yield(storage.AliasSetItem{AliasSetID: set, Item: it}, err) || err != nil {
				return
			}
		}
	}
}

func (t *tx) PutItem(set shprofile.AliasSetID, it storage.Item) error {
	return put(t, items, itemKey(set, it.ServiceIndication), storedItemLayout, it)
}

func (t *tx) DeleteItem(set shprofile.AliasSetID, si shprofile.ServiceIndication) error {
	return t.remove(items, itemKey(set, si))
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
