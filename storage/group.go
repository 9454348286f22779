package storage

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

// GroupChange is a change to a group that is stored, and has yet to reach some of the members.
type GroupChange struct {
	Revision Revision `stored:"revision"` // of the group's own entry in the history
	Actor
	From cug.Name               `stored:"from"` // To is "" if the group is deleted
	To   cug.Name               `stored:"to"`
	Done shprofile.SubscriberID `stored:"done"` // the members up to this one have it
}

// GroupReader reads the closed user groups.
type GroupReader interface {
	Group(cug.Name) (cug.Group, error)
	// Groups yields them by name.
	Groups() iter.Seq2[cug.Group, error]
	// Members yields the subscribers with an alias set in a group, by ID.
	Members(cug.Name) iter.Seq2[shprofile.SubscriberID, error]
}

// GroupWriter also writes them.
type GroupWriter interface {
	GroupReader
	PutGroup(cug.Group) error
	// DeleteGroup leaves the memberships, which are in the subscribers' records.
	DeleteGroup(cug.Name) error
}
