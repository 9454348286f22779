package bolt

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

func (t *tx) Group(name cug.Name) (cug.Group, error) { return get(t, groups, key(name), groupLayout) }

func (t *tx) Groups() iter.Seq2[cug.Group, error] { return scanPrefix(t, groups, nil, groupLayout) }

func (t *tx) PutGroup(g cug.Group) error { return put(t, groups, key(g.Name), groupLayout, g) }

func (t *tx) DeleteGroup(name cug.Name) error { return t.remove(groups, key(name)) }

func (t *tx) Members(name cug.Name) iter.Seq2[shprofile.SubscriberID, error] {
	return scanPrefix(t, members, key{}.text(string(name)), number[shprofile.SubscriberID])
}

func memberKey(name cug.Name, id shprofile.SubscriberID) key {
	return key{}.text(string(name)).number(uint64(id))
}

func (t *tx) indexMembers(old, next shprofile.Subscriber) error {
	was, is := old.Groups(), next.Groups()
	for name := range was {
		if !is[name] {
			if err := t.remove(members, memberKey(name, next.ID)); err != nil {
				return err
			}
		}
	}
	for name := range is {
		if !was[name] {
			if err := put(t, members, memberKey(name, next.ID), number, next.ID); err != nil {
				return err
			}
		}
	}
	return nil
}
