package storagetest

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func (s store) isEmpty() {
	s.Helper()
	var empty Contents
	empty.Located = map[identity.Key]shprofile.AliasSetID{}
	empty.Members = map[cug.Name][]shprofile.SubscriberID{}
	empty.Histories = map[shprofile.SubscriberID][]storage.Change{}
	ContentsOf(s, s).Is(s, empty)
}

func newStoreIsEmpty(s store) {
	x := newSample("+15550001")
	s.view(func(r storage.Reader) { x.isNotIn(s, r) })
	s.update(x.delete)
	s.isEmpty()
}

func everyFieldIsKept(s store) {
	x, other := newSample("+15550001"), newSample("+15550002")
	s.update(x.put)
	s.update(other.put)
	s.view(func(r storage.Reader) { x.isIn(s, r) })

	// A Put replaces the whole record, so what it leaves zero must come back zero.
	x.Subscriber = shprofile.NewSubscriber(x.Subscriber.ID, x.Subscriber.Number)
	x.Item = storage.Item{Item: shprofile.Item{ServiceIndication: x.Item.ServiceIndication}}
	x.Group, x.Peer, x.Token = cug.Group{Name: x.Group.Name}, storage.Peer{Host: x.Peer.Host}, storage.Token{Name: x.Token.Name}
	x.Subscription = storage.Subscription{Topic: x.Subscription.Topic}
	x.Mark = storage.Mark{Subscription: storage.Subscription{Topic: x.Mark.Topic}, Kind: x.Mark.Kind}
	s.update(func(tx storage.Tx) error {
		return errors.Join(tx.PutSubscriber(x.Subscriber), tx.PutItem(x.set(), x.Item), tx.PutGroup(x.Group),
			tx.PutPeer(x.Peer), tx.PutToken(x.Token), tx.PutSubscriptions(x.Subscription), tx.PutMark(x.Mark))
	})
	s.view(func(r storage.Reader) {
		x.isIn(s, r)
		got(r.Totals()).is(s, storage.Totals{Subscribers: 2, Subscriptions: 2, Marks: 2})
	})

	s.update(x.delete)
	s.view(func(r storage.Reader) {
		x.isNotIn(s, r)
		other.isIn(s, r)
		all(r.History(x.Subscriber.ID, storage.Span{})).is(s, list(x.Change))
		got(r.Totals()).is(s, storage.Totals{Subscribers: 1, Subscriptions: 1, Marks: 1})
	})
}

// A peer chooses some of what is stored, and may send anything.
func anyTextIsKept(s store) {
	for i, text := range []string{"a\x00b", "\xff\xc3(", `'"\\u0000 $1 %_`, "żółć 📞\r\n", "\U0010ff00\U0010ffff\ufffd"} {
		x := newSample(identity.Number(fmt.Sprint("+1555000", i)))
		x.Subscriber.Bars[0].Note, x.Group.Note, x.Subscription.UserName, x.Mark.Refusal, x.Change.Note = text, text, text, text, text
		x.Item.ServiceData, x.Change.Items[0].After.ServiceData, x.Subscriber.CallBarring.PasswordHash = []byte(text), []byte(text), []byte(text)
		s.update(x.put)
		s.view(func(r storage.Reader) {
			x.isIn(s, r)
			got(r.Locate(identity.Key(text))).isAbsent(s)
			got(r.Token(text)).isAbsent(s)
		})
	}
}

func extremesAreKept(s store) {
	x := newSample("+15550001")
	x.Item.Request, x.Item.SequenceNumber, x.Item.ServiceData = math.MaxUint64, math.MaxUint16, bytes.Repeat([]byte("<a/>"), 1<<18)
	x.Peer.Pull, x.Group.Interlock, x.Subscription.Features = math.MaxUint64, math.MaxUint32, math.MaxUint32
	x.Peer.From = list(netip.MustParsePrefix("2001:db8::/32"), netip.MustParsePrefix("0.0.0.0/0"))
	x.Subscriber.Bars[0].Until = time.Date(10000, 1, 1, 3, 0, 0, 0, time.UTC)
	x.Subscriber.Bars[0].Category, x.Subscriber.Bars[1].Category = odb.Outgoing, odb.TransferMultiple
	x.Subscription.Expiry, x.Subscription.Renewed = time.Date(2104, 2, 26, 9, 42, 23, 0, time.UTC), time.Unix(0, 0).UTC()
	x.Change.Before, x.Change.After = nil, &shprofile.Subscriber{}
	x.Change.Items[0].Before.ServiceData, x.Change.Items[0].After.ServiceData = nil, []byte{}
	x.Change.Items[1] = storage.ItemChange{}
	s.update(x.put)
	s.view(func(r storage.Reader) { x.isIn(s, r) })

	x.Item.ServiceData = []byte{} // present, unlike nil
	local := x.Subscription
	local.Expiry = local.Expiry.In(time.FixedZone("", 5*3600))
	s.update(func(tx storage.Tx) error { return errors.Join(tx.PutItem(x.set(), x.Item), tx.PutSubscriptions(local)) })
	s.view(func(r storage.Reader) { x.isIn(s, r) })
}

func readsAreCopies(s store) {
	x := newSample("+15550001")
	s.update(x.put)
	scribble := func(r storage.Reader) (err error) {
		clear(got(r.Item(x.set(), x.Item.ServiceIndication)).or(&err).ServiceData)
		clear(got(r.Subscriber(x.Subscriber.ID)).or(&err).Bars)
		for _, field := range reflect.ValueOf(got(r.Peer(x.Peer.Host)).or(&err)).Fields() {
			if field.Kind() == reflect.Slice {
				field.Clear()
			}
		}
		x.isIn(s, r)
		return err
	}
	s.view(func(r storage.Reader) { got(0, scribble(r)).is(s, 0) })
	s.update(func(tx storage.Tx) error {
		written := x.Item
		written.ServiceData = slices.Clone(written.ServiceData)
		err := tx.PutItem(x.set(), written)
		clear(written.ServiceData)
		return errors.Join(err, scribble(tx))
	})
}

func sequencesAreInOrder(s store) {
	// In the order of their bytes, which is not that of any language.
	names := []string{"B", "a", "a-b", "a.b", "aB", "ab", "ab0", "é"}
	for i := range 300 { // more than a store would fetch at once
		names = append(names, fmt.Sprintf("ü%03d", i))
	}
	var want Contents
	set := shprofile.AliasSetID{Subscriber: 7, Index: 1}
	for i, name := range names {
		want.ByNumber = append(want.ByNumber, shprofile.NewSubscriber(shprofile.SubscriberID(1000-i), identity.Number(fmt.Sprint("+1555", i))))
		want.Items = append(want.Items, storage.AliasSetItem{AliasSetID: set,
			Item: storage.Item{Item: shprofile.Item{ServiceIndication: shprofile.ServiceIndication(name)}}})
		want.Groups = append(want.Groups, cug.Group{Name: cug.Name(name)})
		want.Peers = append(want.Peers, storage.Peer{Host: identity.Host(name)})
		want.Tokens = append(want.Tokens, storage.Token{Name: name, Hash: storage.TokenHash(name)})
		want.Subscriptions = append(want.Subscriptions,
			storage.Subscription{Topic: storage.Topic{Identity: identity.Public(names[i/100]), Host: identity.Host(name)}})
		topic := storage.Topic{Host: identity.Host(names[i/100]), Identity: identity.Public(name)}
		want.Outbox = append(want.Outbox, storage.Mark{Subscription: storage.Subscription{Topic: topic}})
	}
	slices.SortFunc(want.ByNumber, func(a, b shprofile.Subscriber) int { return bytes.Compare([]byte(a.Number), []byte(b.Number)) })
	want.ByNumber[0].AddIdentity(0, "tel:+15559999") // which must not list it twice
	s.update(func(tx storage.Tx) (err error) {
		for i := range slices.Backward(names) {
			err = errors.Join(err, tx.PutSubscriber(want.ByNumber[i]), tx.PutItem(set, want.Items[i].Item), tx.PutGroup(want.Groups[i]),
				tx.PutPeer(want.Peers[i]), tx.PutToken(want.Tokens[i]), tx.PutSubscriptions(want.Subscriptions[i]), tx.PutMark(want.Outbox[i]))
		}
		return err
	})
	s.view(func(r storage.Reader) {
		all(r.Subscribers("")).is(s, want.ByNumber)
		all(r.Subscribers(want.ByNumber[1].Number)).is(s, want.ByNumber[2:])
		all(r.AllItems()).is(s, want.Items)
		got(len(all(r.Items(set)).value), nil).is(s, len(names))
		all(r.Groups()).is(s, want.Groups)
		all(r.Peers()).is(s, want.Peers)
		all(r.Tokens()).is(s, want.Tokens)
		all(r.AllSubscriptions(storage.Topic{})).is(s, want.Subscriptions)
		all(r.AllSubscriptions(want.Subscriptions[99].Topic)).is(s, want.Subscriptions[100:])
		all(r.Subscriptions("a")).is(s, want.Subscriptions[100:200])
		all(r.Outbox(storage.MarkKey{})).is(s, want.Outbox)
		all(r.Outbox(want.Outbox[4].Key())).is(s, want.Outbox[5:])
		all(r.Outbox(storage.MarkKey{Topic: storage.Topic{Host: "a"}})).is(s, want.Outbox[100:])
		all(r.Marks("B", "a")).is(s, want.Outbox[1:2])
		for p := range r.Peers() { // a loop may read other records
			got(r.Group(cug.Name(p.Host))).is(s, cug.Group{Name: cug.Name(p.Host)})
		}
	})
}

func topicParts(s store) {
	full := Filled[storage.Topic]("")
	topics := list(full)
	for i := range reflect.TypeFor[storage.Topic]().NumField() {
		topic := full
		reflect.ValueOf(&topic).Elem().Field(i).SetZero()
		topics = append(topics, topic)
	}
	s.update(func(tx storage.Tx) (err error) {
		for _, topic := range topics {
			subscription := storage.Subscription{Topic: topic}
			err = errors.Join(err, tx.PutSubscriptions(subscription), tx.PutMark(storage.Mark{Subscription: subscription}),
				tx.PutMark(storage.Mark{Subscription: subscription, Kind: storage.ItemDeleted}))
		}
		return errors.Join(err, tx.DeleteSubscription(full), tx.DeleteMark(storage.MarkKey{Topic: full}))
	})
	c := ContentsOf(s, s)
	got(c.Totals, nil).is(s, storage.Totals{Subscriptions: len(topics) - 1, Marks: 2*len(topics) - 1})
	got(list(len(c.Subscriptions), len(c.Outbox)), nil).is(s, list(c.Totals.Subscriptions, c.Totals.Marks))
	s.view(func(r storage.Reader) {
		for i, m := range c.Outbox {
			got(r.Mark(m.Key())).is(s, m)
			got(len(all(r.Outbox(m.Key())).value), nil).is(s, len(c.Outbox)-i-1)
		}
	})
}

func tokens(s store) {
	billing := storage.Token{Name: "billing", Hash: "aa", Role: storage.RoleOperate, Reason: "debt"}
	desk := storage.Token{Name: "desk", Hash: "bb", Role: storage.RoleRead}
	s.update(func(tx storage.Tx) error { return errors.Join(tx.PutToken(billing), tx.PutToken(desk)) })
	billing.Hash = "cc"
	s.update(func(tx storage.Tx) error {
		got(tx.TokenWithHash("bb")).is(s, desk)
		return errors.Join(tx.PutToken(billing), tx.DeleteToken("desk"))
	})
	s.view(func(r storage.Reader) {
		got(r.TokenWithHash("cc")).is(s, billing)
		for _, hash := range list[storage.TokenHash]("aa", "bb", "c", "") {
			got(r.TokenWithHash(hash)).isAbsent(s)
		}
	})
}
