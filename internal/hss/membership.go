package hss

import (
	"context"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// MemberEdited is the outcome of a change to the groups of one alias set.
type MemberEdited struct {
	Edited
	Member      Member // as it is now
	Differences []Difference
}

func (h *HSS) editMember(ctx context.Context, order Order, who Who, action storage.Action, fn func(*edit) error) (out MemberEdited, err error) {
	out.Edited, err = h.edit(ctx, order, who, action, func(e *edit) error {
		e.concerns = shprofile.CUGItem
		if err := e.needSubscriber(); err != nil {
			return err
		}
		err := fn(e)
		out.Member, out.Differences = e.member(), e.differences()
		return err
	})
	return out, err
}

// Joining is a request for a place in a group.
type Joining struct {
	cug.Membership // its Interlock is the group's, whatever it says
	Preferential   bool
}

// JoinGroup puts an alias set in a group, in place of any membership that it has there.
func (h *HSS) JoinGroup(ctx context.Context, order Order, who Who, j Joining) (MemberEdited, error) {
	return h.editMember(ctx, order, who, "cug join", func(e *edit) error { return e.joinGroup(j) })
}

func (e *edit) joinGroup(j Joining) error {
	g, err := findGroup(e.Tx, j.Group)
	if err != nil {
		return err
	}
	network, err := networkOf(e.Tx)
	if err != nil {
		return err
	}
	j.Interlock = g.Interlock
	set := e.aliasSet()
	set.CUG, err = set.CUG.Join(j.Membership, j.Preferential, network.GroupsPerUser)
	return Conflict.Wrap(err)
}

// LeaveGroup takes an alias set out of a group. It is no error if it is not in it.
func (h *HSS) LeaveGroup(ctx context.Context, order Order, who Who, name cug.Name) (MemberEdited, error) {
	return h.editMember(ctx, order, who, "cug leave", func(e *edit) error {
		set := e.aliasSet()
		set.CUG = set.CUG.Leave(name)
		_, err := findGroup(e.Tx, name)
		return err
	})
}

// Access is a change to the options of table 4.3.1.3 of TS 24.654. What is nil stays as it is.
type Access struct {
	Outgoing     *cug.OutgoingAccess
	Incoming     *cug.IncomingAccess
	Preferential *cug.Name // "" is none
}

// SetAccess sets what a member may do outside its groups, and which is preferential.
func (h *HSS) SetAccess(ctx context.Context, order Order, who Who, a Access) (MemberEdited, error) {
	return h.editMember(ctx, order, who, "cug access", func(e *edit) error { return e.setAccess(a) })
}

func (e *edit) setAccess(a Access) error {
	s := &e.aliasSet().CUG
	assign(&s.Outgoing, a.Outgoing)
	assign(&s.Incoming, a.Incoming)
	assign(&s.Preferential, a.Preferential)
	return Conflict.Wrap(s.Validate())
}

// Member returns the groups of the alias set that who names.
func (h *HSS) Member(ctx context.Context, who Who) (Member, error) {
	return read(ctx, h, func(r storage.Reader) (Member, error) {
		found, err := who.find(r)
		if err != nil {
			return Member{}, err
		}
		return found.member(), found.needSubscriber()
	})
}

// Members returns the subscriber's alias sets that are in some group.
func (p Picture) Members() (members []Member) {
	for _, set := range p.AliasSets {
		if !set.CUG.IsZero() {
			members = append(members, holder{&p.Subscriber, set.Index}.member())
		}
	}
	return members
}
