package console

import (
	"reflect"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
)

func memberNotice(out view.MemberEdited, err error) (notice, error) {
	n := noticeOf(out.Delivery, "Changed the groups of %s.", out.Member.Who)
	n.Differences = out.Differences
	return n, err
}

func (f *form) member() api.MemberName {
	return api.MemberName{GroupName: f.group(), Target: f.target()}
}

// membership returns the place that the subscriber has in the form's group, or nil. It ties the
// form to what it has read, since JoinGroup replaces a place whole.
func (f *form) membership() (*view.Membership, error) {
	if err := f.Caller.May(api.JoinGroup.Role); err != nil {
		return nil, err
	}
	read := &change.Condition{Who: f.target().Who}
	if err := f.console.api.HSS.Core.CheckCondition(f, read); err != nil {
		return nil, err
	}
	member, err := submit(f, api.ShowMember, f.target().Subject)
	read.AnyOf = []change.Version{read.Version}
	f.Caller.Condition = read
	group, _ := cug.ParseName(f.group().Group) // nobody is in one whose name is malformed
	if i := slices.IndexFunc(member.Memberships, func(m view.Membership) bool { return m.Group == group }); i >= 0 {
		return &member.Memberships[i], nil
	}
	return nil, err
}

// placed returns a membership with the edits of the template "place".
func (f *form) placed(m view.Membership) view.Membership {
	if f.edited("index") {
		m.Index = parsed(f, "index", cug.ParseIndex)
	}
	if f.edited("restriction") {
		m.Restriction = parsed(f, "restriction", cug.ParseRestriction)
	}
	if f.edited("service") {
		m.Services = f.values["service"]
	}
	if f.edited("preferential") {
		m.Preferential = f.flag("preferential")
	}
	return m
}

func (f *form) putMembership(m view.Membership) (notice, error) {
	return memberNotice(submit(f, api.JoinGroup, api.JoinRequest{
		MemberName: f.member(), Index: &m.Index, Restriction: m.Restriction, Services: m.Services, Preferential: m.Preferential,
	}))
}

func join(f *form) (notice, error) {
	held, err := f.membership()
	if err != nil {
		return notice{}, err
	}
	wanted := f.placed(view.Membership{})
	if held != nil {
		wanted.Group, wanted.Interlock = held.Group, held.Interlock
		if !reflect.DeepEqual(wanted, *held) {
			return notice{}, refusal.Conflict.Errorf("%s is in the group %s already; use Edit on that row", f.target().Who, held.Group)
		}
	}
	return f.putMembership(wanted)
}

func editMembership(f *form) (notice, error) {
	held, err := f.membership()
	switch {
	case err != nil:
		return notice{}, err
	case held == nil:
		return notice{}, refusal.Stale.Errorf("%s is no longer in the group %s, so nothing was changed", f.target().Who, f.group().Group)
	}
	return f.putMembership(f.placed(*held))
}

func leave(f *form) (notice, error) {
	return memberNotice(submit(f, api.LeaveGroup, f.member()))
}

func setAccess(f *form) (notice, error) {
	in := api.AccessRequest{Target: f.target()}
	if f.edited("outgoing") {
		in.Outgoing = new(parsed(f, "outgoing", cug.ParseOutgoingAccess))
	}
	if f.edited("incoming") {
		in.Incoming = new(parsed(f, "incoming", cug.ParseIncomingAccess))
	}
	return memberNotice(submit(f, api.SetAccess, in))
}
