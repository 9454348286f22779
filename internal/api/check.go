package api

import (
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// CheckRequest asks for a verdict. It has exactly one of To, From, Register, Manage,
// DivertTo and Transfer. Addresses are read as the subscriber would dial them.
type CheckRequest struct {
	Subject
	To       string   `json:"to,omitempty"`
	From     string   `json:"from,omitempty"` // may also be "anonymous" or "unknown"
	Register bool     `json:"register,omitempty"`
	Manage   bool     `json:"manage,omitempty"`
	DivertTo string   `json:"divert_to,omitempty"`
	Transfer []string `json:"transfer,omitempty"` // two legs, each a callee or "incoming"

	RoamingIn *string   `json:"roaming_in,omitempty"` // in place of where the subscriber is; "" is at home
	At        time.Time `json:"at,omitzero"`

	Anonymous     bool            `json:"anonymous,omitempty"`
	Diverted      bool            `json:"diverted,omitempty"`
	Service       barring.Service `json:"service,omitempty"`
	Media         []string        `json:"media,omitempty"`
	ServiceCentre string          `json:"service_centre,omitempty"`
	Presence      string          `json:"presence,omitempty"`
	CUGBody       *string         `json:"cug_body,omitempty"`
	WithoutExHC   bool            `json:"without_exhc,omitempty"` // the visited network lacks BOIC-exHC
	Transferring  bool            `json:"transferring,omitempty"` // an earlier transfer is still up

	// In place of CUGBody: the group that the caller selects, and its request for outgoing access.
	Group          string `json:"group,omitempty"`
	OutgoingAccess bool   `json:"outgoing_access,omitempty"`
}

func (in CheckRequest) parse() (provision.Question, error) {
	var p parser
	q := provision.Question{
		Request: screen.Request{
			Time: in.At, Service: in.Service, Media: in.Media, Anonymous: in.Anonymous, Diverted: in.Diverted,
			Presence: in.Presence, WithoutExHC: in.WithoutExHC, Transferring: in.Transferring,
		},
		Address: in.To + in.From + in.DivertTo, CentreAddress: in.ServiceCentre,
		RoamingIn: parseOptional(&p, in.RoamingIn, identity.ParseCountry), OutgoingAccess: in.OutgoingAccess,
	}
	if in.Group != "" {
		var err error
		if q.Group, err = cug.ParseName(in.Group); err != nil {
			return q, refusal.Invalid.Wrap(err)
		}
	}
	var kinds int
	for kind, asked := range map[screen.Kind]bool{
		screen.Outgoing: in.To != "", screen.Incoming: in.From != "", screen.Registration: in.Register,
		screen.Management: in.Manage, screen.Diversion: in.DivertTo != "", screen.Transfer: len(in.Transfer) > 0,
	} {
		if asked {
			q.Kind = kind
			kinds++
		}
	}
	switch {
	case kinds != 1:
		return q, refusal.Invalid.Errorf("say what to check with exactly one of to, from, register, manage, divert_to and transfer")
	case q.Kind == screen.Transfer && (len(in.Transfer) != len(q.Legs) || slices.Contains(in.Transfer, "")):
		return q, refusal.Invalid.Errorf(`a transfer joins two legs; give each as a callee, or as "incoming"`)
	case (in.Group != "" || in.OutgoingAccess) && (in.CUGBody != nil || in.To+in.From == ""):
		return q, refusal.Invalid.Errorf("a group and outgoing access are what a caller asks for; give them with to or from, and with no CUG body")
	case strings.EqualFold(in.From, "anonymous"):
		q.Address, q.Anonymous = "", true
	case strings.EqualFold(in.From, "unknown"):
		q.Address = ""
	}
	for i, leg := range in.Transfer {
		if !strings.EqualFold(leg, "incoming") {
			q.LegAddresses[i] = leg
		}
	}
	if in.CUGBody != nil {
		var err error
		if q.CUG, err = cug.ParseBody([]byte(*in.CUGBody)); err != nil {
			return q, refusal.Conflict.Errorf("the CUG body cannot be read: %w", err)
		}
	}
	return q, p.err
}

// Verdict is the answer to a CheckRequest.
type Verdict struct {
	Allowed   bool         `json:"allowed"`
	Emergency bool         `json:"emergency,omitempty"`
	SIPStatus int          `json:"sip_status,omitempty"`
	Q850Cause int          `json:"q850_cause,omitempty"`
	DecidedBy screen.Stage `json:"decided_by,omitempty"`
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
	Bars       []Bar       `json:"bars,omitempty"`
	Rules      []Rule      `json:"rules,omitempty"`
	DynamicBar *DynamicBar `json:"dynamic_bar,omitempty"`
	Lift       [][]string  `json:"lift,omitempty"`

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

func verdictOf(c provision.Checked) Verdict {
	v := Verdict{
		Allowed: c.Allowed, Emergency: c.Emergency, SIPStatus: c.SIPStatus, Q850Cause: c.Q850Cause, DecidedBy: c.DecidedBy,
		Steps: c.Steps(), Bars: viewsOf(c.Bars, barOf), Rules: viewsOf(c.BarringRules(), ruleOf), Lift: remedies(c),
		Unconfirmed: viewsOf(c.Unconfirmed, pushOf),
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

// Check is `shush check`.
var Check = endpoint(read("POST /v1/subscribers/{who}/check", "Say whether a call would go through, and why not"),
	func(c *call, in CheckRequest) (Verdict, error) {
		q, err := in.parse()
		if err != nil {
			return Verdict{}, err
		}
		checked, err := c.HSS.Provision.Check(c, in.Who, q)
		return verdictOf(checked), err
	})
