package postgres

import (
	"iter"
	"maps"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

var items = newTable[storage.AliasSetItem]("items", "subscriber, alias_set, service_indication")

func (t *tx) Item(set shprofile.AliasSetID, name shprofile.ServiceIndication) (storage.Item, error) {
	key := itemOf{set, name}
	rows, err := t.cached(key, func() statement { return t.into(key, items.get, set.Subscriber, set.Index, name) })
	found, err := one(items, rows, err)
	return found.Item, err
}

func (t *tx) Items(set shprofile.AliasSetID) iter.Seq2[storage.Item, error] {
	args := arguments(set.Subscriber, set.Index)
	found := items.scan(t, selection{where: "subscriber = $1 AND alias_set = $2", args: args, order: []string{"service_indication"}})
	return storage.Map(found, func(it storage.AliasSetItem) storage.Item { return it.Item })
}

func (t *tx) AllItems() iter.Seq2[storage.AliasSetItem, error] { return items.scan(t, selection{}) }

func (t *tx) PutItem(set shprofile.AliasSetID, it storage.Item) error {
	args := items.encode(storage.AliasSetItem{AliasSetID: set, Item: it})
	return t.write(statement{sql: items.put, args: args}, itemOf{set, it.ServiceIndication})
}

func (t *tx) DeleteItem(set shprofile.AliasSetID, name shprofile.ServiceIndication) error {
	return t.write(statement{sql: items.remove, args: arguments(set.Subscriber, set.Index, name)}, itemOf{set, name})
}

func (t *tx) deleteItems(set shprofile.AliasSetID) error {
	maps.DeleteFunc(t.cache, func(key any, _ []row) bool {
		item, ok := key.(itemOf)
		return ok && item.set == set
	})
	return t.write(statement{sql: "DELETE FROM items WHERE subscriber = $1 AND alias_set = $2", args: arguments(set.Subscriber, set.Index)})
}
