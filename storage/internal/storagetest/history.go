package storagetest

import (
	"strings"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// appendChanges makes one change a second from noon, each to the subscriber that of names.
func (s store) appendChanges(count int, of func(i int) shprofile.SubscriberID) {
	s.update(func(tx storage.Tx) (err error) {
		for i := range count {
			c := storage.Change{Time: noon.Add(time.Duration(i) * time.Second), Subscriber: of(i), Note: strings.Repeat("n", 100)}
			got(tx.AppendChange(c)).or(&err)
		}
		return err
	})
}

func revisions(r storage.Reader, of shprofile.SubscriberID, span storage.Span, limit int) (found result[[]int]) {
	for _, c := range got(storage.Collect(r.History(of, span), limit)).or(&found.err) {
		found.value = append(found.value, int(c.Revision))
	}
	return found
}

func history(s store) {
	s.appendChanges(9, func(i int) shprofile.SubscriberID { return shprofile.SubscriberID(i % 3) })
	s.view(func(r storage.Reader) {
		revisions(r, 0, storage.Span{}, 0).is(s, list(1, 2, 3, 4, 5, 6, 7, 8, 9))
		revisions(r, 0, storage.Span{NewestFirst: true}, 0).is(s, list(9, 8, 7, 6, 5, 4, 3, 2, 1))
		revisions(r, 0, storage.Span{After: 3, Before: 6}, 0).is(s, list(4, 5))
		revisions(r, 0, storage.Span{After: 3, Before: 6, NewestFirst: true}, 0).is(s, list(5, 4))
		revisions(r, 0, storage.Span{After: 7, Before: 99, NewestFirst: true}, 0).is(s, list(9, 8))
		revisions(r, 0, storage.Span{Before: 1, NewestFirst: true}, 0).is(s, nil)
		revisions(r, 0, storage.Span{After: 9}, 0).is(s, nil)
		revisions(r, 0, storage.Span{After: 1<<64 - 1}, 0).is(s, nil)
		revisions(r, 0, storage.Span{After: 8, Before: 1<<64 - 1}, 0).is(s, list(9))
		revisions(r, 1, storage.Span{}, 0).is(s, list(2, 5, 8))
		revisions(r, 1, storage.Span{After: 2, NewestFirst: true}, 0).is(s, list(8, 5))
		revisions(r, 2, storage.Span{Before: 9, NewestFirst: true}, 0).is(s, list(6, 3))
		revisions(r, 3, storage.Span{NewestFirst: true}, 0).is(s, nil)
	})
}

func pruning(s store) {
	// Subscriber 2 has the oldest entries, enough to fill pages between those of 1 and 3.
	s.appendChanges(1002, func(i int) shprofile.SubscriberID { return list[shprofile.SubscriberID](2, 1, 3)[max(0, i-999)] })
	newest := storage.Span{NewestFirst: true}
	s.update(func(tx storage.Tx) error {
		got(tx.PruneHistory(noon, 10)).is(s, 0)
		got(tx.PruneHistory(noon.Add(time.Hour), 10)).is(s, 10)
		got(tx.PruneHistory(noon.Add(1000*time.Second), 5000)).is(s, 990)
		revisions(tx, 0, newest, 0).is(s, list(1002, 1001))
		revisions(tx, 1, newest, 0).is(s, list(1001))
		revisions(tx, 2, newest, 0).is(s, nil)
		return nil
	})

	// The clock has gone back, and what is kept still has no gap.
	s.appendChanges(1000, func(int) shprofile.SubscriberID { return 1 })
	s.update(func(tx storage.Tx) error {
		got(tx.PruneHistory(noon.Add(1001*time.Second), 5000)).is(s, 1)
		revisions(tx, 0, storage.Span{}, 2).is(s, list(1002, 1003))
		got(tx.PruneHistory(noon.Add(time.Hour), 5000)).is(s, 1001)
		revisions(tx, 0, newest, 0).is(s, nil)
		revisions(tx, 1, newest, 0).is(s, nil)
		return nil
	})
	s.update(func(tx storage.Tx) error {
		got(tx.AppendChange(storage.Change{Time: noon})).is(s, 2003)
		return nil
	})
}
