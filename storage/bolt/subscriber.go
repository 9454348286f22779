package bolt

import (
	"bytes"
	"errors"
	"iter"
	"maps"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func subscriberKey(id shprofile.SubscriberID) key { return key{}.number(uint64(id)) }

func (t *tx) Locate(k identity.Key) (shprofile.AliasSetID, error) {
	l, err := t.location(k)
	return l.AliasSetID, err
}

func (t *tx) location(k identity.Key) (location, error) {
	return get(t, identities, append(t.newKey(), k...), locationLayout)
}

func (t *tx) Wildcards(id identity.Public) iter.Seq2[identity.Public, error] {
	return func(yield func(identity.Public, error) bool) {
		stem, _, _ := bytes.Cut([]byte(id), []byte("!"))
		for ; bytes.Contains(stem, []byte(":")); stem = stem[:len(stem)-1] {
			prefix := append(slices.Clip(stem), '!')
			c := t.cursor(identities, prefix, key(prefix).end())
			for k, _ := c.Seek(prefix); bytes.HasPrefix(k, prefix); k, _ = c.Next() {
				if !yield(identity.Public(k), nil) {
					return
				}
			}
		}
	}
}

func (t *tx) IdentitiesFrom(prefixes ...string) iter.Seq2[identity.Key, error] {
	return func(yield func(identity.Key, error) bool) {
		for _, prefix := range prefixes {
			c := t.cursor(identities, key(prefix), key(prefix).end())
			for k, _ := c.Seek([]byte(prefix)); bytes.HasPrefix(k, []byte(prefix)); k, _ = c.Next() {
				if !yield(identity.Key(k), nil) {
					return
				}
			}
		}
	}
}

func (t *tx) FormerOwners(k identity.Key) iter.Seq2[shprofile.SubscriberID, error] {
	found := scanPrefix(t, formerOwners, key{}.text(string(k)), formerOwnerLayout)
	return storage.Map(found, func(h storage.FormerOwner) shprofile.SubscriberID { return h.Subscriber })
}

func (t *tx) AllFormerOwners() iter.Seq2[storage.FormerOwner, error] {
	return scanPrefix(t, formerOwners, nil, formerOwnerLayout)
}

func formerOwnerKey(h storage.FormerOwner) key {
	return key{}.text(string(h.Identity)).number(uint64(h.Subscriber))
}

func (t *tx) PutFormerOwner(h storage.FormerOwner) error {
	return put(t, formerOwners, formerOwnerKey(h), formerOwnerLayout, h)
}

func (t *tx) DeleteFormerOwner(h storage.FormerOwner) error {
	return t.remove(formerOwners, formerOwnerKey(h))
}

func (t *tx) AllSubscribers() iter.Seq2[shprofile.Subscriber, error] {
	return scanPrefix(t, subscribers, nil, subscriberLayout)
}

func (t *tx) Subscriber(id shprofile.SubscriberID) (shprofile.Subscriber, error) {
	return get(t, subscribers, t.newKey().number(uint64(id)), subscriberLayout)
}

func (t *tx) Subscribers(after identity.Number) iter.Seq2[shprofile.Subscriber, error] {
	return func(yield func(shprofile.Subscriber, error) bool) {
		for h, err := range scan(t, identities, key("tel:"), key(after.URI()).successor(), locationLayout) {
			var s shprofile.Subscriber
			if err == nil && !h.byNumber {
				continue
			}
			if err == nil {
				s, err = t.Subscriber(h.Subscriber)
			}
			if !yield(s, err) || err != nil {
				return
			}
		}
	}
}

func (t *tx) BarEnds() iter.Seq2[storage.BarEnd, error] {
	return scanPrefix(t, barEnds, nil, barEndLayout)
}

func (t *tx) NewSubscriberID() (shprofile.SubscriberID, error) {
	h, err := t.Header()
	if err != nil {
		return 0, err
	}
	h.LastSubscriber++
	return h.LastSubscriber, t.PutHeader(h)
}

func (t *tx) PutSubscriber(s shprofile.Subscriber) error {
	if err := t.reindex(s); err != nil {
		return err
	}
	return put(t, subscribers, subscriberKey(s.ID), subscriberLayout, s)
}

func (t *tx) DeleteSubscriber(id shprofile.SubscriberID) error {
	if err := t.reindex(shprofile.Subscriber{ID: id}); err != nil {
		return err
	}
	k := subscriberKey(id)
	return errors.Join(t.remove(secrets, k), t.remove(registrations, k), t.remove(subscribers, k))
}

// reindex brings all that hangs on a subscriber's record in line with its next version.
func (t *tx) reindex(next shprofile.Subscriber) error {
	old, err := t.Subscriber(next.ID)
	if err != nil && !storage.Absent(err) {
		return err
	}
	if err := t.indexIdentities(old, next); err != nil {
		return err
	}
	for _, set := range old.AliasSets {
		if next.AliasSet(set.Index) == nil {
			if err := t.deleteItems(shprofile.AliasSetID{Subscriber: old.ID, Index: set.Index}); err != nil {
				return err
			}
		}
	}
	moved := storage.Recount{}.Subscriber(old, -1).Subscriber(next, 1)
	return errors.Join(t.followRecord(&old, &next), t.indexBarEnd(old, next), t.indexMembers(old, next), t.recount(moved))
}

func (t *tx) indexIdentities(old, next shprofile.Subscriber) error {
	had, has := locations(old), locations(next)
	changed := slices.DeleteFunc(slices.Sorted(maps.Keys(has)), func(k identity.Key) bool { return had[k] == has[k] })
	for _, k := range changed {
		switch other, err := t.Locate(k); {
		case err == nil && other.Subscriber != next.ID:
			return &storage.TakenError{Key: k, Owner: other.Subscriber}
		case err != nil && !storage.Absent(err):
			return err
		}
	}
	for _, k := range changed {
		if err := t.putLocation(&next, k, has[k]); err != nil {
			return err
		}
	}
	for k := range had {
		if _, kept := has[k]; kept {
			continue
		}
		former := storage.FormerOwner{Identity: k, Subscriber: old.ID}
		if err := errors.Join(t.remove(identities, key(k)), t.PutFormerOwner(former)); err != nil {
			return err
		}
	}
	return nil
}

func (t *tx) putLocation(s *shprofile.Subscriber, k identity.Key, l location) (err error) {
	if set := s.AliasSet(l.Index); set != nil && slices.Contains(set.Identities, identity.Public(k)) {
		if l.odb, err = t.shortODB(s, l.AliasSetID); err != nil {
			return err
		}
	}
	return put(t, identities, key(k), locationLayout, l)
}

func locations(s shprofile.Subscriber) map[identity.Key]location {
	index := map[identity.Key]location{}
	for k, set := range s.IdentityKeys() {
		index[k] = location{AliasSetID: set, byNumber: k == s.Number.URI().Key()}
	}
	return index
}

func (t *tx) indexBarEnd(old, next shprofile.Subscriber) error {
	was := storage.BarEnd{At: old.NextTimer(), Subscriber: next.ID}
	is := storage.BarEnd{At: next.NextTimer(), Subscriber: next.ID}
	if was.At.Equal(is.At) {
		return nil
	}
	if err := t.remove(barEnds, barEndKey(was)); err != nil || is.At.IsZero() {
		return err
	}
	return put(t, barEnds, barEndKey(is), barEndLayout, is)
}

func barEndKey(e storage.BarEnd) key { return key{}.time(e.At).number(uint64(e.Subscriber)) }
