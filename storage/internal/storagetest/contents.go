package storagetest

import (
	"context"
	"errors"
	"iter"
	"math"
	"reflect"
	"testing"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Contents is all that a Reader can tell of a store, indexes included.
type Contents struct {
	Header        storage.Header
	Totals        storage.Totals
	Subscribers   []shprofile.Subscriber
	ByNumber      []shprofile.Subscriber
	Located       map[identity.Key]shprofile.AliasSetID
	FormerOwners  []storage.FormerOwner
	BarEnds       []storage.BarEnd
	Items         []storage.AliasSetItem
	Groups        []cug.Group
	Members       map[cug.Name][]shprofile.SubscriberID
	Peers         []storage.Peer
	Tokens        []storage.Token
	Subscriptions []storage.Subscription
	Outbox        []storage.Mark
	History       []storage.Change
	Histories     map[shprofile.SubscriberID][]storage.Change
	EntryEnds     []policy.Entry
	Counts        []storage.Count
	Records       []any // of every kind, so also of one that has no field above
}

// ContentsOf reads a whole store.
func ContentsOf(t testing.TB, s storage.Store) (c Contents) {
	t.Helper()
	if err := s.View(context.Background(), c.read); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *Contents) read(r storage.Reader) (err error) {
	*c = Contents{
		Located:   map[identity.Key]shprofile.AliasSetID{},
		Members:   map[cug.Name][]shprofile.SubscriberID{},
		Histories: map[shprofile.SubscriberID][]storage.Change{},
	}
	c.Header, c.Totals = got(r.Header()).or(&err), got(r.Totals()).or(&err)
	c.Subscribers, c.ByNumber = every(r.AllSubscribers(), &err), every(r.Subscribers(""), &err)
	c.FormerOwners, c.BarEnds = every(r.AllFormerOwners(), &err), every(r.BarEnds(), &err)
	c.Items, c.Groups = every(r.AllItems(), &err), every(r.Groups(), &err)
	c.Peers, c.Tokens = every(r.Peers(), &err), every(r.Tokens(), &err)
	c.Subscriptions, c.Outbox = every(r.AllSubscriptions(storage.Topic{}), &err), every(r.Outbox(storage.MarkKey{}), &err)
	c.History = every(r.History(0, storage.Span{}), &err)
	c.EntryEnds = every(r.BlocklistEnds(), &err)
	for _, of := range list(storage.CountedBars, storage.CountedScheduledBars, storage.CountedMembers, storage.CountedEntries) {
		c.Counts = append(c.Counts, every(r.Counts(of), &err)...)
	}
	for _, kind := range storage.Kinds {
		c.Records = append(c.Records, every(kind.All(r), &err)...)
	}
	for _, s := range c.Subscribers {
		for key := range s.IdentityKeys() {
			c.Located[key] = got(r.Locate(key)).or(&err)
		}
		for name := range s.Groups() {
			c.Members[name] = every(r.Members(name), &err)
		}
	}
	for _, change := range c.History {
		if id := change.Subscriber; id != 0 && c.Histories[id] == nil {
			c.Histories[id] = every(r.History(id, storage.Span{}), &err)
		}
	}
	return err
}

func (r result[T]) or(err *error) T {
	*err = errors.Join(*err, r.err)
	return r.value
}

func every[T any](seq iter.Seq2[T, error], err *error) []T { return all(seq).or(err) }

// Is fails the test for each part in which c differs from want.
func (c Contents) Is(t testing.TB, want Contents) {
	t.Helper()
	for i := range reflect.TypeFor[Contents]().NumField() {
		if got, want := reflect.ValueOf(c).Field(i).Interface(), reflect.ValueOf(want).Field(i).Interface(); !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", reflect.TypeFor[Contents]().Field(i).Name, show(got), show(want))
		}
	}
}

// sample is one record of each kind.
type sample struct {
	Subscriber   shprofile.Subscriber `stored:"subscriber"`
	Item         storage.Item         `stored:"item"`
	Group        cug.Group            `stored:"group"`
	Peer         storage.Peer         `stored:"peer"`
	Token        storage.Token        `stored:"token"`
	Subscription storage.Subscription `stored:"subscription"`
	Mark         storage.Mark         `stored:"mark"`
	Change       storage.Change       `stored:"change"`
	Reason       policy.Reason        `stored:"declared_reason"`
	Plan         storage.Plan         `stored:"declared_plan"`
	Entry        policy.Entry         `stored:"blocklist_entry"`
	Secrets      storage.Secrets      `stored:"secrets"`
	RetiredCard  storage.RetiredCard  `stored:"retired_card"`
	Registration storage.Registration `stored:"registration"`
	Notices      storage.Notices      `stored:"notices"`
}

func newSample(number identity.Number) sample {
	x := Filled[sample](string(number))
	x.Subscriber.Number = number
	x.Subscriber.AliasSets[0].Index = 0
	x.Subscriber.AliasSets[0].Identities[0] = number.URI()
	return x
}

func (x *sample) set() shprofile.AliasSetID { return shprofile.AliasSetID{Subscriber: x.Subscriber.ID} }

func (x *sample) put(tx storage.Tx) (err error) {
	x.Subscriber.ID = got(tx.NewSubscriberID()).or(&err)
	x.Change.Subscriber = x.Subscriber.ID
	x.Change.Revision = got(tx.AppendChange(x.Change)).or(&err)
	if x.Reason.Key != "" { // format 1 has none of these
		err = errors.Join(err, tx.PutReason(x.Reason), tx.PutPlan(x.Plan), tx.PutBlocklistEntry(x.Entry))
		x.Secrets.Subscriber, x.Registration.Subscriber = x.Subscriber.ID, x.Subscriber.ID
		err = errors.Join(err, tx.PutSecrets(x.Secrets), tx.PutRetiredCard(x.RetiredCard), tx.PutRegistration(x.Registration),
			tx.PutNotices(x.Notices))
	}
	return errors.Join(err, tx.PutSubscriber(x.Subscriber), tx.PutItem(x.set(), x.Item), tx.PutGroup(x.Group),
		tx.PutPeer(x.Peer), tx.PutToken(x.Token), tx.PutSubscriptions(x.Subscription), tx.PutMark(x.Mark))
}

func (x *sample) delete(tx storage.Tx) error {
	return errors.Join(tx.DeleteItem(x.set(), x.Item.ServiceIndication), tx.DeleteSubscriber(x.Subscriber.ID),
		tx.DeleteGroup(x.Group.Name), tx.DeletePeer(x.Peer.Host), tx.DeleteToken(x.Token.Name),
		tx.DeleteSubscription(x.Subscription.Topic), tx.DeleteMark(x.Mark.Key()),
		tx.PutNotices(storage.Notices{Subscriber: x.Notices.Subscriber}),
		tx.DeleteReason(x.Reason.Key), tx.DeletePlan(x.Plan.Name), tx.DeleteBlocklistEntry(x.Entry.EntryKey))
}

func (x *sample) isIn(t testing.TB, r storage.Reader) {
	t.Helper()
	got(r.Locate(x.Subscriber.Number.URI().Key())).is(t, x.set())
	got(r.Subscriber(x.Subscriber.ID)).is(t, x.Subscriber)
	got(r.Item(x.set(), x.Item.ServiceIndication)).is(t, x.Item)
	all(r.Items(x.set())).is(t, list(x.Item))
	got(r.Group(x.Group.Name)).is(t, x.Group)
	got(r.Peer(x.Peer.Host)).is(t, x.Peer)
	got(r.Reason(x.Reason.Key)).is(t, x.Reason)
	got(r.Plan(x.Plan.Name)).is(t, x.Plan)
	got(r.BlocklistEntry(x.Entry.EntryKey)).is(t, x.Entry)
	all(r.BlocklistPart(x.Entry.Pattern.Part())).is(t, list(x.Entry))
	got(r.Token(x.Token.Name)).is(t, x.Token)
	got(r.Secrets(x.Subscriber.ID)).is(t, x.Secrets)
	got(r.RetiredCard(x.RetiredCard.Card)).is(t, x.RetiredCard)
	got(r.Registration(x.Subscriber.ID)).is(t, x.Registration)
	got(r.Notices(x.Notices.Subscriber)).is(t, x.Notices)
	all(r.Subscriptions(x.Subscription.Identity)).is(t, list(x.Subscription))
	got(r.Mark(x.Mark.Key())).is(t, x.Mark)
	all(r.Marks(x.Mark.Host, x.Mark.Identity)).is(t, list(x.Mark))
	all(r.History(x.Subscriber.ID, storage.Span{})).is(t, list(x.Change))
}

func (x *sample) isNotIn(t testing.TB, r storage.Reader) {
	t.Helper()
	got(r.Locate(x.Subscriber.Number.URI().Key())).isAbsent(t)
	got(r.Subscriber(x.Subscriber.ID)).isAbsent(t)
	got(r.Item(x.set(), x.Item.ServiceIndication)).isAbsent(t)
	got(r.Group(x.Group.Name)).isAbsent(t)
	got(r.Peer(x.Peer.Host)).isAbsent(t)
	got(r.Reason(x.Reason.Key)).isAbsent(t)
	got(r.Plan(x.Plan.Name)).isAbsent(t)
	got(r.BlocklistEntry(x.Entry.EntryKey)).isAbsent(t)
	got(r.Token(x.Token.Name)).isAbsent(t)
	got(r.Secrets(x.Subscriber.ID)).is(t, storage.Secrets{Subscriber: x.Subscriber.ID})
	got(r.Registration(x.Subscriber.ID)).is(t, storage.Registration{Subscriber: x.Subscriber.ID})
	got(r.Notices(x.Notices.Subscriber)).is(t, storage.Notices{Subscriber: x.Notices.Subscriber})
	all(r.Subscriptions(x.Subscription.Identity)).is(t, nil)
	got(r.Mark(x.Mark.Key())).isAbsent(t)
	all(r.Marks(x.Mark.Host, x.Mark.Identity)).is(t, nil)
}

// Populate gives an empty store records of every kind, the same at each call. The last
// subscriber is deleted and the first change pruned, so the records do not imply the header.
func Populate(t testing.TB, s storage.Store) { PopulateAs(t, s, math.MaxInt) }

// PopulateAs is Populate with only the fields that a format has.
func PopulateAs(t testing.TB, s storage.Store, format int) {
	t.Helper()
	err := s.Update(context.Background(), func(tx storage.Tx) error {
		first, second, last := newSample("+15550002"), newSample("+15550001"), newSample("+15550003")
		clearLaterFields(reflect.ValueOf([]*sample{&first, &second, &last}), format)
		err := errors.Join(first.put(tx), second.put(tx), last.put(tx), last.delete(tx),
			tx.PutItem(shprofile.AliasSetID{}, Filled[storage.Item]("network")))
		got(tx.PruneHistory(first.Change.Time.Add(1000), 1)).or(&err)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// CheckPopulated checks a store that an earlier release has populated against one that this
// has. The same changes to both then show that the old one's keys are still the right ones.
func CheckPopulated(t testing.TB, old, fresh storage.Store) {
	t.Helper()
	ContentsOf(t, old).Is(t, ContentsOf(t, fresh))
	first, added := newSample("+15550002"), newSample("+15550004")
	first.Subscriber.ID = 1
	for _, s := range list(old, fresh) {
		if err := s.Update(context.Background(), func(tx storage.Tx) error { return errors.Join(first.delete(tx), added.put(tx)) }); err != nil {
			t.Fatal(err)
		}
	}
	ContentsOf(t, old).Is(t, ContentsOf(t, fresh))
}
