package storagetest

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"testing"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

var errRefused = errors.New("refused by the test")

func failedUpdate(s store) {
	old, added := newSample("+15550001"), newSample("+15550002")
	s.update(old.put)
	before := ContentsOf(s, s)
	write := func(tx storage.Tx) error { return errors.Join(added.put(tx), old.delete(tx)) }
	for name, fn := range map[string]func(storage.Tx) error{
		"error":          func(tx storage.Tx) error { return errors.Join(write(tx), errRefused) },
		"read and error": func(tx storage.Tx) error { return errors.Join(write(tx), new(Contents).read(tx), errRefused) },
		"panic":          func(tx storage.Tx) error { panic(write(tx) == nil) },
	} {
		if err := s.Update(s.Context(), fn); err == nil || name != "panic" && !errors.Is(err, errRefused) {
			s.Errorf("%s: Update returned %v", name, err)
		}
		ContentsOf(s, s).Is(s, before)
	}
	ended, cancel := context.WithCancel(s.Context())
	cancel()
	if err := s.Update(ended, write); !errors.Is(err, context.Canceled) {
		s.Errorf("with an ended context, Update returned %v", err)
	}
	if err := s.View(s.Context(), func(storage.Reader) error { return errRefused }); !errors.Is(err, errRefused) {
		s.Errorf("View returned %v", err)
	}
	ContentsOf(s, s).Is(s, before)
}

func ownWrites(s store) {
	x := newSample("+15550001")
	x.Subscriber.ID = 1
	s.update(func(tx storage.Tx) error {
		x.isNotIn(s, tx)
		err := x.put(tx)
		x.isIn(s, tx)
		got(tx.Totals()).is(s, storage.Totals{Subscribers: 1, Subscriptions: 1, Marks: 1})
		err = errors.Join(err, x.delete(tx))
		x.isNotIn(s, tx)
		got(tx.Totals()).is(s, storage.Totals{})
		return err
	})
}

func updatesAreSerial(s store) { CheckTurns(s.T, s.Store) }

func snapshot(s store) {
	x := newSample("+15550001")
	s.update(x.put)
	s.view(func(r storage.Reader) {
		got(r.Peer(x.Peer.Host)).is(s, x.Peer)
		done := make(chan error)
		go func() { done <- s.Update(s.Context(), x.delete) }()
		got(0, <-done).is(s, 0)
		x.isIn(s, r)
	})
	s.view(func(r storage.Reader) { x.isNotIn(s, r) })
}

func fastView(s store) {
	x := newSample("+15550001")
	expect := func(check func(testing.TB, storage.Reader)) {
		var ran bool
		err := s.ViewFast(func(r storage.Reader) error { ran = true; check(s, r); return nil })
		if ran && err != nil || !ran && !errors.Is(err, storage.ErrWouldWait) {
			s.Errorf("it ran: %v; and returned %v", ran, err)
		}
	}
	s.update(x.put)
	expect(x.isIn)
	s.update(x.delete)
	expect(x.isNotIn)
}

func hints(s store) {
	x := newSample("+15550001")
	id := x.Subscriber.Number.URI()
	x.Subscription.Identity, x.Mark.Identity = id, id
	s.update(x.put)
	exact := storage.Hint{
		Peers: list(x.Peer.Host, "absent"), Identity: id.Key(), Items: list(x.Item.ServiceIndication, "absent"),
		Subscriptions: true, MarksOf: x.Mark.Host, Registration: true,
	}
	// Each reads what the exact hint names, and returns its first error as real callers do.
	hinted := func(r storage.Reader) (c Contents, err error) {
		set := got(r.Locate(id.Key())).or(&err)
		c.Subscribers = list(got(r.Subscriber(set.Subscriber)).or(&err))
		c.Items = list(storage.AliasSetItem{Item: got(r.Item(set, x.Item.ServiceIndication)).or(&err)})
		c.Peers = list(got(r.Peer(x.Peer.Host)).or(&err))
		c.Subscriptions = append(every(r.Subscriptions(id), &err), every(r.Subscriptions(x.Subscriber.AliasSets[0].Identities[1]), &err)...)
		c.Outbox = append(every(r.Marks(x.Mark.Host, id), &err), got(r.Mark(x.Mark.Key())).or(&err))
		c.Records = list[any](got(r.Secrets(set.Subscriber)).or(&err), got(r.Registration(set.Subscriber)).or(&err))
		if _, absent := r.Item(set, "absent"); !errors.Is(absent, storage.ErrNotFound) {
			err = errors.Join(err, fmt.Errorf("an absent item gave %w", absent))
		}
		return c, err
	}
	var want Contents
	s.view(func(r storage.Reader) { want, _ = hinted(r) })
	for _, hint := range list(exact, storage.Hint{}, storage.Hint{Identity: "tel:+15559999", Items: exact.Items, Subscriptions: true},
		storage.Hint{Identity: exact.Identity}) {
		ctx := storage.WithHint(s.Context(), hint)
		var viewed, updated result[Contents]
		err := errors.Join(
			s.View(ctx, func(r storage.Reader) error { viewed = got(hinted(r)); return nil }),
			s.Update(ctx, func(tx storage.Tx) error { updated = got(hinted(tx)); return nil }))
		got(0, err).is(s, 0)
		viewed.is(s, want)
		updated.is(s, want)
	}
	err := s.Update(storage.WithHint(s.Context(), exact), func(tx storage.Tx) error {
		err := x.delete(tx)
		x.isNotIn(s, tx)
		return err
	})
	got(0, err).is(s, 0)
}

func alone(s store) {
	x := newSample("+15550001")
	defer s.Listen(func(news storage.News) {
		if !news.Missed {
			s.Errorf("heard of its own commit: %+v", news)
		}
	})()
	s.Announce(storage.Server{Name: "only"})
	s.update(x.put)
	for range 2 {
		got(0, s.Claim(s.Context(), x.Mark.Key(), time.Minute)).is(s, 0)
	}
	s.view(func(r storage.Reader) {
		all(r.Servers()).is(s, nil)
		if push, _ := r.Push(x.Mark.Key()); push.Claimed {
			s.Error("its own claim counts as another's")
		}
	})
	s.update(func(tx storage.Tx) error { return tx.EndPush(x.Mark.Key(), storage.PushResult{Revision: 1}) })
	s.view(func(r storage.Reader) { x.isIn(s, r) })
}

func erasing(s store) {
	empty, err := s.Size(s.Context())
	Populate(s, s)
	first := ContentsOf(s, s)
	if full := got(s.Size(s.Context())).or(&err); err != nil || empty <= 0 || full <= empty {
		s.Errorf("the size went from %d to %d, with the error %v", empty, full, err)
	}
	got(0, s.Erase(s.Context())).is(s, 0)
	s.isEmpty()
	Populate(s, s)
	ContentsOf(s, s).Is(s, first)
}

func closed(s store) {
	got(0, s.Close()).is(s, 0)
	if s.Update(s.Context(), func(storage.Tx) error { return nil }) == nil {
		s.Error("Update succeeded")
	}
	if s.View(s.Context(), func(r storage.Reader) error { return got(r.Totals()).err }) == nil {
		s.Error("View succeeded")
	}
}

// CheckTurns has many writers count in one item, spread over servers that share an empty
// store. Every third fails after writing, and a follower must see no gap in the history.
func CheckTurns(t *testing.T, servers ...storage.Store) {
	const writers, each = 12, 15
	var writing sync.WaitGroup
	for w := range writers {
		writing.Go(func() {
			s := servers[w%len(servers)]
			for i := range each {
				var want error
				if (w+i)%3 == 0 {
					want = errRefused
				}
				err := s.Update(t.Context(), func(tx storage.Tx) error { return errors.Join(increment(tx, i%2 == 0), want) })
				if !errors.Is(err, want) {
					t.Errorf("Update returned %v, want %v", err, want)
				}
			}
		})
	}
	const total = writers * each * 2 / 3
	finished := make(chan struct{})
	go func() { writing.Wait(); close(finished) }()
	var seen storage.Revision
	for last := false; !last; {
		select {
		case <-finished:
			last = true
		case <-time.After(time.Millisecond):
		}
		store{t, servers[0]}.view(func(r storage.Reader) {
			for c, err := range r.History(0, storage.Span{After: seen}) {
				seen++
				if err != nil || c.Revision != seen || c.Note != fmt.Sprint(seen) {
					t.Errorf("after revision %d came %d, with the count %s and the error %v", seen-1, c.Revision, c.Note, err)
				}
			}
		})
	}
	got(seen, nil).is(t, total)
	got(ContentsOf(t, servers[0]).Totals, nil).is(t, storage.Totals{Subscriptions: total})
}

func increment(tx storage.Tx, readBack bool) error {
	it, err := tx.Item(shprofile.AliasSetID{}, "count")
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	n, _ := strconv.Atoi(string(it.ServiceData))
	count := strconv.Itoa(n + 1)
	it.ServiceIndication, it.ServiceData = "count", []byte(count)
	_, err = tx.AppendChange(storage.Change{Time: noon, Note: count})
	err = errors.Join(err, tx.PutItem(shprofile.AliasSetID{}, it),
		tx.PutSubscriptions(storage.Subscription{Topic: storage.Topic{Identity: identity.Public(count)}}))
	if readBack {
		got(tx.Item(shprofile.AliasSetID{}, "count")).or(&err)
	}
	return err
}
