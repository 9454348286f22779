package provision

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// GroupEdited is the outcome of a change to a closed user group.
type GroupEdited struct {
	change.Outcome // its Revision is the group's own entry; each member that changed has another
	Group          cug.Group
	Differences    []change.Difference
	Members        int
}

// CreateGroup creates a group. It is no error if it exists with the same settings.
func (svc *Service) CreateGroup(ctx context.Context, order change.Order, g cug.Group) (out GroupEdited, err error) {
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) (err error) {
		out, err = CreateGroup(t, g)
		return err
	})
	return out, err
}

// CreateGroup is Service.CreateGroup within a transaction.
func CreateGroup(t *change.Tx, g cug.Group) (GroupEdited, error) {
	switch old, err := t.Group(g.Name); {
	case storage.Absent(err):
		return ReplaceGroup(t, "cug create", nil, &g)
	case err == nil && old != g:
		err := refusal.Conflict.Errorf("the group %s exists, with the interlock %s", old.Name, old.Interlock)
		return GroupEdited{}, refusal.Advise(err, refusal.ChangeGroup, old.Name)
	default:
		return GroupEdited{Group: old}, err
	}
}

// GroupSettings are changes to a group. What is nil stays as it is.
type GroupSettings struct {
	Name          *cug.Name
	Interlock     *cug.Interlock
	Manager, Note *string
}

// SetGroup changes a group, and each of its members.
func (svc *Service) SetGroup(ctx context.Context, order change.Order, name cug.Name, s GroupSettings) (GroupEdited, error) {
	return svc.changeGroup(ctx, order, name, change.SetGroup, func(g cug.Group) *cug.Group {
		Assign(&g.Name, s.Name)
		Assign(&g.Interlock, s.Interlock)
		Assign(&g.Manager, s.Manager)
		Assign(&g.Note, s.Note)
		return &g
	})
}

// DeleteGroup deletes a group, which each of its members leaves. In the history that is one job.
func (svc *Service) DeleteGroup(ctx context.Context, order change.Order, name cug.Name) (GroupEdited, error) {
	return svc.changeGroup(ctx, order, name, change.DeleteGroup, func(cug.Group) *cug.Group { return nil })
}

func (svc *Service) changeGroup(
	ctx context.Context, order change.Order, name cug.Name, action storage.Action, modify func(cug.Group) *cug.Group,
) (GroupEdited, error) {
	var (
		out  GroupEdited
		rest []shprofile.SubscriberID
	)
	first, err := svc.Commit(ctx, order, func(t *change.Tx) error {
		g, err := change.FindGroup(t, name)
		if err == nil {
			out, rest, err = beginGroupChange(t, action, g, modify(g))
		}
		return err
	})
	if err != nil {
		return GroupEdited{}, err
	}
	batches := []*change.Tx{first}
	if len(rest) > 0 {
		// The group is changed, so its members must follow even if the caller has left.
		err = svc.changeRest(context.WithoutCancel(ctx), order.Actor, out.Revision, rest, func(t *change.Tx) { batches = append(batches, t) })
	}
	if err != nil {
		order.Wait = 0
		// Not wrapped, since the cause would say that nothing was changed.
		err = fmt.Errorf("the group %s is changed, but not yet every member (%s); the rest follow by themselves", name, err.Error())
	}
	ctx, cancel := context.WithTimeout(ctx, order.Wait)
	defer cancel()
	for _, t := range batches {
		part := t.Await(ctx)
		out.Receipts, out.UpToDate = append(out.Receipts, part.Receipts...), append(out.UpToDate, part.UpToDate...)
	}
	return out, err
}

// beginGroupChange puts next in the place of old, and returns the members for which there was no time.
func beginGroupChange(t *change.Tx,
	action storage.Action, old cug.Group, next *cug.Group,
) (out GroupEdited, rest []shprofile.SubscriberID, err error) {
	c := storage.GroupChange{Actor: storage.Actor{Author: t.Actor.Author, Door: t.Actor.Door}, From: old.Name}
	if next != nil {
		c.To = next.Name
	}
	if out, err = ReplaceGroup(t, action, &old, next); err != nil {
		return out, nil, err
	}
	members, err := storage.Collect(t.Members(old.Name), 0)
	if err != nil || len(members) == 0 {
		return out, nil, err
	}
	out.Members, c.Revision = len(members), out.Revision
	if c.To != c.From || next.Interlock != old.Interlock {
		if err := cmp.Or(change.NeedSettled(t), putGroupChange(t, c)); err != nil {
			return out, nil, err
		}
	}
	rest, err = changeMembers(t, out.Revision, members)
	return out, rest, err
}

// ReplaceGroup puts next in the place of old. Either may be nil. The members stay as they are.
func ReplaceGroup(t *change.Tx, action storage.Action, old, next *cug.Group) (out GroupEdited, err error) {
	Assign(&out.Group, old)
	Assign(&out.Group, next)
	out.Differences = change.Compare(change.DescribeGroup(old), change.DescribeGroup(next))
	if len(out.Differences) == 0 {
		return out, nil
	}
	if err := t.StoreGroup(old, next); err != nil {
		return out, err
	}
	entry := change.Entry{Action: action, Subject: string(out.Group.Name), Settings: out.Differences}
	if next == nil { // it opens a job, and so is part of it
		header, err := t.Header()
		if err != nil {
			return out, err
		}
		entry.Job = header.LastRevision + 1
	}
	out.Revision, err = t.Record(entry)
	return out, err
}

// GroupSize is a group, and how many subscribers are in it.
type GroupSize struct {
	cug.Group
	Members int
}

// Groups returns a page of the groups whose names follow the given one.
func (svc *Service) Groups(ctx context.Context, after cug.Name, limit int) (change.Page[GroupSize], error) {
	return change.ReadSettled(ctx, svc.Core, func(r storage.Reader) (change.Page[GroupSize], error) {
		groups, err := storage.Collect(r.Groups(), 0)
		if err != nil {
			return change.Page[GroupSize]{}, err
		}
		return change.PageOf(func(yield func(GroupSize, error) bool) {
			for _, g := range groups {
				if g.Name <= after {
					continue
				}
				if !yield(sizeOf(r, g)) {
					return
				}
			}
		}, limit, func(GroupSize) bool { return true })
	})
}

// Member is an alias set with its groups.
type Member struct {
	Who change.Who // the subscriber's number, or for another than the first set one of its identities
	cug.Subscription
}

func member(a change.AliasSet) Member { return Member{a.Who(), a.Record().CUG} }

// Group returns a group with all its members, by number.
func (svc *Service) Group(ctx context.Context, name cug.Name) (g cug.Group, members []Member, err error) {
	err = svc.SettledView(ctx, func(r storage.Reader) error {
		if g, err = change.FindGroup(r, name); err != nil {
			return err
		}
		for m, err := range membersOf(r, name, shprofile.AliasSetID{}) {
			if err != nil {
				return err
			}
			members = append(members, m.Member)
		}
		return nil
	})
	slices.SortFunc(members, func(a, b Member) int { return cmp.Compare(a.Who, b.Who) })
	return g, members, err
}
