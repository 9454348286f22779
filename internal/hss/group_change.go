package hss

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// A large group's members cannot all be changed in one transaction without holding up every
// other change. So the first stores the group, and in the header what is left to do. From
// then on the change cannot be refused: further transactions take it to the members, and if
// their server dies, the next to start or to notice goes on. Whatever depends on that group
// waits meanwhile, and so finds it changed whole.

// groupBatchTime is how long one of those transactions goes on.
const groupBatchTime = 50 * time.Millisecond

const (
	setGroup    storage.Action = "cug set"
	deleteGroup storage.Action = "cug delete"
)

// errGroupChanging has a transaction run again once the change has reached every member.
var errGroupChanging = errors.New("a group is being changed")

func groupChangeOf(r storage.Reader) (storage.GroupChange, error) {
	header, err := r.Header()
	return header.GroupChange, err
}

func (t *txn) putGroupChange(c storage.GroupChange) error {
	header, err := t.Header()
	if err != nil {
		return err
	}
	header.GroupChange = c
	return t.PutHeader(header)
}

func needSettled(r storage.Reader) error {
	c, err := groupChangeOf(r)
	if c.Revision != 0 {
		return errGroupChanging
	}
	return err
}

// settledGroups keeps a transaction from a group whose members are behind it.
type settledGroups struct{ storage.Tx }

func (tx settledGroups) Group(name cug.Name) (cug.Group, error) {
	if c, err := groupChangeOf(tx.Tx); err != nil || c.Revision != 0 && (name == c.From || name == c.To) {
		return cug.Group{}, cmp.Or(err, errGroupChanging)
	}
	return tx.Tx.Group(name)
}

// settledView is Store.View of a snapshot in which every group agrees with its members.
func (h *HSS) settledView(ctx context.Context, fn func(storage.Reader) error) error {
	for {
		err := h.config.Store.View(ctx, func(r storage.Reader) error {
			if err := needSettled(r); err != nil {
				return err
			}
			return fn(r)
		})
		if !errors.Is(err, errGroupChanging) {
			return err
		}
		select {
		case <-time.After(groupBatchTime):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// readSettled is read by settledView.
func readSettled[T any](ctx context.Context, h *HSS, fn func(storage.Reader) (T, error)) (result T, _ error) {
	err := h.settledView(ctx, func(r storage.Reader) (err error) {
		result, err = fn(r)
		return err
	})
	return result, err
}

// changeMembers takes a change to as many members as fit in one transaction, and returns the
// rest. For those that have it already, it only awaits the pushes that are outstanding.
func (t *txn) changeMembers(revision Revision, members []shprofile.SubscriberID) (rest []shprofile.SubscriberID, _ error) {
	c, err := groupChangeOf(t)
	if err != nil {
		return nil, err
	}
	isDue := revision != 0 && c.Revision == revision
	var next *cug.Group
	if isDue && c.To != "" && len(members) > 0 {
		g, err := t.Tx.(settledGroups).Tx.Group(c.To)
		if err != nil {
			return nil, err
		}
		next = &g
	}
	for start := time.Now(); len(members) > 0 && time.Since(start) < groupBatchTime; members = members[1:] {
		s, err := t.Subscriber(members[0])
		if absent(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		e := t.edit(holder{Subscriber: &s}, setGroup)
		e.concerns = shprofile.CUGItem
		if isDue && s.ID > c.Done {
			c.Done, err = s.ID, e.followGroup(c, next)
		}
		if err == nil {
			err = e.commit()
		}
		if err != nil {
			return nil, fmt.Errorf("the member %s: %w", s.Number, err)
		}
	}
	if !isDue {
		return members, nil
	}
	if len(members) == 0 {
		c = storage.GroupChange{}
	}
	return members, t.putGroupChange(c)
}

// followGroup gives a member the group's new name and interlock, or for nil takes it out.
func (e *edit) followGroup(c storage.GroupChange, next *cug.Group) (err error) {
	if next == nil {
		e.entry.Action, e.entry.Job = deleteGroup, c.Revision
	}
	for i := range e.AliasSets {
		set := &e.AliasSets[i]
		if next == nil {
			set.CUG = set.CUG.Leave(c.From)
		} else if set.CUG, err = set.CUG.UpdateGroup(c.From, *next); err != nil {
			return Conflict.Wrap(err)
		}
	}
	return nil
}

// changeRest calls changeMembers until none is left, and hands on each transaction that has
// committed. Their pushes give way to those of single changes.
func (h *HSS) changeRest(ctx context.Context, by Actor, revision Revision, members []shprofile.SubscriberID, committed func(*txn)) error {
	for {
		var rest []shprofile.SubscriberID
		t, err := h.commit(ctx, by, func(t *txn) (err error) {
			t.inBulk = true
			rest, err = t.changeMembers(revision, members)
			return err
		})
		if err != nil {
			return err
		}
		committed(t)
		if members = rest; len(members) == 0 {
			return nil
		}
	}
}

// resumeGroupChanges finishes a change that a crash has left, before it returns. From then
// on it finishes any that has stopped moving, as when another server has died.
func (h *HSS) resumeGroupChanges(ctx context.Context) {
	look := func() storage.GroupChange {
		c, _ := read(ctx, h, groupChangeOf) // a store that is away says so itself
		return c
	}
	h.finishGroupChange(ctx, look())
	h.running.Go(func() {
		for last := (storage.GroupChange{}); ; {
			select {
			case <-time.After(longestPause):
			case <-ctx.Done():
				return
			}
			now := look()
			if now == last {
				h.finishGroupChange(ctx, now)
			}
			last = now
		}
	})
}

func (h *HSS) finishGroupChange(ctx context.Context, c storage.GroupChange) {
	if c.Revision == 0 {
		return
	}
	members, err := read(ctx, h, func(r storage.Reader) ([]shprofile.SubscriberID, error) { return storage.Collect(r.Members(c.From), 0) })
	if err == nil {
		members = slices.DeleteFunc(members, func(id shprofile.SubscriberID) bool { return id <= c.Done })
		err = h.changeRest(ctx, Actor{Author: c.Author, Door: c.Door}, c.Revision, members, (*txn).unwatch)
	}
	if err != nil && ctx.Err() == nil && !errors.Is(err, ErrUnavailable) {
		h.config.Log.Error().Err(err).Str("group", string(c.From)).Msg("cannot take a group's change to its members")
	}
}
