package hss

import (
	"iter"
	"math"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// rehearsal lets an edit run to its end on a snapshot, so that a dry run and the real one
// are the same code. It drops every write but those of groups, which it keeps in memory.
type rehearsal struct {
	storage.Reader
	otherWrites
	groups map[cug.Name]cug.Group
}

// otherWrites stands for those that no edit makes. It is nil, so a test fails at once if one does.
type otherWrites struct{ storage.Tx }

func (rehearsal) NewSubscriberID() (shprofile.SubscriberID, error)                   { return math.MaxInt64, nil }
func (rehearsal) PutSubscriber(shprofile.Subscriber) error                           { return nil }
func (rehearsal) DeleteSubscriber(shprofile.SubscriberID) error                      { return nil }
func (rehearsal) PutItem(shprofile.AliasSetID, storage.Item) error                   { return nil }
func (rehearsal) DeleteItem(shprofile.AliasSetID, shprofile.ServiceIndication) error { return nil }
func (rehearsal) PutSubscription(Subscription) error                                 { return nil }
func (rehearsal) DeleteSubscription(Topic) error                                     { return nil }
func (rehearsal) PutMark(storage.Mark) error                                         { return nil }
func (rehearsal) DeleteMark(MarkKey) error                                           { return nil }
func (rehearsal) AppendChange(Change) (Revision, error)                              { return math.MaxInt64, nil }

func (r rehearsal) PutGroup(g cug.Group) error {
	r.groups[g.Name] = g
	return nil
}

func (r rehearsal) Group(name cug.Name) (cug.Group, error) {
	if g, planned := r.groups[name]; planned {
		return g, nil
	}
	return r.Reader.Group(name)
}

// Groups yields the planned ones first, and so not by name.
func (r rehearsal) Groups() iter.Seq2[cug.Group, error] {
	return func(yield func(cug.Group, error) bool) {
		for _, g := range r.groups {
			if !yield(g, nil) {
				return
			}
		}
		r.Reader.Groups()(yield)
	}
}
