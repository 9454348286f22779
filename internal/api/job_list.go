package api

import (
	"context"
	"iter"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// BarListRequest sets the same bars on many subscribers.
type BarListRequest struct {
	JobRequest
	List
	Categories []odb.Category `query:"category"`
	Reason     string         `query:"reason"` // by default that of a tied token, or else "manual"
	Note       string         `query:"note"`
	Until      time.Time      `query:"until"`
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
				Note: in.Note, Until: in.Until, Widen: in.Widen,
			},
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
}

// UnbarList is `shush unbar` with a file or a block.
var UnbarList = feed(unlimited(operate("POST /v1/jobs/unbar", "Lift bars from the subscribers of a file or a block of numbers")),
	func(c *call, in UnbarListRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		list, lifting := in.parse(&p), UnbarRequest{Categories: in.Categories, Reason: in.Reason, All: in.All, Note: in.Note}.parse(c, &p)
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.Unbar(ctx, o, list, lifting)
		})
	})

// JoinListRequest gives many subscribers the same place in a group.
type JoinListRequest struct {
	JobRequest
	List
	Group        string          `query:"group"`
	Index        string          `query:"index"`
	Restriction  cug.Restriction `query:"restriction"`
	Services     view.Services   `query:"service"`
	Preferential bool            `query:"preferential"`
}

// JoinList is `shush cug join` with a block.
var JoinList = feed(unlimited(operate("POST /v1/jobs/join", "Put the subscribers of a file or a block of numbers in a group")),
	func(c *call, in JoinListRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		list := in.parse(&p)
		joining := provision.JoinRequest{Preferential: in.Preferential, Membership: cug.Membership{
			Group: parseOne(&p, in.Group, cug.ParseName), Index: parseOne(&p, in.Index, cug.ParseIndex), Restriction: in.Restriction,
			Services: parseOne(&p, in.Services.String(), cug.ParseServices),
		}}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.Join(ctx, o, list, joining)
		})
	})

// AddBlockRequest adds the numbers of a block that are not subscribers yet.
type AddBlockRequest struct {
	JobRequest
	Block       string  `json:"block"`
	HomeCountry *string `json:"home_country,omitempty"`
	RoamingIn   *string `json:"roaming_in,omitempty"`
	State       *string `json:"state,omitempty"`
	SCSCF       *string `json:"scscf,omitempty"`
}

// AddBlock is `shush subscriber add` with a block.
var AddBlock = feed(operate("POST /v1/jobs/add", "Add a block of numbers as subscribers"),
	func(c *call, in AddBlockRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		block, settings := parseOne(&p, in.Block, bulk.ParseBlock), provision.Settings{
			HomeCountry: parseOptional(&p, in.HomeCountry, identity.ParseCountry),
			RoamingIn:   parseOptional(&p, in.RoamingIn, identity.ParseCountry),
			State:       parseOptional(&p, in.State, shprofile.ParseIMSUserState),
			SCSCFName:   parseOptional(&p, in.SCSCF, identity.ParsePublic),
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.Add(ctx, o, block, settings)
		})
	})
