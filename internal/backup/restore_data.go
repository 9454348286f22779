package backup

import (
	"errors"
	"maps"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// GroupEffect is how a closed user group goes back.
type GroupEffect struct {
	Name        cug.Name
	Differences []change.Difference // from the present to the backup
	Members     int                 // who leave it, return to it, or get another place in it
}

// compareNetwork names each setting that goes back.
func (c *comparison) compareNetwork() error {
	now, err := change.NetworkSet().Item(c.old, shprofile.NetworkItem)
	if err != nil {
		return err
	}
	then, err := change.NetworkSet().Item(c.backup, shprofile.NetworkItem)
	c.Settings = change.Compare(change.ItemSettings(now.Item), change.ItemSettings(then.Item))
	return err
}

// compareGroups follows compareSubscribers, which counts the members.
func (c *comparison) compareGroups() error {
	now, err := byName(c.old.Groups(), func(g cug.Group) cug.Name { return g.Name })
	if err != nil {
		return err
	}
	then, err := byName(c.backup.Groups(), func(g cug.Group) cug.Name { return g.Name })
	for _, name := range keysOfBoth(now, then) {
		g := GroupEffect{name, change.Compare(change.DescribeGroup(now[name]), change.DescribeGroup(then[name])), c.members[name]}
		if len(g.Differences) > 0 || g.Members > 0 {
			c.Groups = append(c.Groups, g)
		}
	}
	return err
}

// countMemberships takes two versions of a subscriber, of which one may be empty.
func (c *comparison) countMemberships(now, then *shprofile.Subscriber) {
	places := func(s *shprofile.Subscriber, name cug.Name) (all []cug.Membership) {
		for _, set := range s.AliasSets {
			for _, m := range set.CUG.Memberships {
				if m.Group == name {
					m.Interlock = cug.Membership{}.Interlock // it is the group's
					all = append(all, m)
				}
			}
		}
		return all
	}
	for _, name := range keysOfBoth(now.Groups(), then.Groups()) {
		if !change.Same(places(now, name), places(then, name)) {
			c.members[name]++
		}
	}
}

// sameData reports whether two versions of a subscriber differ in nothing but bars and holds.
func (c *comparison) sameData(now, then *shprofile.Subscriber) (bool, error) {
	rest := *now
	rest.ID, rest.Bars, rest.InitialSequence = then.ID, then.Bars, then.InitialSequence
	rest.Scheduled, rest.Holds = then.Scheduled, then.Holds
	if !change.Same(&rest, then) {
		return false, nil
	}
	has, err := c.old.Secrets(now.ID)
	had, hadErr := c.backup.Secrets(then.ID)
	if err = errors.Join(err, hadErr); err != nil || !change.Same(has.Secrets, had.Secrets) {
		return false, err
	}
	for _, set := range now.AliasSets {
		a, err := writtenItems(c.old, change.AliasSet{Subscriber: now, Index: set.Index})
		if err != nil {
			return false, err
		}
		b, err := writtenItems(c.backup, change.AliasSet{Subscriber: then, Index: set.Index})
		if err != nil || !maps.EqualFunc(a, b, shprofile.Item.SameData) {
			return false, err
		}
	}
	return true, nil
}

// writtenItems returns the items that neither follow from the record nor have their first content.
func writtenItems(r storage.ItemReader, set change.AliasSet) (map[shprofile.ServiceIndication]shprofile.Item, error) {
	items := map[shprofile.ServiceIndication]shprofile.Item{}
	for it, err := range r.Items(set.SetID()) {
		if err != nil {
			return nil, err
		}
		if name := it.ServiceIndication; !change.Follows(name) && !it.SameData(set.InitialItem(name)) {
			items[name] = it.Item
		}
	}
	return items, nil
}

func keysOfBoth[K ~string, V any](a, b map[K]V) []K {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}
