package api

import (
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
)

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
	Services     view.Services   `json:"services,omitempty"`
	Preferential bool            `json:"preferential,omitempty"`
}

// JoinGroup is `shush cug join`.
var JoinGroup = endpoint(operate("PUT /v1/groups/{group}/members/{who}", "Put a subscriber in a closed user group"),
	func(c *call, in JoinRequest) (view.MemberEdited, error) {
		var p parser
		name, services := in.parse(&p), parseOne(&p, in.Services.String(), cug.ParseServices)
		if p.err != nil {
			return view.MemberEdited{}, p.err
		}
		if in.Index == nil {
			return view.MemberEdited{}, refusal.Invalid.Errorf("the index is missing; give one from 0 to %d", cug.MaxIndex)
		}
		m := cug.Membership{Group: name, Index: *in.Index, Restriction: in.Restriction, Services: services}
		joining := provision.JoinRequest{Membership: m, Preferential: in.Preferential}
		return view.MemberEditedOf(c.HSS.Provision.JoinGroup(c, c.order(in.Waiting), in.Who, joining))
	})

// LeaveGroup is `shush cug leave`.
var LeaveGroup = endpoint(operate("DELETE /v1/groups/{group}/members/{who}", "Take a subscriber out of a closed user group"),
	func(c *call, in MemberName) (view.MemberEdited, error) {
		name, err := cug.ParseName(in.Group)
		if err != nil {
			return view.MemberEdited{}, refusal.Invalid.Wrap(err)
		}
		return view.MemberEditedOf(c.HSS.Provision.LeaveGroup(c, c.order(in.Waiting), in.Who, name))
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
	func(c *call, in AccessRequest) (view.MemberEdited, error) {
		var p parser
		access := provision.Access{Outgoing: in.Outgoing, Incoming: in.Incoming, Preferential: parseOptional(&p, in.Preferential, cug.ParseName)}
		if p.err != nil {
			return view.MemberEdited{}, p.err
		}
		return view.MemberEditedOf(c.HSS.Provision.SetAccess(c, c.order(in.Waiting), in.Who, access))
	})

// ShowMember is `shush cug access` without flags.
var ShowMember = endpoint(read("GET /v1/subscribers/{who}/cug", "Show a subscriber's closed user groups and access"),
	func(c *call, in Subject) (view.Member, error) {
		m, err := c.HSS.Provision.Member(c, in.Who)
		return view.MemberOf(m), err
	})
