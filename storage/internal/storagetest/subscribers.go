package storagetest

import (
	"errors"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func withSecondSet(x *shprofile.Subscriber) {
	x.AliasSets = append(x.AliasSets, shprofile.AliasSet{Index: 3, Identities: list[identity.Public]("sip:work@ims.example")})
}

func identitiesFollow(s store) {
	const number, work = "tel:+15550001", "sip:work@ims.example"
	a := s.add("+15550001", func(x *shprofile.Subscriber) {
		withSecondSet(x)
		x.IMSI = "001010000000001"
	})
	s.view(func(r storage.Reader) {
		got(r.Locate(a.IMSI.Key())).is(s, shprofile.AliasSetID{Subscriber: a.ID})
		got(r.Locate(work)).is(s, shprofile.AliasSetID{Subscriber: a.ID, Index: 3})
		got(r.Locate("tel:+1555000")).isAbsent(s)
	})

	a = shprofile.NewSubscriber(a.ID, "+15550009")
	a.AddIdentity(0, work)
	s.put(a)
	b := s.add("+15550001", nil)
	s.view(func(r storage.Reader) {
		got(r.Locate(work)).is(s, shprofile.AliasSetID{Subscriber: a.ID})
		got(r.Locate(number)).is(s, shprofile.AliasSetID{Subscriber: b.ID})
		got(r.Locate("imsi:001010000000001")).isAbsent(s)
		all(r.FormerOwners(number)).is(s, list(a.ID))
		all(r.FormerOwners(work)).is(s, nil)
		all(r.Subscribers("")).is(s, list(b, a))
	})

	s.update(func(tx storage.Tx) error { return tx.DeleteSubscriber(b.ID) })
	c := s.add("+15550001", nil)
	got(list(a.ID, b.ID, c.ID), nil).is(s, list[shprofile.SubscriberID](1, 2, 3))
	s.view(func(r storage.Reader) {
		all(r.FormerOwners(number)).is(s, list(a.ID, b.ID))
		all(r.FormerOwners("tel:+1555000")).is(s, nil)
	})
}

func takenIdentity(s store) {
	owner := s.add("+15550001", nil)
	other := s.add("+15550002", withSecondSet)
	before := ContentsOf(s, s)
	greedy := shprofile.NewSubscriber(other.ID, other.Number)
	greedy.AddIdentity(0, "sip:free@ims.example")
	greedy.AddIdentity(0, owner.Number.URI())
	s.update(func(tx storage.Tx) error { // the transaction goes on, as an import's would
		taken, _ := errors.AsType[*storage.TakenError](tx.PutSubscriber(greedy))
		got(taken, nil).is(s, &storage.TakenError{Key: "tel:+15550001", Owner: owner.ID})
		return nil
	})
	ContentsOf(s, s).Is(s, before)
	s.view(func(r storage.Reader) { got(r.Locate("sip:free@ims.example")).isAbsent(s) })

	s.update(func(tx storage.Tx) error {
		return errors.Join(tx.DeleteSubscriber(owner.ID), tx.PutSubscriber(greedy))
	})
	s.view(func(r storage.Reader) {
		got(r.Locate("tel:+15550001")).is(s, shprofile.AliasSetID{Subscriber: other.ID})
	})
}

func wildcards(s store) {
	matching := list[identity.Public]("sip:chat-1!.*!@ims.example", "sip:chat-!.*!@a.example", "sip:chat-!.*!@ims.example",
		"sip:!.*!@ims.example")
	s.add("+15550001", func(x *shprofile.Subscriber) {
		for _, id := range append(list[identity.Public]("sip:chat-2!.*!@ims.example", "sip:chat-12@ims.example", "sip:ch_t!.*!@ims.example",
			"tel:+1555!.*!"), matching...) {
			x.AddIdentity(0, id)
		}
	})
	s.view(func(r storage.Reader) {
		all(r.Wildcards("sip:chat-12@ims.example")).is(s, matching)
		all(r.Wildcards("sip:chat-!.*!@ims.example")).is(s, matching[1:])
		all(r.Wildcards("tel:+1666")).is(s, nil)
		all(r.IdentitiesFrom("sip:nobody", string(matching[0]))).is(s, list(matching[0].Key()))
	})
}

func barEnds(s store) {
	ending := func(ends ...time.Time) func(*shprofile.Subscriber) {
		return func(x *shprofile.Subscriber) {
			x.Bars = nil
			for _, end := range ends {
				x.Bars = append(x.Bars, odb.Bar{Until: end})
			}
		}
	}
	past := time.Date(1969, 1, 1, 0, 0, 0, 0, time.UTC)
	a := s.add("+15550001", ending(time.Time{}, noon.Add(time.Hour), noon))
	b := s.add("+15550002", ending(noon))
	c := s.add("+15550003", ending(past))
	s.add("+15550004", ending(time.Time{}))
	s.view(func(r storage.Reader) {
		all(r.BarEnds()).is(s, []storage.BarEnd{{At: past, Subscriber: c.ID}, {At: noon, Subscriber: a.ID}, {At: noon, Subscriber: b.ID}})
	})
	ending(noon.Add(time.Hour))(&a)
	ending()(&b)
	s.update(func(tx storage.Tx) error {
		return errors.Join(tx.PutSubscriber(a), tx.PutSubscriber(b), tx.DeleteSubscriber(c.ID))
	})
	s.view(func(r storage.Reader) {
		all(r.BarEnds()).is(s, []storage.BarEnd{{At: noon.Add(time.Hour), Subscriber: a.ID}})
	})
}

func members(s store) {
	in := func(names ...cug.Name) func(*shprofile.Subscriber) {
		return func(x *shprofile.Subscriber) {
			for i := range x.AliasSets {
				x.AliasSets[i].CUG.Memberships = nil
				for _, name := range names {
					x.AliasSets[i].CUG.Memberships = append(x.AliasSets[i].CUG.Memberships, cug.Membership{Group: name})
				}
			}
		}
	}
	a := s.add("+15550002", func(x *shprofile.Subscriber) {
		withSecondSet(x)
		in("sales", "sales-2")(x)
	})
	b := s.add("+15550001", in("sales"))
	s.update(func(tx storage.Tx) error { return tx.DeleteGroup("sales") })
	s.view(func(r storage.Reader) { all(r.Members("sales")).is(s, list(a.ID, b.ID)) })
	in("sales-2")(&a)
	s.update(func(tx storage.Tx) error { return errors.Join(tx.PutSubscriber(a), tx.DeleteSubscriber(b.ID)) })
	s.view(func(r storage.Reader) {
		all(r.Members("sales")).is(s, nil)
		all(r.Members("sales-2")).is(s, list(a.ID))
	})
}

func itemsGoWithTheirSet(s store) {
	a, b := s.add("+15550001", withSecondSet), s.add("+15550002", nil)
	item := Filled[storage.Item]("")
	sets := []shprofile.AliasSetID{{}, {Subscriber: a.ID}, {Subscriber: a.ID, Index: 3}, {Subscriber: b.ID}}
	s.update(func(tx storage.Tx) (err error) {
		for _, set := range sets {
			err = errors.Join(err, tx.PutItem(set, item))
		}
		return err
	})
	remain := func(want ...shprofile.AliasSetID) {
		s.Helper()
		var held []shprofile.AliasSetID
		for _, it := range ContentsOf(s, s).Items {
			held = append(held, it.AliasSetID)
		}
		got(held, nil).is(s, want)
	}
	remain(sets...)
	s.update(func(tx storage.Tx) error {
		got(tx.Item(sets[2], item.ServiceIndication)).is(s, item)
		err := tx.PutSubscriber(shprofile.NewSubscriber(a.ID, a.Number))
		got(tx.Item(sets[2], item.ServiceIndication)).isAbsent(s)
		return err
	})
	remain(sets[0], sets[1], sets[3])
	s.update(func(tx storage.Tx) error { return errors.Join(tx.DeleteSubscriber(a.ID), tx.DeleteSubscriber(0)) })
	remain(sets[0], sets[3])
}
