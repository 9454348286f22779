package view

import (
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/shprofile/screen"
)

// Verdict is the answer to a CheckRequest.
type Verdict struct {
	Allowed   bool         `json:"allowed"`
	Emergency bool         `json:"emergency,omitempty"`
	SIPStatus int          `json:"sip_status,omitempty"`
	Q850Cause int          `json:"q850_cause,omitempty"`
	DecidedBy screen.Stage `json:"decided_by,omitempty"`
	Redirect  string       `json:"redirect,omitempty"` // where the refused call goes
	// Announcement is what the caller hears before the refusal.
	Announcement policy.Recording `json:"announcement,omitempty"`
	// Unreadable says which item left that stage unable to decide. The status is then 500.
	Unreadable string        `json:"unreadable,omitempty"`
	CUG        *CUGCall      `json:"cug,omitempty"`   // of what is allowed
	Party      *Party        `json:"party,omitempty"` // how the other party's address was read
	Steps      []screen.Step `json:"steps"`

	// Of a call between two subscribers, which is judged at both ends. Each step then names its end.
	Caller    change.Who `json:"caller,omitempty"`
	Callee    change.Who `json:"callee,omitempty"`
	DecidedAt screen.End `json:"decided_at,omitempty"` // the end that refuses

	// What refuses, and the commands that would lift it, each as a list of its words.
	Blocklist  []BlocklistEntry `json:"blocklist,omitempty"`
	Bars       []Bar            `json:"bars,omitempty"`
	Rules      []Rule           `json:"rules,omitempty"`
	DynamicBar *DynamicBar      `json:"dynamic_bar,omitempty"`
	Lift       [][]string       `json:"lift,omitempty"`

	// Unconfirmed are the pushes for want of which an AS may judge otherwise.
	Unconfirmed []Push `json:"unconfirmed"`
}

// CUGCall says in which closed user group a call takes place, if any.
type CUGCall struct {
	Outcome   cug.Outcome    `json:"outcome"`
	Group     cug.Name       `json:"group,omitempty"`
	Interlock *cug.Interlock `json:"interlock,omitempty"`
	Indicator cug.Indicator  `json:"indicator_sent,omitempty"`
}

// Party is the reading of an address.
type Party struct {
	Number  string           `json:"number,omitempty"`
	URI     string           `json:"uri,omitempty"`
	Country identity.Country `json:"country,omitempty"`
}

// VerdictOf gives the JSON form.
func VerdictOf(c provision.Checked) Verdict {
	v := Verdict{
		Allowed: c.Allowed, Emergency: c.Emergency, SIPStatus: c.SIPStatus, Q850Cause: c.Q850Cause, DecidedBy: c.DecidedBy,
		Steps: c.Steps(), Bars: convert.Each(c.Bars, BarOf), Rules: convert.Each(c.BarringRules(), ruleOf), Lift: remedies(c),
		Redirect: c.Redirect, Blocklist: convert.Each(c.Entries, BlocklistEntryOf), Unconfirmed: convert.Each(c.Unconfirmed, PushOf),
	}
	if c.Redirect == "" {
		v.Announcement = c.Announcement()
	}
	if ends := c.Ends; ends != nil {
		v.Caller, v.Callee, v.DecidedAt, v.Steps = ends.Caller, ends.Callee, ends.DecidedAt, ends.Steps
	}
	if p := c.Party; p.Number != "" || p.URI != "" {
		v.Party = &Party{p.Number, p.URI, p.Country}
	}
	if c.Unreadable != nil {
		v.Unreadable = c.Unreadable.Error()
	}
	if c.DynamicBar != nil {
		v.DynamicBar = new(dynamicBarOf(*c.DynamicBar))
	}
	if c.Allowed {
		v.CUG = &CUGCall{Outcome: c.CUG.Outcome}
		if interlock, ok := c.CUG.Interlock(); ok {
			v.CUG.Group, v.CUG.Interlock = c.CUG.Membership.Group, &interlock
		}
		if c.CUG.Send != nil {
			v.CUG.Indicator = c.CUG.Send.Indicator
		}
	}
	return v
}
