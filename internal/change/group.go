package change

import (
	"cmp"
	"context"
	"errors"
	"time"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// FindGroup refuses a name that no group has.
func FindGroup(r storage.Reader, name cug.Name) (cug.Group, error) {
	g, err := r.Group(name)
	if storage.Absent(err) {
		err = refusal.Advise(refusal.NotFound.Errorf("there is no group %s", name), refusal.ListGroups)
	}
	return g, err
}

// StoreGroup puts next in the place of old. Either may be nil.
func (t *Tx) StoreGroup(old, next *cug.Group) error {
	if next != nil {
		if err := cmp.Or(CheckNote(next.Manager), CheckNote(next.Note)); err != nil {
			return err
		}
	}
	if old != nil && next != nil && old.Name == next.Name && old.Interlock == next.Interlock {
		return t.PutGroup(*next)
	}
	if old != nil {
		delete(t.interlocks, old.Interlock)
		if err := t.DeleteGroup(old.Name); err != nil || next == nil {
			return err
		}
	}
	if _, err := t.Group(next.Name); !storage.Absent(err) {
		return cmp.Or(err, refusal.Conflict.Errorf("there is a group %s already; choose another name", next.Name))
	}
	if err := t.claimInterlock(*next); err != nil {
		return err
	}
	return t.PutGroup(*next)
}

// claimInterlock reads the groups only once in a transaction, since an import may create thousands.
func (t *Tx) claimInterlock(g cug.Group) error {
	if t.interlocks == nil {
		all := map[cug.Interlock]cug.Name{}
		for other, err := range t.Groups() {
			if err != nil {
				return err
			}
			all[other.Interlock] = other.Name
		}
		t.interlocks = all
	}
	if other, taken := t.interlocks[g.Interlock]; taken {
		return refusal.Conflict.Errorf("the interlock %s is that of the group %s; choose another", g.Interlock, other)
	}
	t.interlocks[g.Interlock] = g.Name
	return nil
}

// DescribeGroup returns a group's settings, and none for nil.
func DescribeGroup(g *cug.Group) (all Description) {
	if g != nil {
		all.Add("name", string(g.Name))
		all.Add("interlock", g.Interlock.String())
		all.Add("manager", g.Manager)
		all.Add("note", g.Note)
	}
	return all
}

// OtherInterlock refuses an interlock that is not the group's.
func OtherInterlock(g cug.Group, given cug.Interlock) error {
	err := refusal.Conflict.Errorf("the group %s has the interlock %s, not %s", g.Name, g.Interlock, given)
	return refusal.Advise(err, refusal.ChangeGroup, g.Name)
}

// A large group's members cannot all be changed in one transaction without holding up every
// other change. So the first stores the group, and in the header what is left to do. From
// then on the change cannot be refused: further transactions take it to the members, and if
// their server dies, the next to start or to notice goes on. Whatever depends on that group
// waits meanwhile, and so finds it changed whole.

// GroupBatchTime is how long one of those transactions goes on.
const GroupBatchTime = 50 * time.Millisecond

// The actions of such a change.
const (
	SetGroup    storage.Action = "cug set"
	DeleteGroup storage.Action = "cug delete"
)

// errGroupChanging has a transaction run again once the change has reached every member.
var errGroupChanging = errors.New("a group is being changed")

// GroupChangeOf returns the change that is under way, or the zero one.
func GroupChangeOf(r storage.Reader) (storage.GroupChange, error) {
	header, err := r.Header()
	return header.GroupChange, err
}

// NeedSettled has a transaction run again once no group is being changed.
func NeedSettled(r storage.Reader) error {
	c, err := GroupChangeOf(r)
	if c.Revision != 0 {
		return errGroupChanging
	}
	return err
}

// Group keeps a transaction from a group whose members are behind it.
func (t *Tx) Group(name cug.Name) (cug.Group, error) {
	if c, err := GroupChangeOf(t); err != nil || c.Revision != 0 && (name == c.From || name == c.To) {
		return cug.Group{}, cmp.Or(err, errGroupChanging)
	}
	return t.Tx.Group(name)
}

// ReadSettled is Read of a snapshot in which every group agrees with its members.
func ReadSettled[T any](ctx context.Context, core *Core, fn func(storage.Reader) (T, error)) (T, error) {
	for {
		result, err := Read(ctx, core, func(r storage.Reader) (none T, _ error) {
			if err := NeedSettled(r); err != nil {
				return none, err
			}
			return fn(r)
		})
		if !errors.Is(err, errGroupChanging) {
			return result, err
		}
		if !Pause(ctx, GroupBatchTime) {
			return result, ctx.Err()
		}
	}
}

// SettledView is ReadSettled without a result.
func (core *Core) SettledView(ctx context.Context, fn func(storage.Reader) error) error {
	_, err := ReadSettled(ctx, core, func(r storage.Reader) (any, error) { return nil, fn(r) })
	return err
}
