package bolt

import (
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Most requests ask for IMS-ODB-Information, and each search of a large file misses the processor's caches. So the index
// has that item beside each public identity, in a few bytes, and one search finds it where three would be needed.

// shortODB is the item whose document is that of some categories, and says nothing else.
type shortODB struct {
	known    bool                     `stored:"known"` // false for any other item
	inForce  odb.Set                  `stored:"in_force"`
	sequence shprofile.SequenceNumber `stored:"sequence"`
}

func shortODBLayout(c *codec, s *shortODB) {
	if s.known = c.trailer(s.known); s.known {
		number(c, &s.inForce)
		number(c, &s.sequence)
	}
}

func (s shortODB) item() shprofile.Item {
	return shprofile.Item{ServiceIndication: shprofile.ODBInformation, SequenceNumber: s.sequence, ServiceData: s.inForce.Document(nil)}
}

// ODB implements storage.ODBIndex.
func (t *tx) ODB(id identity.Public) (_ shprofile.Item, known bool) {
	l, err := t.location(id.Key())
	if err != nil || !l.odb.known {
		return shprofile.Item{}, false
	}
	return l.odb.item(), true
}

func (t *tx) shortODB(s *shprofile.Subscriber, set shprofile.AliasSetID) (shortODB, error) {
	short := shortODB{known: true, inForce: s.Bars.InForce(), sequence: s.InitialSequence}
	it, err := t.Item(set, shprofile.ODBInformation)
	if storage.Absent(err) {
		return short, nil
	}
	if err != nil || !it.SameData(short.item()) {
		return shortODB{}, err
	}
	short.sequence = it.SequenceNumber
	return short, nil
}

// indexODB brings the entries of an alias set's identities in line with a record and the stored item.
func (t *tx) indexODB(s *shprofile.Subscriber, set *shprofile.AliasSet) error {
	id := shprofile.AliasSetID{Subscriber: s.ID, Index: set.Index}
	short, err := t.shortODB(s, id)
	if err != nil {
		return err
	}
	for _, public := range set.Identities {
		l, err := t.location(public.Key())
		if err == nil && l.AliasSetID == id && l.odb != short { // while a record is replaced, an identity may have left the set
			l.odb = short
			err = put(t, identities, key(public.Key()), locationLayout, l)
		}
		if err != nil && !storage.Absent(err) {
			return err
		}
	}
	return nil
}

// followRecord goes with each new version of a record.
func (t *tx) followRecord(old, next *shprofile.Subscriber) error {
	if old.ID == 0 || old.Bars.InForce() == next.Bars.InForce() && old.InitialSequence == next.InitialSequence {
		return nil
	}
	for i, set := range next.AliasSets {
		if t.value(items, itemKey(shprofile.AliasSetID{Subscriber: next.ID, Index: set.Index}, shprofile.ODBInformation)) != nil {
			continue // a stored item stays as it is until it is written
		}
		if err := t.indexODB(next, &next.AliasSets[i]); err != nil {
			return err
		}
	}
	return nil
}

// followItem goes after each write or deletion of an item.
func (t *tx) followItem(set shprofile.AliasSetID, name shprofile.ServiceIndication) error {
	if name != shprofile.ODBInformation {
		return nil
	}
	s, err := t.Subscriber(set.Subscriber)
	switch {
	case err != nil && !storage.Absent(err):
		return err
	case s.AliasSet(set.Index) == nil:
		return nil
	}
	return t.indexODB(&s, s.AliasSet(set.Index))
}
