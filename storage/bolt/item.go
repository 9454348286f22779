package bolt

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

func itemKey(set shprofile.AliasSetID, si shprofile.ServiceIndication) key {
	return append(make(key, 0, 10+len(si)).number(uint64(set.Subscriber)).short(set.Index), si...)
}

func (t *tx) Item(set shprofile.AliasSetID, si shprofile.ServiceIndication) (storage.Item, error) {
	return get(t, items, itemKey(set, si), storedItemLayout)
}

func (t *tx) Items(set shprofile.AliasSetID) iter.Seq2[storage.Item, error] {
	return scanPrefix(t, items, itemKey(set, ""), storedItemLayout)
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
