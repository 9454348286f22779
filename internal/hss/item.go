package hss

import (
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// item returns the current version of an item, without ServiceData if there is none.
func (h holder) item(r storage.Reader, name shprofile.ServiceIndication) (storage.Item, error) {
	it, err := r.Item(h.id(), name)
	if absent(err) {
		return storage.Item{Item: h.initialItem(name)}, nil
	}
	return it, err
}

// itemOf is holder.item for one who has not read the subscriber.
func itemOf(r storage.Reader, set shprofile.AliasSetID, name shprofile.ServiceIndication) (storage.Item, error) {
	it, err := r.Item(set, name)
	if !absent(err) {
		return it, err
	}
	s, err := r.Subscriber(set.Subscriber)
	if err != nil {
		return it, err
	}
	return storage.Item{Item: holder{&s, set.Index}.initialItem(name)}, nil
}

// initialItem is an item that has never changed, and so takes no space.
func (h holder) initialItem(name shprofile.ServiceIndication) shprofile.Item {
	it := shprofile.Item{ServiceIndication: name}
	if std := standard(name); std != nil && std.ofNetwork == h.isNetwork() {
		it.SequenceNumber, it.ServiceData = h.InitialSequence, std.document(h, nil)
	}
	return it
}

// items returns every item that exists, by name.
func (h holder) items(r storage.Reader) ([]shprofile.Item, error) {
	var all []shprofile.Item
	for it, err := range r.Items(h.id()) {
		if err != nil {
			return nil, err
		}
		all = append(all, it.Item)
	}
	for _, std := range standardItems {
		if !slices.ContainsFunc(all, func(it shprofile.Item) bool { return it.ServiceIndication == std.name }) {
			all = append(all, h.initialItem(std.name))
		}
	}
	slices.SortFunc(all, func(a, b shprofile.Item) int {
		return strings.Compare(string(a.ServiceIndication), string(b.ServiceIndication))
	})
	return slices.DeleteFunc(all, func(it shprofile.Item) bool { return !it.Exists() }), nil
}

// committed returns an item of an alias set as it was before this edit.
func (e *edit) committed(set uint16, name shprofile.ServiceIndication) (storage.Item, error) {
	if e.before != nil && e.before.AliasSet(set) != nil {
		return holder{e.before, set}.item(e.Tx, name)
	}
	return holder{e.Subscriber, set}.item(e.Tx, name)
}

// document returns the content of one of the named alias set's items, with what this
// edit has written. It is nil if the item does not exist.
func (e *edit) document(name shprofile.ServiceIndication) ([]byte, error) {
	if i := e.writeIndex(e.set, name); i >= 0 {
		return e.written[i].After.Document(), nil
	}
	it, err := e.committed(e.set, name)
	return it.Document(), err
}

// putDocument gives an item of the named alias set new content, unless it has that already.
func (e *edit) putDocument(name shprofile.ServiceIndication, document []byte) error {
	e.concerns = name
	if current, err := e.document(name); err != nil || (current == nil) == (document == nil) && slices.Equal(current, document) {
		return err
	}
	return e.put(write{ItemChange: storage.ItemChange{AliasSet: e.set, After: shprofile.Item{ServiceIndication: name, ServiceData: document}}})
}

// put is a change by the HSS itself. It advances the sequence number as a PUR would,
// or an AS with a stale copy could overwrite it. A number that is further ahead stays.
func (e *edit) put(w write) error {
	old, err := e.committed(w.AliasSet, w.After.ServiceIndication)
	if err != nil {
		return err
	}
	if i := e.writeIndex(w.AliasSet, w.After.ServiceIndication); i >= 0 {
		e.written = slices.Delete(e.written, i, i+1)
	}
	if w.Before = old.Item; w.Before.SameData(w.After) {
		return nil
	}
	if old.Exists() && w.After.SequenceNumber <= old.SequenceNumber {
		w.After.SequenceNumber = old.SequenceNumber.Next()
	}
	e.written = append(e.written, w)
	if err := e.hss.checkSize(w.After); err != nil && !w.mayPassLimit() {
		return err
	}
	return nil
}

// mayPassLimit keeps a limit that was lowered from blocking a lift, or a group's change from
// reaching a member. None of these can make an item grow without end.
func (w write) mayPassLimit() bool {
	switch name := w.After.ServiceIndication; {
	case w.After.Size() <= w.Before.Size():
		return true
	case name == shprofile.MMTelServices:
		return switchesOff(w.Before, w.After)
	default:
		return w.derived && (name == shprofile.ODBInformation || name == shprofile.CUGItem)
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

func (e *edit) writeIndex(set uint16, name shprofile.ServiceIndication) int {
	return slices.IndexFunc(e.written, func(w write) bool { return w.AliasSet == set && w.After.ServiceIndication == name })
}

func (h *HSS) checkSize(it shprofile.Item) error {
	if size := it.Size(); size > h.config.MaxItem {
		return TooLarge.Errorf("%s would have %d bytes, and the limit for an item is %d (--max-item)", it.ServiceIndication, size, h.config.MaxItem)
	}
	return nil
}

// deriveItems rewrites the items that follow from what has changed in the record.
func (e *edit) deriveItems() error {
	for _, set := range e.AliasSets {
		if e.before == nil || e.before.AliasSet(set.Index) == nil {
			continue
		}
		was, is := holder{e.before, set.Index}, holder{e.Subscriber, set.Index}
		for _, std := range standardItems {
			if std.differs == nil || !std.differs(was, is) || e.writeIndex(set.Index, std.name) >= 0 {
				continue
			}
			old, err := was.item(e.Tx, std.name)
			if err != nil {
				return err
			}
			next := shprofile.Item{ServiceIndication: std.name, ServiceData: std.document(is, old.Document())}
			if err := e.put(write{ItemChange: storage.ItemChange{AliasSet: set.Index, After: next}, derived: true}); err != nil {
				return err
			}
		}
	}
	return nil
}
