package api

import (
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/barring"
)

// RuleSet names a subscriber's incoming or outgoing rules in a request's path.
type RuleSet struct {
	Target
	Direction barring.Direction `path:"direction" json:"-"`
}

// ListPartyRequest blocks or allows a party: a number, a short code, a SIP URI,
// "domain:NAME", "list:NAME", or "others" for everyone whom no rule names.
type ListPartyRequest struct {
	RuleSet
	Party   string    `json:"party"`
	Allow   bool      `json:"allow,omitempty"`
	Since   time.Time `json:"since,omitzero"`
	Until   time.Time `json:"until,omitzero"`
	Replace bool      `json:"replace,omitempty"` // in place of the party's earlier periods, also longer ones
}

// ListParty is `shush barring block` and `shush barring allow`.
var ListParty = endpoint(operate("POST /v1/subscribers/{who}/barring/parties/{direction}", "Block or allow a caller or callee"),
	func(c *call, in ListPartyRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.ListParty(c, c.order(in.Waiting), in.Who, provision.ListingRequest{
			Direction: in.Direction, Party: in.Party, Allow: in.Allow, Period: barring.Period{From: in.Since, Until: in.Until},
			Replace: in.Replace,
		}))
	})

// UnlistPartyRequest takes a party out of the rules that name it.
type UnlistPartyRequest struct {
	RuleSet
	Party string `query:"party"`
}

// UnlistParty is `shush barring unblock`.
var UnlistParty = endpoint(operate("DELETE /v1/subscribers/{who}/barring/parties/{direction}",
	"Stop blocking or allowing a caller or callee"),
	func(c *call, in UnlistPartyRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.UnlistParty(c, c.order(in.Waiting), in.Who, in.Direction, in.Party))
	})

// RemoveRuleRequest names a rule by its id.
type RemoveRuleRequest struct {
	RuleSet
	Rule string `path:"rule" json:"-"`
}

// RemoveRule is `shush barring remove`.
var RemoveRule = endpoint(operate("DELETE /v1/subscribers/{who}/barring/rules/{direction}/{rule}", "Remove a barring rule"),
	func(c *call, in RemoveRuleRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.RemoveRule(c, c.order(in.Waiting), in.Who, in.Direction, in.Rule))
	})

// ListName names one of a subscriber's named lists in a request's path.
type ListName struct {
	Target
	List string `path:"list" json:"-"`
}

// ChangeListRequest adds numbers or SIP URIs to a list, and removes others.
type ChangeListRequest struct {
	ListName
	Add    []string `json:"add,omitempty"`
	Remove []string `json:"remove,omitempty"`
}

// ChangeList is `shush barring list add` and `shush barring list remove`.
var ChangeList = endpoint(operate("PATCH /v1/subscribers/{who}/barring/lists/{list}", "Create or change a named list"),
	func(c *call, in ChangeListRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.ChangeList(c, c.order(in.Waiting), in.Who, in.List, in.Add, in.Remove))
	})

// DeleteList is `shush barring list delete`.
var DeleteList = endpoint(operate("DELETE /v1/subscribers/{who}/barring/lists/{list}", "Delete a named list"),
	func(c *call, in ListName) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.DeleteList(c, c.order(in.Waiting), in.Who, in.List))
	})
