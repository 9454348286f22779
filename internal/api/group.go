package api

import (
	"cmp"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

// GroupName names a group in a request's path.
type GroupName struct {
	Group string `path:"group" json:"-"`
}

func (n GroupName) parse(p *parser) cug.Name { return parseOne(p, n.Group, cug.ParseName) }

// GroupSettings are those of a group. In a change, an absent member leaves its setting alone.
type GroupSettings struct {
	Name      *string `json:"name,omitempty"`
	Interlock *string `json:"interlock,omitempty"`
	Manager   *string `json:"manager,omitempty"`
	Note      *string `json:"note,omitempty"`
}

// CreateGroup is `shush cug create`.
var CreateGroup = endpoint(operate("POST /v1/groups", "Create a closed user group"),
	func(c *call, in GroupSettings) (view.GroupEdited, error) {
		var p parser
		text := func(s *string) string { return *cmp.Or(s, new("")) }
		g := cug.Group{
			Name: parseOne(&p, text(in.Name), cug.ParseName), Interlock: parseOne(&p, text(in.Interlock), cug.ParseInterlock),
			Manager: text(in.Manager), Note: text(in.Note),
		}
		if p.err != nil {
			return view.GroupEdited{}, p.err
		}
		return view.GroupEditedOf(c.HSS.Provision.CreateGroup(c, c.order(Waiting{}), g))
	})

// SetGroupRequest changes a group.
type SetGroupRequest struct {
	GroupName
	Waiting
	GroupSettings
}

// SetGroup is `shush cug set`.
var SetGroup = endpoint(operate("PATCH /v1/groups/{group}", "Change a closed user group, and update its members"),
	func(c *call, in SetGroupRequest) (view.GroupEdited, error) {
		var p parser
		name, settings := in.parse(&p), provision.GroupSettings{
			Name: parseGiven(&p, in.Name, cug.ParseName), Interlock: parseGiven(&p, in.Interlock, cug.ParseInterlock),
			Manager: in.Manager, Note: in.Note,
		}
		if p.err != nil {
			return view.GroupEdited{}, p.err
		}
		return view.GroupEditedOf(c.HSS.Provision.SetGroup(c, c.order(in.Waiting), name, settings))
	})

// DeleteGroupRequest deletes a group.
type DeleteGroupRequest struct {
	GroupName
	Waiting
}

// DeleteGroup is `shush cug delete`.
var DeleteGroup = endpoint(operate("DELETE /v1/groups/{group}", "Delete a closed user group, and update its members"),
	func(c *call, in DeleteGroupRequest) (view.GroupEdited, error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return view.GroupEdited{}, refusal.Invalid.Wrap(err)
		}
		return view.GroupEditedOf(c.HSS.Provision.DeleteGroup(c, c.order(in.Waiting), name))
	})

// ListGroups is `shush cug list`.
var ListGroups = endpoint(read("GET /v1/groups", "List the closed user groups by name"),
	func(c *call, in rest.Paging) (rest.Page[view.GroupSummary], error) {
		return rest.PageOf(in,
			func(after cug.Name, limit int) (change.Page[provision.GroupSize], error) {
				return c.HSS.Provision.Groups(c, after, limit)
			},
			func(g provision.GroupSize) cug.Name { return g.Name },
			view.GroupSummaryOf)
	})

// ShowGroup is `shush cug show`.
var ShowGroup = endpoint(read("GET /v1/groups/{group}", "Show a closed user group and its members"),
	func(c *call, in GroupName) (view.GroupDetail, error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return view.GroupDetail{}, refusal.Invalid.Wrap(err)
		}
		g, members, err := c.HSS.Provision.Group(c, name)
		memberOf := func(m provision.Member) view.GroupMember { return view.GroupMemberOf(name, m) }
		return view.GroupDetail{Group: view.Group(g), Members: convert.Each(members, memberOf)}, err
	})

// ShowGroupSize is a group without its members.
var ShowGroupSize = endpoint(read("GET /v1/groups/{group}/size", "Show a group, and count its members"),
	func(c *call, in GroupName) (view.GroupSummary, error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return view.GroupSummary{}, refusal.Invalid.Wrap(err)
		}
		g, err := c.HSS.Provision.GroupSize(c, name)
		return view.GroupSummaryOf(g), err
	})

// MembersRequest asks for a page of a group's members.
type MembersRequest struct {
	GroupName
	Search string `query:"search"` // a subscriber, or a part of a number, an IMSI or another identity
	rest.Paging
}

// ListMembers gives them in the order in which the subscribers were added.
var ListMembers = endpoint(read("GET /v1/groups/{group}/members", "List or search a group's members"),
	func(c *call, in MembersRequest) (rest.Page[view.GroupMember], error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return rest.Page[view.GroupMember]{}, refusal.Invalid.Wrap(err)
		}
		return rest.PageOf(in.Paging,
			func(after shprofile.AliasSetID, limit int) (change.Page[provision.PlacedMember], error) {
				return c.HSS.Provision.GroupMembers(c, name, in.Search, after, limit)
			},
			func(m provision.PlacedMember) shprofile.AliasSetID { return m.Place },
			func(m provision.PlacedMember) view.GroupMember { return view.GroupMemberOf(name, m.Member) })
	})
