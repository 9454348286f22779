package storage

import (
	"iter"

	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

// Plan is a plan, with any change to it that has yet to reach every member.
type Plan struct {
	policy.Plan
	Unfinished Revision `stored:"unfinished"` // the history's entry of that change, or 0
	Actor               // who made it
}

// PolicyReader reads the declared reasons, the plans and the blocklist.
type PolicyReader interface {
	Reason(odb.Reason) (policy.Reason, error)
	// Reasons yields them by key.
	Reasons() iter.Seq2[policy.Reason, error]
	Plan(policy.PlanName) (Plan, error)
	// Plans yields them by name.
	Plans() iter.Seq2[Plan, error]
	BlocklistEntry(policy.EntryKey) (policy.Entry, error)
	// Blocklist yields the entries that follow a key, by part, direction, pattern and reason. The zero key comes before all.
	Blocklist(after policy.EntryKey) iter.Seq2[policy.Entry, error]
	// BlocklistPart yields those of one part, in the same order.
	BlocklistPart(policy.Part) iter.Seq2[policy.Entry, error]
	// BlocklistEnds yields the entries that have an end, the earliest first.
	BlocklistEnds() iter.Seq2[policy.Entry, error]
}

// PolicyWriter also writes them.
type PolicyWriter interface {
	PolicyReader
	PutReason(policy.Reason) error
	DeleteReason(odb.Reason) error
	PutPlan(Plan) error
	DeletePlan(policy.PlanName) error
	// PutBlocklistEntry also maintains what BlocklistEnds and Counts read.
	PutBlocklistEntry(policy.Entry) error
	DeleteBlocklistEntry(policy.EntryKey) error
}
