package api

import (
	"cmp"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
)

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

func memberOf(m provision.Member) Member {
	places := viewsOf(m.Memberships, func(place cug.Membership) Membership { return membershipOf(m.Subscription, place) })
	return Member{m.Who, places, Access{m.Outgoing, m.Incoming}}
}

// MemberEdited is the answer to a change to a subscriber's groups.
type MemberEdited struct {
	Differences []Difference `json:"differences"`
	Member      Member       `json:"cug"`
	Edited
}

func memberEditedOf(e provision.MemberEdited, err error) (MemberEdited, error) {
	edited, err := editedOf(e.Edited, err)
	return MemberEdited{viewsOf(e.Differences, differenceOf), memberOf(e.Member), edited}, err
}

// MemberName names a member of a group in a request's path.
type MemberName struct {
	GroupName
	Target
}

// JoinRequest gives a subscriber a place in a group, in place of any that it has there.
type JoinRequest struct {
	MemberName
	Index        *cug.Index      `json:"index"`
	Restriction  cug.Restriction `json:"restriction,omitempty"`
	Services     Services        `json:"services,omitempty"`
	Preferential bool            `json:"preferential,omitempty"`
}

// JoinGroup is `shush cug join`.
var JoinGroup = endpoint(operate("PUT /v1/groups/{group}/members/{who}", "Put a subscriber in a closed user group"),
	func(c *call, in JoinRequest) (MemberEdited, error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return MemberEdited{}, refusal.Invalid.Wrap(err)
		}
		if in.Index == nil {
			return MemberEdited{}, refusal.Invalid.Errorf("the index is missing; give one from 0 to %d", cug.MaxIndex)
		}
		services, err := cug.ParseServices(in.Services.String())
		if err != nil {
			return MemberEdited{}, refusal.Invalid.Wrap(err)
		}
		m := cug.Membership{Group: name, Index: *in.Index, Restriction: in.Restriction, Services: services}
		return memberEditedOf(c.HSS.Provision.JoinGroup(c, c.order(in.Waiting), in.Who, provision.JoinRequest{Membership: m, Preferential: in.Preferential}))
	})

// LeaveGroup is `shush cug leave`.
var LeaveGroup = endpoint(operate("DELETE /v1/groups/{group}/members/{who}", "Take a subscriber out of a closed user group"),
	func(c *call, in MemberName) (MemberEdited, error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return MemberEdited{}, refusal.Invalid.Wrap(err)
		}
		return memberEditedOf(c.HSS.Provision.LeaveGroup(c, c.order(in.Waiting), in.Who, name))
	})

// AccessRequest changes a member's options. An absent member leaves its option alone, and
// an empty Preferential means no such group.
type AccessRequest struct {
	Target
	Outgoing     *cug.OutgoingAccess `json:"outgoing_access,omitempty"`
	Incoming     *cug.IncomingAccess `json:"incoming_access,omitempty"`
	Preferential *string             `json:"preferential,omitempty"`
}

// SetAccess is `shush cug access`.
var SetAccess = endpoint(operate("PATCH /v1/subscribers/{who}/cug", "Set a member's outgoing and incoming access, and preferential group"),
	func(c *call, in AccessRequest) (MemberEdited, error) {
		var p parser
		access := provision.Access{Outgoing: in.Outgoing, Incoming: in.Incoming, Preferential: parseOptional(&p, in.Preferential, cug.ParseName)}
		if p.err != nil {
			return MemberEdited{}, p.err
		}
		return memberEditedOf(c.HSS.Provision.SetAccess(c, c.order(in.Waiting), in.Who, access))
	})

// ShowMember is `shush cug access` without flags.
var ShowMember = endpoint(read("GET /v1/subscribers/{who}/cug", "Show a subscriber's closed user groups and access"),
	func(c *call, in Subject) (Member, error) {
		m, err := c.HSS.Provision.Member(c, in.Who)
		return memberOf(m), err
	})
