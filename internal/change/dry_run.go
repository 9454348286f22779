package change

import (
	"iter"
	"math"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// dryRun lets an edit run to its end on a snapshot, so that a dry run and the real one
// are the same code. It drops every write but those of groups, which it keeps in memory.
type dryRun struct {
	storage.Reader
	otherWrites
	groups map[cug.Name]cug.Group
}

// DryRun returns a transaction on a snapshot that stores nothing. Several may share the groups that they pretend to store.
func (core *Core) DryRun(r storage.Reader, by Actor, groups map[cug.Name]cug.Group) *Tx {
	return &Tx{Tx: dryRun{Reader: r, groups: groups}, Core: core, Actor: by, Now: core.Now()}
}

// IsDryRun reports whether the transaction stores nothing.
func (t *Tx) IsDryRun() bool {
	_, dry := t.Tx.(dryRun)
	return dry
}

// otherWrites stands for those that no edit makes. It is nil, so a test fails at once if one does.
type otherWrites struct{ storage.Tx }

func (dryRun) NewSubscriberID() (shprofile.SubscriberID, error)                   { return math.MaxInt64, nil }
func (dryRun) PutSubscriber(shprofile.Subscriber) error                           { return nil }
func (dryRun) DeleteSubscriber(shprofile.SubscriberID) error                      { return nil }
func (dryRun) PutItem(shprofile.AliasSetID, storage.Item) error                   { return nil }
func (dryRun) DeleteItem(shprofile.AliasSetID, shprofile.ServiceIndication) error { return nil }
func (dryRun) PutSubscriptions(...Subscription) error                             { return nil }
func (dryRun) DeleteSubscription(Topic) error                                     { return nil }
func (dryRun) PutMark(storage.Mark) error                                         { return nil }
func (dryRun) DeleteMark(MarkKey) error                                           { return nil }
func (dryRun) AppendChange(Entry) (Revision, error)                               { return math.MaxInt64, nil }
func (dryRun) PutReason(policy.Reason) error                                      { return nil }
func (dryRun) DeleteReason(odb.Reason) error                                      { return nil }
func (dryRun) PutPlan(storage.Plan) error                                         { return nil }
func (dryRun) DeletePlan(policy.PlanName) error                                   { return nil }
func (dryRun) PutBlocklistEntry(policy.Entry) error                               { return nil }
func (dryRun) DeleteBlocklistEntry(policy.EntryKey) error                         { return nil }

func (r dryRun) PutGroup(g cug.Group) error {
	r.groups[g.Name] = g
	return nil
}

func (r dryRun) Group(name cug.Name) (cug.Group, error) {
	if g, planned := r.groups[name]; planned {
		return g, nil
	}
	return r.Reader.Group(name)
}

// Groups yields the planned ones first, and so not by name.
func (r dryRun) Groups() iter.Seq2[cug.Group, error] {
	return func(yield func(cug.Group, error) bool) {
		for _, g := range r.groups {
			if !yield(g, nil) {
				return
			}
		}
		r.Reader.Groups()(yield)
	}
}
