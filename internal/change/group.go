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

func FindGroup(r storage.Reader, name cug.Name) (cug.Group, error) {
	g, err := r.Group(name)
	if storage.Absent(err) {
		err = refusal.Advise(refusal.NotFound.Errorf("there is no group %s", name), refusal.ListGroups)
	}
	return g, err
}

// ClaimInterlock reads the groups only once in a transaction, since an import may create thousands.
func (t *Tx) ClaimInterlock(g cug.Group) error {
	if t.Interlocks == nil {
		all := map[cug.Interlock]cug.Name{}
		for other, err := range t.Groups() {
			if err != nil {
				return err
			}
			all[other.Interlock] = other.Name
		}
		t.Interlocks = all
	}
	if other, taken := t.Interlocks[g.Interlock]; taken {
		return refusal.Conflict.Errorf("the interlock %s is that of the group %s; choose another", g.Interlock, other)
	}
	t.Interlocks[g.Interlock] = g.Name
	return nil
}

func DescribeGroup(g *cug.Group) (all Description) {
	if g != nil {
		all.Add("name", string(g.Name))
		all.Add("interlock", g.Interlock.String())
		all.Add("manager", g.Manager)
		all.Add("note", g.Note)
	}
	return all
}

// A large group's members cannot all be changed in one transaction without holding up every
// other change. So the first stores the group, and in the header what is left to do. From
// then on the change cannot be refused: further transactions take it to the members, and if
// their server dies, the next to start or to notice goes on. Whatever depends on that group
// waits meanwhile, and so finds it changed whole.

// GroupBatchTime is how long one of those transactions goes on.
const GroupBatchTime = 50 * time.Millisecond

const (
	SetGroup    storage.Action = "cug set"
	DeleteGroup storage.Action = "cug delete"
)

// errGroupChanging has a transaction run again once the change has reached every member.
var errGroupChanging = errors.New("a group is being changed")

func GroupChangeOf(r storage.Reader) (storage.GroupChange, error) {
	header, err := r.Header()
	return header.GroupChange, err
}

func NeedSettled(r storage.Reader) error {
	c, err := GroupChangeOf(r)
	if c.Revision != 0 {
		return errGroupChanging
	}
	return err
}

// SettledGroups keeps a transaction from a group whose members are behind it.
type SettledGroups struct{ storage.Tx }

func (tx SettledGroups) Group(name cug.Name) (cug.Group, error) {
	if c, err := GroupChangeOf(tx.Tx); err != nil || c.Revision != 0 && (name == c.From || name == c.To) {
		return cug.Group{}, cmp.Or(err, errGroupChanging)
	}
	return tx.Tx.Group(name)
}

// SettledView is Store.View of a snapshot in which every group agrees with its members.
func (h *Core) SettledView(ctx context.Context, fn func(storage.Reader) error) error {
	for {
		err := h.Config.Store.View(ctx, func(r storage.Reader) error {
			if err := NeedSettled(r); err != nil {
				return err
			}
			return fn(r)
		})
		if !errors.Is(err, errGroupChanging) {
			return err
		}
		select {
		case <-time.After(GroupBatchTime):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// ReadSettled is read by settledView.
func ReadSettled[T any](ctx context.Context, h *Core, fn func(storage.Reader) (T, error)) (result T, _ error) {
	err := h.SettledView(ctx, func(r storage.Reader) (err error) {
		result, err = fn(r)
		return err
	})
	return result, err
}

func OtherInterlock(g cug.Group, given cug.Interlock) error {
	err := refusal.Conflict.Errorf("the group %s has the interlock %s, not %s", g.Name, g.Interlock, given)
	return refusal.Advise(err, refusal.ChangeGroup, g.Name)
}
