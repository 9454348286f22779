package api

import (
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/api/view"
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

	RoamingIn      *string   `json:"roaming_in,omitempty"`      // in place of where the subscriber is; "" is at home
	VisitedNetwork string    `json:"visited_network,omitempty"` // in place of that: a P-Visited-Network-ID
	At             time.Time `json:"at,omitzero"`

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
		Address: in.To + in.From + in.DivertTo, CentreAddress: in.ServiceCentre, VisitedNetwork: in.VisitedNetwork,
		RoamingIn: parseOptional(&p, in.RoamingIn, identity.ParseVisitedCountry), OutgoingAccess: in.OutgoingAccess,
		Group: parseOrZero(&p, in.Group, cug.ParseName),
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
	case in.VisitedNetwork != "" && in.RoamingIn != nil:
		return q, refusal.Invalid.Errorf("say where the subscriber is with roaming_in or with visited_network, not both")
	case q.Kind == screen.Transfer && (len(in.Transfer) != len(q.Legs) || slices.Contains(in.Transfer, "")):
		return q, refusal.Invalid.Errorf(`a transfer joins two legs; give each as a callee, or as "incoming"`)
	case (in.Group != "" || in.OutgoingAccess) && (in.CUGBody != nil || in.To+in.From == ""):
		return q, refusal.Invalid.Errorf("a group and outgoing access are what a caller asks for; " +
			"give them with to or from, and no CUG body")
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

// Check is `shush check`.
var Check = endpoint(read("POST /v1/subscribers/{who}/check", "Say whether a call would go through, and why not"),
	func(c *call, in CheckRequest) (view.Verdict, error) {
		q, err := in.parse()
		if err != nil {
			return view.Verdict{}, err
		}
		checked, err := c.HSS.Provision.Check(c, in.Who, q)
		return view.VerdictOf(checked), err
	})
