package bolt

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// An AS subscribes to several items of a user at once, and those subscriptions differ in little but the item. So one
// record holds all that an AS has under one name of a user: a quarter of the bytes, and one write for an SNR.

// bundle is such a record, in the order of compareData.
type bundle []storage.Subscription

func bundleKey(t storage.Topic) key {
	return topicKey().text(string(t.Identity)).text(string(t.Host)).text(t.Named)
}

func sameBundle(a, b *storage.Topic) bool {
	return a.Identity == b.Identity && a.Host == b.Host && a.Named == b.Named
}

func compareData(s storage.Subscription, t storage.Topic) int {
	return cmp.Or(cmp.Compare(s.Reference, t.Reference), cmp.Compare(s.ServiceIndication, t.ServiceIndication),
		cmp.Compare(s.IdentitySet, t.IdentitySet), cmp.Compare(s.ServerName, t.ServerName), cmp.Compare(s.DSAITag, t.DSAITag),
		cmp.Compare(s.Private, t.Private))
}

// bundleLayout has only the item of a subscription that is otherwise like the one before it.
func bundleLayout(c *codec, b *bundle) {
	var like storage.Subscription
	list(c, b, func(c *codec, s *storage.Subscription) {
		like.ServiceIndication = s.ServiceIndication
		if c.flag(*s == like) {
			*s = like
			text(c, &s.ServiceIndication)
			return
		}
		subscriptionLayout(c, s)
		like = *s
	})
}

// recordsIn counts those that a value of a bucket holds.
func recordsIn(b bucket, value []byte) uint64 {
	switch {
	case value == nil:
		return 0
	case b == subscriptions && len(value) > 0:
		length, _ := binary.Uvarint(value[1:])
		return length
	}
	return 1
}

func (t *tx) Subscriptions(id identity.Public) iter.Seq2[storage.Subscription, error] {
	return unbundled(scanPrefix(t, subscriptions, topicKey().text(string(id)), bundleLayout), nil)
}

func (t *tx) AllSubscriptions(after storage.Topic) iter.Seq2[storage.Subscription, error] {
	return unbundled(scan(t, subscriptions, nil, bundleKey(after), bundleLayout), &after)
}

// unbundled leaves out, of the bundle of any topic after, those up to that topic.
func unbundled(bundles iter.Seq2[bundle, error], after *storage.Topic) iter.Seq2[storage.Subscription, error] {
	return func(yield func(storage.Subscription, error) bool) {
		for b, err := range bundles {
			if err != nil {
				yield(storage.Subscription{}, err)
				return
			}
			for _, s := range b {
				passed := after != nil && sameBundle(&s.Topic, after) && compareData(s, *after) <= 0
				if !passed && !yield(s, nil) {
					return
				}
			}
		}
	}
}

func (t *tx) PutSubscriptions(all ...storage.Subscription) error {
	for len(all) > 0 {
		n := 1
		for n < len(all) && sameBundle(&all[n].Topic, &all[0].Topic) {
			n++
		}
		err := t.changeBundle(all[0].Topic, func(b bundle) bundle {
			b = slices.Grow(b, n)
			for _, s := range all[:n] {
				if i, found := slices.BinarySearchFunc(b, s.Topic, compareData); found {
					b[i] = s
				} else {
					b = slices.Insert(b, i, s)
				}
			}
			return b
		})
		if err != nil {
			return err
		}
		all = all[n:]
	}
	return nil
}

func (t *tx) DeleteSubscription(topic storage.Topic) error {
	return t.changeBundle(topic, func(b bundle) bundle {
		return slices.DeleteFunc(b, func(s storage.Subscription) bool { return s.Topic == topic })
	})
}

func (t *tx) changeBundle(of storage.Topic, change func(bundle) bundle) error {
	k := bundleKey(of)
	b, err := get(t, subscriptions, k, bundleLayout)
	if err != nil && !storage.Absent(err) {
		return err
	}
	if b = change(b); len(b) == 0 {
		return t.remove(subscriptions, k)
	}
	return put(t, subscriptions, k, bundleLayout, b)
}
