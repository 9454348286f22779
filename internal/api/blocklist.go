package api

import (
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

func (c *call) blocklist() blocklist.Service { return blocklist.Service{Core: c.HSS.Core} }

// BlocklistQuery asks for a page of the blocklist.
type BlocklistQuery struct {
	Match  string `query:"match"` // a number or an address that the entries must cover
	Reason string `query:"reason"`
	rest.Paging
}

// ListBlocklist is `shush blocklist list`. The order is fixed, and is not that of the patterns.
var ListBlocklist = endpoint(read("GET /v1/blocklist", "List the blocklist's entries, or those that cover a number"),
	func(c *call, in BlocklistQuery) (rest.Page[view.BlocklistEntry], error) {
		var p parser
		filter := blocklist.Filter{Match: in.Match, Reason: parseOrZero(&p, in.Reason, odb.ParseReason)}
		if p.err != nil {
			return rest.Page[view.BlocklistEntry]{}, p.err
		}
		return rest.PageOf(in.Paging,
			func(after policy.EntryKey, limit int) (change.Page[policy.Entry], error) {
				return c.blocklist().Page(c, filter, after, limit)
			},
			func(e policy.Entry) policy.EntryKey { return e.EntryKey }, view.BlocklistEntryOf)
	})

// BlocklistAddRequest closes destinations, or callers, to everyone.
type BlocklistAddRequest struct {
	Waiting
	Patterns []string  `json:"patterns"`
	Incoming bool      `json:"incoming,omitempty"`
	Reason   string    `json:"reason,omitempty"` // by default that of a tied token, or else "manual"
	Note     string    `json:"note,omitempty"`
	Until    time.Time `json:"until,omitzero"`
	Replace  bool      `json:"replace,omitempty"` // an entry that is there takes that end even if it is the earlier
	Force    bool      `json:"force,omitempty"`   // accept a pattern that covers the home country
}

// BlocklistEdited is the answer to a change to the blocklist.
type BlocklistEdited struct {
	Entries []view.BlocklistEntry `json:"entries"` // those named; after a removal, those that remain for the same patterns
	Removed []view.BlocklistEntry `json:"removed,omitempty"`
	Reason  odb.Reason            `json:"reason"`
	view.Delivery
}

func blocklistEditedOf(e blocklist.Edited, reason odb.Reason) BlocklistEdited {
	return BlocklistEdited{
		convert.Each(e.Entries, view.BlocklistEntryOf), convert.Each(e.Removed, view.BlocklistEntryOf), reason, view.DeliveryOf(e.Outcome),
	}
}

// AddToBlocklist is `shush blocklist add`.
var AddToBlocklist = endpoint(operate("POST /v1/blocklist", "Close destinations, or callers, to everyone"),
	func(c *call, in BlocklistAddRequest) (BlocklistEdited, error) {
		var p parser
		r := blocklist.Request{
			Incoming: in.Incoming, Reason: parseOne(&p, in.Reason, c.parseReason), Note: in.Note,
			Until: in.Until, Replace: in.Replace, Force: in.Force,
		}
		if p.err != nil {
			return BlocklistEdited{}, p.err
		}
		edited, err := c.blocklist().Add(c, c.order(in.Waiting), r, in.Patterns)
		return blocklistEditedOf(edited, r.Reason), err
	})

// BlocklistRemoveRequest removes the entries of one reason, which has the default of a BlocklistAddRequest.
type BlocklistRemoveRequest struct {
	Waiting
	Patterns []string `query:"pattern"`
	Incoming bool     `query:"incoming"`
	Reason   string   `query:"reason"`
	Note     string   `query:"note"`
}

// RemoveFromBlocklist is `shush blocklist remove`.
var RemoveFromBlocklist = endpoint(operate("DELETE /v1/blocklist", "Remove entries from the blocklist"),
	func(c *call, in BlocklistRemoveRequest) (BlocklistEdited, error) {
		var p parser
		r := blocklist.Request{Incoming: in.Incoming, Reason: parseOne(&p, in.Reason, c.parseReason), Note: in.Note}
		if p.err != nil {
			return BlocklistEdited{}, p.err
		}
		edited, err := c.blocklist().Remove(c, c.order(in.Waiting), r, in.Patterns)
		return blocklistEditedOf(edited, r.Reason), err
	})
