package view

import (
	"cmp"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/cug"
)

// Group is a closed user group.
type Group struct {
	Name      cug.Name      `json:"name"`
	Interlock cug.Interlock `json:"interlock"`
	Manager   string        `json:"manager,omitempty"`
	Note      string        `json:"note,omitempty"`
}

// GroupEdited is the answer to a change to a group.
type GroupEdited struct {
	Group       Group        `json:"group"`
	Differences []Difference `json:"differences"`
	MemberCount int          `json:"member_count"`
	Delivery
}

// GroupEditedOf gives the JSON form, and passes an error on.
func GroupEditedOf(e provision.GroupEdited, err error) (GroupEdited, error) {
	return GroupEdited{Group(e.Group), DifferencesOf(e.Differences), e.Members, DeliveryOf(e.Outcome)}, err
}

// GroupSummary is a group, and how many subscribers are in it.
type GroupSummary struct {
	Group
	MemberCount int `json:"member_count"`
}

// GroupDetail is a group with its members, each with its place in this group alone.
type GroupDetail struct {
	Group
	Members []GroupMember `json:"members"`
}

// GroupMember is one alias set's place in a group.
type GroupMember struct {
	Who change.Who `json:"who"`
	Membership
	Access
}

// GroupMemberOf gives the JSON form.
func GroupMemberOf(name cug.Name, m provision.Member) GroupMember {
	place, _ := m.Membership(name)
	return GroupMember{m.Who, membershipOf(m.Subscription, place), Access{m.Outgoing, m.Incoming}}
}

// Member is the closed user groups of one alias set.
type Member struct {
	Who         change.Who   `json:"who"` // the number, or for another than the first alias set one of its identities
	Memberships []Membership `json:"memberships"`
	Access
}

// Membership is a place in one group.
type Membership struct {
	Group        cug.Name        `json:"group"`
	Interlock    cug.Interlock   `json:"interlock"`
	Index        cug.Index       `json:"index"`
	Restriction  cug.Restriction `json:"restriction"`
	Services     Services        `json:"services,omitempty"`
	Preferential bool            `json:"preferential"`
}

// Services names the basic services to which a membership applies. None means all.
type Services []string

// ServicesOf returns the JSON form of a set.
func ServicesOf(set cug.Services) Services {
	if set == 0 {
		return nil
	}
	return strings.Fields(set.String())
}

func (s Services) String() string { return cmp.Or(strings.Join(s, " "), "all") }

// Access is what a member may do outside its groups.
type Access struct {
	Outgoing cug.OutgoingAccess `json:"outgoing_access"`
	Incoming cug.IncomingAccess `json:"incoming_access"`
}

func membershipOf(s cug.Subscription, m cug.Membership) Membership {
	return Membership{m.Group, m.Interlock, m.Index, m.Restriction, ServicesOf(m.Services), s.Preferential == m.Group}
}

// MemberOf gives the JSON form.
func MemberOf(m provision.Member) Member {
	places := convert.Each(m.Memberships, func(place cug.Membership) Membership { return membershipOf(m.Subscription, place) })
	return Member{m.Who, places, Access{m.Outgoing, m.Incoming}}
}

// MemberEdited is the answer to a change to a subscriber's groups.
type MemberEdited struct {
	Differences []Difference `json:"differences"`
	Member      Member       `json:"cug"`
	Edited
}

// MemberEditedOf gives the JSON form, and passes an error on.
func MemberEditedOf(e provision.MemberEdited, err error) (MemberEdited, error) {
	edited, err := EditedOf(e.Edited, err)
	return MemberEdited{DifferencesOf(e.Differences), MemberOf(e.Member), edited}, err
}

// GroupSummaryOf gives the JSON form.
func GroupSummaryOf(g provision.GroupSize) GroupSummary {
	return GroupSummary{Group(g.Group), g.Members}
}
