package console

import (
	"cmp"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile/cug"
)

func showGroups(v *visit) (api.Page[api.GroupSize], error) {
	return api.ListGroups.Do(v, v.Caller, v.paging(50))
}

func showGroup(v *visit) (api.GroupPicture, error) {
	return api.ShowGroup.Do(v, v.Caller, api.GroupName{Group: v.Query("group")})
}

// group is the one that the form names, or else its page.
func (f *form) group() api.GroupName {
	return api.GroupName{Group: cmp.Or(f.text("group"), f.Query("group"))}
}

func (f *form) groupSettings() api.GroupSettings {
	return api.GroupSettings{Name: new(f.text("name")), Interlock: new(f.text("interlock")), Manager: new(f.text("manager")), Note: new(f.text("note"))}
}

func groupNotice(out api.GroupEdited, verb, page string) notice {
	n := noticeOf(out.Delivery, "%s the group %s.", verb, out.Group.Name)
	if n.page = page; len(out.Pushes) == 0 { // many a change to a group is none to its members
		n.Unheard, n.Unconfirmed = false, false
	}
	return n
}

func createGroup(f *form) (notice, error) {
	out, err := submit(f, api.CreateGroup, f.groupSettings())
	return groupNotice(out, "Created", link("group", "group", string(out.Group.Name))), err
}

func setGroup(f *form) (notice, error) {
	out, err := submit(f, api.SetGroup, api.SetGroupRequest{GroupName: f.group(), Waiting: waiting, GroupSettings: f.groupSettings()})
	return groupNotice(out, "Changed", link("group", "group", string(out.Group.Name))), err
}

func deleteGroup(f *form) (notice, error) {
	out, err := submit(f, api.DeleteGroup, api.DeleteGroupRequest{GroupName: f.group(), Waiting: waiting})
	return groupNotice(out, "Deleted", Root+"groups"), err
}

func memberNotice(out api.MemberEdited, err error) (notice, error) {
	n := noticeOf(out.Delivery, "Changed the groups of %s.", out.Member.Who)
	n.Differences = out.Differences
	return n, err
}

func join(f *form) (notice, error) {
	return memberNotice(submit(f, api.JoinGroup, api.JoinRequest{
		MemberName: api.MemberName{GroupName: f.group(), Target: f.target()},
		Index:      new(parsed(f, "index", cug.ParseIndex)), Restriction: parsed(f, "restriction", cug.ParseRestriction),
		Services: f.values["service"], Preferential: f.flag("preferential"),
	}))
}

func leave(f *form) (notice, error) {
	return memberNotice(submit(f, api.LeaveGroup, api.MemberName{GroupName: f.group(), Target: f.target()}))
}

func setAccess(f *form) (notice, error) {
	return memberNotice(submit(f, api.SetAccess, api.AccessRequest{
		Target:   f.target(),
		Outgoing: new(parsed(f, "outgoing", cug.ParseOutgoingAccess)), Incoming: new(parsed(f, "incoming", cug.ParseIncomingAccess)),
	}))
}
