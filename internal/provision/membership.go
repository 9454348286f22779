package provision

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// MemberEdited is the outcome of a change to the groups of one alias set.
type MemberEdited struct {
	change.Edited
	Member      Member // as it is now
	Differences []change.Difference
}

func (svc *Service) editMember(
	ctx context.Context, order change.Order, who change.Who, action storage.Action, fn func(*change.Edit) error,
) (out MemberEdited, err error) {
	out.Edited, err = svc.EditSubscriber(ctx, order, who, action, func(e *change.Edit) error {
		e.Concerns = shprofile.CUGItem
		if err := e.AliasSet().NeedSubscriber(); err != nil {
			return err
		}
		err := fn(e)
		out.Member, out.Differences = member(e.AliasSet()), e.Differences()
		return err
	})
	return out, err
}

// JoinRequest is a request for a place in a group.
type JoinRequest struct {
	cug.Membership // its Interlock is the group's, whatever it says
	Preferential   bool
}

// JoinGroup puts an alias set in a group, in place of any membership that it has there.
func (svc *Service) JoinGroup(ctx context.Context, order change.Order, who change.Who, j JoinRequest) (MemberEdited, error) {
	op := j.Operation()
	return svc.editMember(ctx, order, who, op.Action, op.Run)
}

// Operation gives the place.
func (j JoinRequest) Operation() change.Operation {
	return change.Operation{Action: "cug join", Run: j.join}
}

func (j JoinRequest) join(e *change.Edit) error {
	e.Concerns = shprofile.CUGItem
	g, err := change.FindGroup(e.Tx, j.Group)
	if err != nil {
		return err
	}
	network, err := change.NetworkOf(e.Tx)
	if err != nil {
		return err
	}
	j.Interlock = g.Interlock
	set := e.AliasSet().Record()
	set.CUG, err = set.CUG.Join(j.Membership, j.Preferential, network.GroupsPerUser)
	return refusal.Conflict.Wrap(err)
}

// LeaveGroup takes an alias set out of a group. It is no error if it is not in it.
func (svc *Service) LeaveGroup(ctx context.Context, order change.Order, who change.Who, name cug.Name) (MemberEdited, error) {
	return svc.editMember(ctx, order, who, "cug leave", func(e *change.Edit) error {
		set := e.AliasSet().Record()
		set.CUG = set.CUG.Leave(name)
		_, err := change.FindGroup(e.Tx, name)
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
func (svc *Service) SetAccess(ctx context.Context, order change.Order, who change.Who, a Access) (MemberEdited, error) {
	return svc.editMember(ctx, order, who, "cug access", func(e *change.Edit) error { return SetAccess(e, a) })
}

// SetAccess is Service.SetAccess within an edit.
func SetAccess(e *change.Edit, a Access) error {
	s := &e.AliasSet().Record().CUG
	Assign(&s.Outgoing, a.Outgoing)
	Assign(&s.Incoming, a.Incoming)
	Assign(&s.Preferential, a.Preferential)
	return refusal.Conflict.Wrap(s.Validate())
}

// Member returns the groups of the alias set that who names.
func (svc *Service) Member(ctx context.Context, who change.Who) (Member, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (Member, error) {
		found, err := who.Find(r)
		if err != nil {
			return Member{}, err
		}
		return member(found), found.NeedSubscriber()
	})
}

// Members returns the subscriber's alias sets that are in some group.
func (p SubscriberDetails) Members() (members []Member) {
	for _, set := range p.AliasSets {
		if !set.CUG.IsZero() {
			members = append(members, member(change.AliasSet{Subscriber: &p.Subscriber, Index: set.Index}))
		}
	}
	return members
}
