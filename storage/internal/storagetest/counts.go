package storagetest

import (
	"errors"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

func countsFollowTheRecords(s store) {
	debt := odb.Bar{Category: odb.Outgoing, Reason: "debt", Author: "billing"}
	first, second := shprofile.NewSubscriber(1, "+15550001"), shprofile.NewSubscriber(2, "+15550002")
	first.Bars, second.Bars, second.Plan.Name = odb.Bars{debt}, odb.Bars{debt}, "basic"
	early := policy.Entry{EntryKey: policy.EntryKey{Pattern: "+882*", Reason: "irsf"}, Until: noon}
	late := policy.Entry{EntryKey: policy.EntryKey{Pattern: "+881*", Reason: "irsf"}, Until: noon.Add(time.Hour)}
	counted := func(of storage.Countable, name, category, author string, n int) storage.Count {
		return storage.Count{Counter: storage.Counter{Of: of, Name: name, Category: category, Author: author}, N: n}
	}
	for range 2 { // writing a record again counts nothing
		s.update(func(tx storage.Tx) error {
			return errors.Join(tx.PutSubscriber(first), tx.PutSubscriber(second), tx.PutBlocklistEntry(late), tx.PutBlocklistEntry(early))
		})
	}
	c := ContentsOf(s, s)
	got(c.EntryEnds, nil).is(s, list(early, late))
	got(c.Counts, nil).is(s, list(counted(storage.CountedBars, "debt", "outgoing", "billing", 2),
		counted(storage.CountedMembers, "basic", "", "", 1), counted(storage.CountedEntries, "irsf", "", "", 2)))

	late.Until = time.Time{}
	s.update(func(tx storage.Tx) error {
		return errors.Join(tx.DeleteSubscriber(second.ID), tx.PutBlocklistEntry(late),
			tx.DeleteBlocklistEntry(early.EntryKey), tx.DeleteBlocklistEntry(early.EntryKey))
	})
	c = ContentsOf(s, s)
	got(c.EntryEnds, nil).is(s, nil)
	got(c.Counts, nil).is(s, list(counted(storage.CountedBars, "debt", "outgoing", "billing", 1),
		counted(storage.CountedEntries, "irsf", "", "", 1)))
}
