package api

import (
	"context"
	"iter"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/times"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// BarListRequest sets bars on many subscribers. Without categories, each row of a file gives its own.
type BarListRequest struct {
	JobRequest
	List
	Categories []odb.Category `query:"category"`
	Reason     string         `query:"reason"` // by default that of a tied token, or else "manual"
	Note       string         `query:"note"`
	Since      time.Time      `query:"since"`
	Until      time.Time      `query:"until"`
	For        string         `query:"for"` // in place of until, as in 48h: from each bar's start
	Widen      bool           `query:"widen"`
	Sync       bool           `query:"sync"`        // leave the reason no other bars
	MaxRemoved string         `query:"max_removed"` // the percentage that a sync may free
	MaxAdded   string         `query:"max_added"`   // the percentage of all subscribers that it may newly bar
}

// BarList is `shush bar` with a file or a block.
var BarList = feed(unlimited(operate("POST /v1/jobs/bar", "Bar the subscribers of a file or a block of numbers")),
	func(c *call, in BarListRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		b := bulk.Barring{
			List: in.parse(&p), Sync: in.Sync, MaxRemoved: parseShare(&p, in.MaxRemoved), MaxAdded: parseShare(&p, in.MaxAdded),
			BarRequest: provision.BarRequest{
				Categories: odb.SetOf(in.Categories...), Reason: parseOne(&p, in.Reason, c.parseReason),
				Note: in.Note, Since: in.Since, Until: in.Until, Widen: in.Widen,
			},
			For: parseOrZero(&p, in.For, times.ParseDuration),
		}
		if in.For != "" && !in.Until.IsZero() {
			p.err = refusal.Invalid.Errorf("an end and a length of time exclude each other; give one")
		}
		if in.Sync && in.Reason == "" && c.actor.DefaultReason() == odb.Manual {
			p.err = refusal.Advise(refusal.Invalid.Errorf("a sync lifts bars, so it needs their reason"), refusal.NameReason)
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Bar(ctx, o, b) })
	})

// UnbarListRequest lifts bars from many subscribers, as an UnbarRequest does from one.
type UnbarListRequest struct {
	JobRequest
	List
	Categories []odb.Category `query:"category"`
	Reason     string         `query:"reason"`
	All        bool           `query:"all"`
	Note       string         `query:"note"`
	Hold       string         `query:"hold"`
}

// UnbarList is `shush unbar` with a file or a block.
var UnbarList = feed(unlimited(operate("POST /v1/jobs/unbar", "Lift bars from the subscribers of a file or a block of numbers")),
	func(c *call, in UnbarListRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		list := in.parse(&p)
		lifting := UnbarRequest{Categories: in.Categories, Reason: in.Reason, All: in.All, Note: in.Note, Hold: in.Hold}.parse(c, &p)
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.Unbar(ctx, o, list, lifting)
		})
	})

// JoinListRequest gives many subscribers a place in a group. With a block it replaces any that they have there.
// With a file, what neither a row nor the request names stays as it is.
type JoinListRequest struct {
	JobRequest
	List
	Group        string           `query:"group"`
	Index        string           `query:"index"`
	Restriction  *cug.Restriction `query:"restriction"`
	Services     view.Services    `query:"service"`
	Preferential bool             `query:"preferential"`
	Sync         bool             `query:"sync"`        // the members who are not in the file leave
	MaxRemoved   string           `query:"max_removed"` // the percentage of the members that a sync may remove
}

// JoinList is `shush cug join` with a file or a block.
var JoinList = feed(unlimited(operate("POST /v1/jobs/join", "Put the subscribers of a file or a block of numbers in a group")),
	func(c *call, in JoinListRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		list, group := in.parse(&p), parseOne(&p, in.Group, cug.ParseName)
		services := parseOne(&p, in.Services.String(), cug.ParseServices)
		if in.Block != "" {
			if in.Sync {
				p.err = refusal.Invalid.Errorf("a sync is for a file, and not for a block; leave it out")
			}
			joining := provision.JoinRequest{Preferential: in.Preferential, Membership: cug.Membership{
				Group: group, Index: parseOne(&p, in.Index, cug.ParseIndex), Services: services,
			}}
			provision.Assign(&joining.Restriction, in.Restriction)
			return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
				return bulk.Join(ctx, o, list, joining)
			})
		}
		members := bulk.MemberList{List: list, Sync: in.Sync, MaxRemoved: parseShare(&p, in.MaxRemoved)}
		members.Group, members.Restriction, members.Preferential = group, in.Restriction, in.Preferential
		if in.Index != "" {
			members.Index = new(parseOne(&p, in.Index, cug.ParseIndex))
		}
		if len(in.Services) > 0 {
			members.Services = &services
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.JoinFile(ctx, o, members) })
	})

// LeaveListRequest takes many subscribers out of a group.
type LeaveListRequest struct {
	JobRequest
	List
	Group string `query:"group"`
}

// LeaveList is `shush cug leave` with a file or a block.
var LeaveList = feed(unlimited(operate("POST /v1/jobs/leave", "Take the subscribers of a file or a block of numbers out of a group")),
	func(c *call, in LeaveListRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		list, group := in.parse(&p), parseOne(&p, in.Group, cug.ParseName)
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Leave(ctx, o, list, group) })
	})

// AddBlockRequest adds the numbers of a block that are not subscribers yet.
type AddBlockRequest struct {
	JobRequest
	Block       string  `json:"block"`
	HomeCountry *string `json:"home_country,omitempty"`
	RoamingIn   *string `json:"roaming_in,omitempty"`
	State       *string `json:"state,omitempty"`
	SCSCF       *string `json:"scscf,omitempty"`
	Plan        *string `json:"plan,omitempty"`
}

// AddBlock is `shush subscriber add` with a block.
var AddBlock = feed(operate("POST /v1/jobs/add", "Add a block of numbers as subscribers"),
	func(c *call, in AddBlockRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		block, settings := parseOne(&p, in.Block, bulk.ParseBlock), provision.Settings{
			HomeCountry: parseOptional(&p, in.HomeCountry, identity.ParseCountry),
			RoamingIn:   parseOptional(&p, in.RoamingIn, identity.ParseVisitedCountry),
			State:       parseOptional(&p, in.State, shprofile.ParseIMSUserState),
			SCSCFName:   parseOptional(&p, in.SCSCF, identity.ParsePublic),
			Plan:        parseOptional(&p, in.Plan, policy.ParsePlanNameOrNone),
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.Add(ctx, o, block, settings)
		})
	})
