package hss

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// GroupEdited is the outcome of a change to a closed user group.
type GroupEdited struct {
	Outcome     // its Revision is the group's own entry; each member that changed has another
	Group       cug.Group
	Differences []Difference
	Members     int
}

// CreateGroup creates a group. It is no error if it exists with the same settings.
func (h *HSS) CreateGroup(ctx context.Context, order Order, g cug.Group) (out GroupEdited, err error) {
	out.Outcome, err = h.update(ctx, order, func(t *txn) (err error) {
		out, err = t.createGroup(g)
		return err
	})
	return out, err
}

func (t *txn) createGroup(g cug.Group) (GroupEdited, error) {
	switch old, err := t.Group(g.Name); {
	case absent(err):
		return t.replaceGroup("cug create", nil, &g)
	case err == nil && old != g:
		return GroupEdited{}, Conflict.Errorf("the group %s exists, with the interlock %s; change it with `shush cug set %[1]s`", old.Name, old.Interlock)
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
func (h *HSS) SetGroup(ctx context.Context, order Order, name cug.Name, s GroupSettings) (GroupEdited, error) {
	return h.changeGroup(ctx, order, name, setGroup, func(g cug.Group) *cug.Group {
		assign(&g.Name, s.Name)
		assign(&g.Interlock, s.Interlock)
		assign(&g.Manager, s.Manager)
		assign(&g.Note, s.Note)
		return &g
	})
}

// DeleteGroup deletes a group, which each of its members leaves. In the history that is one job.
func (h *HSS) DeleteGroup(ctx context.Context, order Order, name cug.Name) (GroupEdited, error) {
	return h.changeGroup(ctx, order, name, deleteGroup, func(cug.Group) *cug.Group { return nil })
}

func (h *HSS) changeGroup(
	ctx context.Context, order Order, name cug.Name, action storage.Action, change func(cug.Group) *cug.Group,
) (GroupEdited, error) {
	var (
		out  GroupEdited
		rest []shprofile.SubscriberID
	)
	first, err := h.commit(ctx, order.Actor, func(t *txn) error {
		g, err := findGroup(t, name)
		if err == nil {
			out, rest, err = t.beginGroupChange(action, g, change(g))
		}
		return err
	})
	if err != nil {
		return GroupEdited{}, err
	}
	batches := []*txn{first}
	if len(rest) > 0 {
		// The group is changed, so its members must follow even if the caller has left.
		err = h.changeRest(context.WithoutCancel(ctx), order.Actor, out.Revision, rest, func(t *txn) { batches = append(batches, t) })
	}
	if err != nil {
		order.Wait = 0
		// Not wrapped, since the cause would say that nothing was changed.
		err = fmt.Errorf("the group %s is changed, but not yet every member (%s); the rest follow by themselves", name, err.Error())
	}
	ctx, cancel := context.WithTimeout(ctx, order.Wait)
	defer cancel()
	for _, t := range batches {
		part := t.await(ctx)
		out.Receipts, out.UpToDate = append(out.Receipts, part.Receipts...), append(out.UpToDate, part.UpToDate...)
	}
	return out, err
}

// beginGroupChange puts next in the place of old, and returns the members for which there was no time.
func (t *txn) beginGroupChange(
	action storage.Action, old cug.Group, next *cug.Group,
) (out GroupEdited, rest []shprofile.SubscriberID, err error) {
	c := storage.GroupChange{Actor: storage.Actor{Author: t.actor.Author, Door: t.actor.Door}, From: old.Name}
	if next != nil {
		c.To = next.Name
	}
	if out, err = t.replaceGroup(action, &old, next); err != nil {
		return out, nil, err
	}
	members, err := storage.Collect(t.Members(old.Name), 0)
	if err != nil || len(members) == 0 {
		return out, nil, err
	}
	out.Members, c.Revision = len(members), out.Revision
	if c.To != c.From || next.Interlock != old.Interlock {
		if err := cmp.Or(needSettled(t), t.putGroupChange(c)); err != nil {
			return out, nil, err
		}
	}
	rest, err = t.changeMembers(out.Revision, members)
	return out, rest, err
}

func findGroup(r storage.Reader, name cug.Name) (cug.Group, error) {
	g, err := r.Group(name)
	if absent(err) {
		err = NotFound.Errorf("there is no group %s; `shush cug list` shows those there are, and `shush cug create` makes one", name)
	}
	return g, err
}

// replaceGroup puts next in the place of old. Either may be nil. The members stay as they are.
func (t *txn) replaceGroup(action storage.Action, old, next *cug.Group) (out GroupEdited, err error) {
	assign(&out.Group, old)
	assign(&out.Group, next)
	if out.Differences = differences(groupSettings(old), groupSettings(next)); len(out.Differences) == 0 {
		return out, nil
	}
	if err := t.storeGroup(old, next); err != nil {
		return out, err
	}
	entry := Change{Action: action, Subject: string(out.Group.Name), Settings: out.Differences}
	if next == nil { // it opens a job, and so is part of it
		header, err := t.Header()
		if err != nil {
			return out, err
		}
		entry.Job = header.LastRevision + 1
	}
	out.Revision, err = t.record(entry)
	return out, err
}

func (t *txn) storeGroup(old, next *cug.Group) error {
	if old != nil {
		delete(t.interlocks, old.Interlock)
		if err := t.DeleteGroup(old.Name); err != nil || next == nil {
			return err
		}
	}
	for _, text := range []string{next.Manager, next.Note} {
		if err := checkNote(text); err != nil {
			return err
		}
	}
	if _, err := t.Group(next.Name); !absent(err) {
		return cmp.Or(err, Conflict.Errorf("there is a group %s already; choose another name", next.Name))
	}
	if err := t.claimInterlock(*next); err != nil {
		return err
	}
	return t.PutGroup(*next)
}

// claimInterlock reads the groups only once in a transaction, since an import may create thousands.
func (t *txn) claimInterlock(g cug.Group) error {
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
		return Conflict.Errorf("the interlock %s is that of the group %s; choose another", g.Interlock, other)
	}
	t.interlocks[g.Interlock] = g.Name
	return nil
}

func groupSettings(g *cug.Group) (all settings) {
	if g != nil {
		all.add("name", string(g.Name))
		all.add("interlock", g.Interlock.String())
		all.add("manager", g.Manager)
		all.add("note", g.Note)
	}
	return all
}

// GroupSize is a group, and how many subscribers are in it.
type GroupSize struct {
	cug.Group
	Members int
}

// Groups returns a page of the groups whose names follow the given one.
func (h *HSS) Groups(ctx context.Context, after cug.Name, limit int) (Page[GroupSize], error) {
	return readSettled(ctx, h, func(r storage.Reader) (Page[GroupSize], error) {
		groups, err := storage.Collect(r.Groups(), 0)
		if err != nil {
			return Page[GroupSize]{}, err
		}
		return page(func(yield func(GroupSize, error) bool) {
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
	Who Who // the subscriber's number, or for another than the first set one of its identities
	cug.Subscription
}

func (h holder) member() Member { return Member{h.who(), h.aliasSet().CUG} }

// who returns what an operator types to name the alias set.
func (h holder) who() Who { return Who(h.aliasSet().Identities[0].Key().String()) }

// Group returns a group with all its members, by number.
func (h *HSS) Group(ctx context.Context, name cug.Name) (g cug.Group, members []Member, err error) {
	err = h.settledView(ctx, func(r storage.Reader) error {
		if g, err = findGroup(r, name); err != nil {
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
