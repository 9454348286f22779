package change

import (
	"errors"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// markDeletedIdentities ends the subscriptions under each name that has left its alias set,
// and leaves the AS a tombstone for that name (TS 29.328 §6.1.4.1).
func (e *Edit) markDeletedIdentities(revision Revision) error {
	was, is := e.Entry.Before, e.Subscriber
	if was == nil || !e.Deleted && was.Number == is.Number && was.IMSI == is.IMSI && slices.EqualFunc(was.AliasSets, is.AliasSets, sameNames) {
		return nil
	}
	for _, set := range e.Before.AliasSets {
		for _, id := range set.Identities {
			lost, err := e.lostSubscriptions(AliasSet{e.Before, set.Index}.SetID(), id)
			if err == nil {
				err = e.Tx.endWithTombstones(lost, revision)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func sameNames(a, b shprofile.AliasSet) bool {
	return a.Index == b.Index && slices.Equal(a.Identities, b.Identities)
}

// lostSubscriptions returns those to an identity whose names no longer lead to its alias set.
// One under a derived name that still does, as an IMSI's after a renumbering, follows the name.
func (e *Edit) lostSubscriptions(set shprofile.AliasSetID, id identity.Public) (lost []Subscription, _ error) {
	subscriptions, err := storage.Collect(e.Tx.Subscriptions(id), 0)
	if err != nil {
		return nil, err
	}
	kept := !e.Deleted && e.Subscriber.AliasSet(set.Index) != nil && slices.Contains(e.Subscriber.AliasSet(set.Index).Identities, id)
	for _, s := range subscriptions {
		if s.DerivedName() == "" {
			if !kept {
				lost = append(lost, s)
			}
			continue
		}
		switch user, err := FindUser(e.Tx, s.DerivedName(), s.DerivedName().Key()); {
		case storage.Absent(err) || err == nil && user.SetID() != set:
			lost = append(lost, s)
		case err != nil:
			return nil, err
		case user.Identity != id:
			if err := e.Tx.moveSubscription(s, user); err != nil {
				return nil, err
			}
		}
	}
	return lost, nil
}

func (t *Tx) moveSubscription(s Subscription, to User) error {
	from := s.Topic
	s.Identity, s.Named = to.Identity, to.Named
	return errors.Join(t.DeleteSubscription(from), t.PutSubscriptions(s), t.MoveMarks(from, s.Topic))
}

// MoveMarks takes an AS's marks under one topic's Identity and Named to those of another.
func (t *Tx) MoveMarks(from, to Topic) error {
	marks, err := storage.Collect(t.Marks(from.Host, from.Identity), 0)
	for _, m := range marks {
		if old := m.Key(); err == nil && m.Named == from.Named {
			m.Identity, m.Named = to.Identity, to.Named
			err = errors.Join(t.DropMark(old), t.QueueMark(m))
		}
	}
	return err
}

// endWithTombstones leaves one for each AS and User Identity, which lasts as long as any of its subscriptions.
func (t *Tx) endWithTombstones(lost []Subscription, revision Revision) error {
	var longest []Subscription
	for _, s := range lost {
		if err := t.Unsubscribe(s.Topic); err != nil {
			return err
		}
		i := slices.IndexFunc(longest, func(other Subscription) bool {
			return other.Host == s.Host && other.UserIdentity() == s.UserIdentity()
		})
		switch {
		case s.Expired(t.Now):
		case i < 0:
			longest = append(longest, s)
		case outlasts(s, longest[i]):
			longest[i] = s
		}
	}
	for _, s := range longest {
		if err := t.mark(IdentityTombstone(s, revision)); err != nil {
			return err
		}
	}
	return nil
}

func outlasts(s, other Subscription) bool {
	return !other.Expiry.IsZero() && !s.Expired(other.Expiry)
}

// IdentityTombstone keeps that of a derived name under the name itself, where an SNR finds it
// whoever has the name by then.
func IdentityTombstone(s Subscription, revision Revision) storage.Mark {
	topic := Topic{Identity: s.Identity, Host: s.Host, Named: s.Named}
	if name := s.DerivedName(); name != "" {
		topic = Topic{Identity: name, Host: s.Host}
	}
	s.Topic, s.OneTime = topic, false
	return storage.Mark{Subscription: s, Kind: storage.IdentityDeleted, Revision: revision}
}
