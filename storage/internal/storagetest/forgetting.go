package storagetest

import (
	"errors"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

func forgetting(s store) {
	gone := storage.FormerOwner{Identity: "tel:+15550001", Subscriber: 1}
	kept := storage.FormerOwner{Identity: "tel:+15550001", Subscriber: 2}
	blank := storage.Change{Revision: 1, Time: noon, Action: "erased"}
	s.update(func(tx storage.Tx) error {
		_, err := tx.AppendChange(storage.Change{Time: noon, Subscriber: 1, Note: "private"})
		return errors.Join(err, tx.PutFormerOwner(gone), tx.PutFormerOwner(kept), tx.PutSubscriber(shprofile.NewSubscriber(3, "+15550003")))
	})
	s.update(func(tx storage.Tx) error { return errors.Join(tx.ReplaceChange(blank), tx.DeleteFormerOwner(gone)) })
	before := ContentsOf(s, s)
	got(0, s.Compact(s.Context())).is(s, 0)
	got(ContentsOf(s, s), nil).is(s, before)
	s.update(func(tx storage.Tx) error {
		got(storage.Collect(tx.History(0, storage.Span{}), 0)).is(s, list(blank))
		got(storage.Collect(tx.History(1, storage.Span{}), 0)).is(s, nil)
		got(storage.Collect(tx.AllFormerOwners(), 0)).is(s, list(kept))
		got(tx.Totals()).is(s, storage.Totals{Subscribers: 1})
		return nil
	})
}
