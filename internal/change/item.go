package change

import (
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Item returns the current version of an item, without ServiceData if there is none.
func (a AliasSet) Item(r storage.Reader, name shprofile.ServiceIndication) (storage.Item, error) {
	if part, ok := shprofile.BlocklistPartOf(name); ok && a.IsNetwork() {
		return blocklistPart(r, part)
	}
	it, err := r.Item(a.SetID(), name)
	if storage.Absent(err) {
		return storage.Item{Item: a.InitialItem(name)}, nil
	}
	return it, err
}

// ItemOf is AliasSet.Item for one who has not read the subscriber.
func ItemOf(r storage.Reader, set shprofile.AliasSetID, name shprofile.ServiceIndication) (storage.Item, error) {
	it, err := r.Item(set, name)
	if !storage.Absent(err) {
		return it, err
	}
	s, err := r.Subscriber(set.Subscriber)
	if err != nil {
		return it, err
	}
	return storage.Item{Item: AliasSet{&s, set.Index}.InitialItem(name)}, nil
}

// InitialItem is an item that has never changed, and so takes no space.
func (a AliasSet) InitialItem(name shprofile.ServiceIndication) shprofile.Item {
	it := shprofile.Item{ServiceIndication: name}
	if std := StandardOf(name); std != nil && std.ofNetwork == a.IsNetwork() {
		it.SequenceNumber, it.ServiceData = a.InitialSequence, std.Document(a, nil)
	}
	return it
}

// Items returns every item that exists, by name, but for the read-only ones: what it returns can be written back.
func (a AliasSet) Items(r storage.Reader) ([]shprofile.Item, error) {
	var all []shprofile.Item
	for it, err := range r.Items(a.SetID()) {
		if err != nil {
			return nil, err
		}
		all = append(all, it.Item)
	}
	for _, std := range standardItems {
		if !slices.ContainsFunc(all, func(it shprofile.Item) bool { return it.ServiceIndication == std.name }) {
			all = append(all, a.InitialItem(std.name))
		}
	}
	slices.SortFunc(all, func(x, y shprofile.Item) int {
		return strings.Compare(string(x.ServiceIndication), string(y.ServiceIndication))
	})
	return slices.DeleteFunc(all, func(it shprofile.Item) bool {
		return !it.Exists() || isReadOnly(it.ServiceIndication) || a.IsNetwork() && shprofile.IsRecordingItem(it.ServiceIndication)
	}), nil
}

// Committed returns an item of an alias set as it was before this edit.
func (e *Edit) Committed(set uint16, name shprofile.ServiceIndication) (storage.Item, error) {
	if !e.IsNewSet(set) {
		return AliasSet{e.Before, set}.Item(e.Tx, name)
	}
	return AliasSet{e.Subscriber, set}.Item(e.Tx, name)
}

// Document returns the content of one of the named alias set's items, with what this
// edit has written. It is nil if the item does not exist.
func (e *Edit) Document(name shprofile.ServiceIndication) ([]byte, error) {
	if i := e.WriteIndex(e.SetIndex, name); i >= 0 {
		return e.Written[i].After.Document(), nil
	}
	it, err := e.Committed(e.SetIndex, name)
	return it.Document(), err
}

// PutDocument gives an item of the named alias set new content, unless it has that already.
func (e *Edit) PutDocument(name shprofile.ServiceIndication, document []byte) error {
	e.Concerns = name
	if current, err := e.Document(name); err != nil || (current == nil) == (document == nil) && slices.Equal(current, document) {
		return err
	}
	next := shprofile.Item{ServiceIndication: name, ServiceData: document}
	return e.Put(ItemWrite{ItemChange: storage.ItemChange{AliasSet: e.SetIndex, After: next}})
}

// Put is a change by the HSS itself. It advances the sequence number as a PUR would,
// or an AS with a stale copy could overwrite it. A number that is further ahead stays.
func (e *Edit) Put(w ItemWrite) error {
	old, err := e.Committed(w.AliasSet, w.After.ServiceIndication)
	if err != nil {
		return err
	}
	if i := e.WriteIndex(w.AliasSet, w.After.ServiceIndication); i >= 0 {
		e.Written = slices.Delete(e.Written, i, i+1)
	}
	w.Before = old.Item
	if w.Before.SameData(w.After) {
		return nil
	}
	if old.Exists() && w.After.SequenceNumber <= old.SequenceNumber {
		w.After.SequenceNumber = old.SequenceNumber.Next()
	}
	e.Written = append(e.Written, w)
	if err := e.Tx.Core.CheckSize(w.After); err != nil && !w.mayPassLimit() {
		return err
	}
	return nil
}

// mayPassLimit keeps a limit that was lowered from blocking a lift, or a group's change from
// reaching a member. None of these can make an item grow without end.
func (w ItemWrite) mayPassLimit() bool {
	switch name := w.After.ServiceIndication; {
	case w.After.Size() <= w.Before.Size():
		return true
	case name == shprofile.MMTelServices:
		return switchesOff(w.Before, w.After)
	default:
		return w.Derived && (name == shprofile.ODBInformation || name == shprofile.BarsItem || name == shprofile.CUGItem)
	}
}

// switchesOff reports whether a version ends some program, starts none, and grows by no more than that takes.
func switchesOff(before, after shprofile.Item) bool {
	const room = 4 << 10
	if after.Size() > before.Size()+room {
		return false
	}
	was, is := ProgramsIn(before.Document()), ProgramsIn(after.Document())
	for program := range is {
		if is[program]&^was[program] != 0 {
			return false
		}
	}
	return is != was
}

// WriteIndex finds an item in Written, or gives -1.
func (e *Edit) WriteIndex(set uint16, name shprofile.ServiceIndication) int {
	return slices.IndexFunc(e.Written, func(w ItemWrite) bool { return w.AliasSet == set && w.After.ServiceIndication == name })
}

// deriveItems rewrites the items that follow from what has changed in the record.
func (e *Edit) deriveItems() error {
	for _, set := range e.Subscriber.AliasSets {
		if e.IsNewSet(set.Index) {
			continue
		}
		was, is := AliasSet{e.Before, set.Index}, AliasSet{e.Subscriber, set.Index}
		for _, std := range standardItems {
			if std.Differs == nil || !std.Differs(was, is) || e.WriteIndex(set.Index, std.name) >= 0 {
				continue
			}
			old, err := was.Item(e.Tx, std.name)
			if err != nil {
				return err
			}
			next := shprofile.Item{ServiceIndication: std.name, ServiceData: std.Document(is, old.Document())}
			if err := e.Put(ItemWrite{ItemChange: storage.ItemChange{AliasSet: set.Index, After: next}, Derived: true}); err != nil {
				return err
			}
		}
	}
	return nil
}

// Follows reports whether an item follows from the subscriber's record.
func Follows(name shprofile.ServiceIndication) bool {
	std := StandardOf(name)
	return std != nil && std.Differs != nil
}

// LostItems returns, as deletions, the stored items that would go with some alias sets.
func (e *Edit) LostItems(sets []shprofile.AliasSet) (lost []storage.ItemChange, _ error) {
	for _, set := range sets {
		for it, err := range e.Tx.Items(shprofile.AliasSetID{Subscriber: e.Subscriber.ID, Index: set.Index}) {
			if err != nil {
				return nil, err
			}
			if name := it.ServiceIndication; it.Exists() && !Follows(name) {
				lost = append(lost, storage.ItemChange{AliasSet: set.Index, Before: it.Item, After: shprofile.Item{ServiceIndication: name}})
			}
		}
	}
	return lost, nil
}

// recordLostItems puts in the history the items of the alias sets that this edit removes.
func (e *Edit) recordLostItems() (err error) {
	if e.Before != nil {
		stays := func(set shprofile.AliasSet) bool { return !e.Deleted && e.Subscriber.AliasSet(set.Index) != nil }
		e.Entry.Items, err = e.LostItems(slices.DeleteFunc(slices.Clone(e.Before.AliasSets), stays))
	}
	return err
}
