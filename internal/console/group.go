package console

import (
	"cmp"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/rest"
)

var groupForms = forms{"set": setGroup, "delete": deleteGroup, "join": join, "membership": editMembership, "leave": leave}

func showGroups(v *visit) (rest.Page[view.GroupSummary], error) {
	return api.ListGroups.Do(v, v.Caller, v.paging(50))
}

type groupPage struct {
	view.GroupSummary
	Members rest.Page[view.GroupMember]
}

func showGroup(v *visit) (p groupPage, err error) {
	name := api.GroupName{Group: v.Query("group")}
	if p.GroupSummary, err = api.ShowGroupSize.Do(v, v.Caller, name); err != nil {
		return p, err
	}
	p.Members, err = api.ListMembers.Do(v, v.Caller, api.MembersRequest{GroupName: name, Search: v.Query("search"), Paging: v.paging(50)})
	v.refuse(err)
	return p, nil
}

// group is the one that the form names, or else its page.
func (f *form) group() api.GroupName {
	return api.GroupName{Group: cmp.Or(f.text("group"), f.Query("group"))}
}

func (f *form) groupSettings() api.GroupSettings {
	return api.GroupSettings{
		Name: f.editedText("name"), Interlock: f.editedText("interlock"), Manager: f.editedText("manager"), Note: f.editedText("note"),
	}
}

func groupNotice(out view.GroupEdited, verb, page string) notice {
	n := noticeOf(out.Delivery, "%s the group %s.", verb, out.Group.Name)
	n.page = page
	if len(out.Pushes) == 0 { // many a change to a group is none to its members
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
	n := groupNotice(out, "Changed", link("group", "group", string(out.Group.Name)))
	n.Differences = out.Differences
	return n, err
}

func deleteGroup(f *form) (notice, error) {
	out, err := submit(f, api.DeleteGroup, api.DeleteGroupRequest{GroupName: f.group(), Waiting: waiting})
	return groupNotice(out, "Deleted", Root+"groups"), err
}
