package bolt

import (
	"encoding/binary"
	"fmt"

	"example.com/shush/storage"
)

// asStored has the kinds that are most of a store. A backup takes their records from the file as they lie, once their
// checksums are seen to be right. To decode them would keep the garbage collector so busy that requests wait.
var asStored = map[string]func(t *tx, write func([]byte) error) error{
	buckets[subscribers].name: func(t *tx, write func([]byte) error) error {
		return t.eachRecord(subscribers, func(_ entry, record []byte) error { return write(record) })
	},
	buckets[items].name:   (*tx).backUpItems,
	buckets[history].name: (*tx).backUpHistory,
}

func (t *tx) eachRecord(b bucket, fn func(_ entry, record []byte) error) error {
	c := t.cursor(b, nil, nil)
	for k, v := c.First(); k != nil; k, v = c.Next() {
		record := unsealed(k, v)
		if len(record) == 0 {
			return fmt.Errorf("read %s %q: %w", b.name(), k, errDamaged)
		}
		if err := fn(entry{b, k, v}, record); err != nil {
			return err
		}
	}
	return nil
}

// backUpItems puts the alias set before each item, as aliasSetItemLayout has it.
func (t *tx) backUpItems(write func([]byte) error) error {
	var (
		b    []byte
		lent working[lendingItem]
		bare working[storage.Item]
	)
	return t.eachRecord(items, func(e entry, record []byte) error {
		if isItemHistoryKey(e.key) {
			return nil
		}
		if record[0]&withTrailer != 0 {
			it, err := readIn(&lent, e, lendingItemLayout)
			if err != nil {
				return err
			}
			record = layout[storage.Item](storedItemLayout).encodeIn(&bare, &it.Item)
		}
		set := aliasSetIn(e.key)
		b = binary.AppendUvarint(binary.AppendUvarint(append(b[:0], record[0]), uint64(set.Subscriber)), uint64(set.Index))
		b = append(b, record[1:]...)
		return write(b)
	})
}

// backUpHistory writes each entry whole, with what it has borrowed.
func (t *tx) backUpHistory(write func([]byte) error) error {
	var w working[storage.Change]
	return t.eachRecord(history, func(e entry, record []byte) error {
		if record[0]&withTrailer != 0 {
			c, err := t.change(storage.Revision(binary.BigEndian.Uint64(e.key)))
			if err != nil {
				return err
			}
			record = layout[storage.Change](changeLayout).encodeIn(&w, &c)
		}
		return write(record)
	})
}
