package postgres

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

type member struct {
	GroupName  cug.Name               `stored:"group_name"`
	Subscriber shprofile.SubscriberID `stored:"subscriber"`
}

var (
	groups  = newTable[cug.Group]("groups", "name")
	members = newTable[member]("members", "group_name, subscriber")
)

func (t *tx) Group(name cug.Name) (cug.Group, error) {
	rows, err := t.cached(groupOf(name), func() statement { return t.into(groupOf(name), groups.get, name) })
	return one(groups, rows, err)
}

func (t *tx) Groups() iter.Seq2[cug.Group, error] { return groups.scan(t, selection{}) }

func (t *tx) PutGroup(g cug.Group) error {
	return t.write(statement{sql: groups.put, args: groups.encode(g)}, groupOf(g.Name))
}

func (t *tx) DeleteGroup(name cug.Name) error {
	return t.write(statement{sql: groups.remove, args: arguments(name)}, groupOf(name))
}

func (t *tx) Members(name cug.Name) iter.Seq2[shprofile.SubscriberID, error] {
	found := members.scan(t, selection{where: "group_name = $1", args: arguments(name), order: []string{"subscriber"}})
	return storage.Map(found, func(m member) shprofile.SubscriberID { return m.Subscriber })
}

func (t *tx) indexMembers(old, next shprofile.Subscriber) error {
	was, is := old.Groups(), next.Groups()
	for name := range was {
		if !is[name] {
			t.queue(statement{sql: members.remove, args: arguments(name, next.ID)})
		}
	}
	for name := range is {
		if !was[name] {
			t.queue(statement{sql: members.put, args: arguments(name, next.ID)})
		}
	}
	return t.err
}
