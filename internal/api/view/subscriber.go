package view

import (
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Subscriber is what the operator has set for one subscriber.
type Subscriber struct {
	Number            identity.Number     `json:"number"`
	IMSI              identity.IMSI       `json:"imsi,omitempty"`
	Identities        []identity.Public   `json:"identities"`
	AliasSets         [][]identity.Public `json:"alias_sets,omitempty"` // only if there are several
	PrivateIdentities []identity.Private  `json:"private_identities,omitempty"`
	State             string              `json:"state"`
	SCSCF             identity.Public     `json:"scscf,omitempty"`
	HomeCountry       identity.Country    `json:"home_country,omitempty"` // only if it is set
	RoamingIn         identity.Country    `json:"roaming_in,omitempty"`
	UtUsername        string              `json:"ut_username,omitempty"`
	Bars              []Bar               `json:"bars"`
	InForce           []odb.Category      `json:"in_force"`            // what an AS is told
	Scheduled         []Bar               `json:"scheduled,omitempty"` // bars that start at their "since"
	Holds             []Hold              `json:"holds,omitempty"`
	Plan              string              `json:"plan,omitempty"`
	Profile
}

// SubscriberOf gives the JSON form.
func SubscriberOf(s shprofile.Subscriber) Subscriber {
	out := Subscriber{
		Number: s.Number, IMSI: s.IMSI, Identities: s.Identities(), PrivateIdentities: s.PrivateIdentities, UtUsername: s.Ut.Username,
		State: s.State.String(), SCSCF: s.SCSCFName, HomeCountry: s.Context.HomeCountry, RoamingIn: s.Context.RoamingIn,
		Bars: convert.Each(s.Bars, BarOf), InForce: slices.AppendSeq([]odb.Category{}, s.Bars.InForce().Categories()),
		Scheduled: convert.Each(s.Scheduled, BarOf), Holds: convert.Each(s.Holds, func(h odb.Hold) Hold { return Hold(h) }),
		Plan: string(s.Plan.Name), Profile: profileOf(s),
	}
	if len(s.AliasSets) > 1 {
		out.AliasSets = convert.Each(s.AliasSets, func(set shprofile.AliasSet) []identity.Public { return set.Identities })
	}
	return out
}

// Edited is the answer to a change to one subscriber.
type Edited struct {
	Subscriber Subscriber `json:"subscriber"`
	Delivery
	PassedOver []string `json:"passed_over,omitempty"` // the elements of a document that could not be stored

	// These are about bars that were set or lifted.
	Reason    odb.Reason     `json:"reason,omitempty"`     // unless it was every reason
	TakenOver []odb.Category `json:"taken_over,omitempty"` // they stood already, and are now set by hand
	EndedHold bool           `json:"ended_hold,omitempty"`
	// Widened are the categories that a vendor's AS is newly told, and that refuse more than the bars do.
	Widened []odb.Category `json:"widened,omitempty"`
	// WithoutPatterns are the operator's types for which `shush as` has nobody to refuse.
	WithoutPatterns []odb.Category `json:"without_patterns,omitempty"`
}

// EditedOf gives the JSON form, and passes an error on.
func EditedOf(e change.Edited, err error) (Edited, error) {
	return Edited{Subscriber: SubscriberOf(e.Subscriber), Delivery: DeliveryOf(e.Outcome), PassedOver: e.PassedOver}, err
}

// SubscriberDetail is all that is known of one subscriber.
type SubscriberDetail struct {
	Subscriber
	Barring       Barring        `json:"barring"` // of the alias set that was named, as the items are
	CUG           []Member       `json:"cug"`
	Items         []ItemSummary  `json:"items"`
	Subscriptions []Subscription `json:"subscriptions"`
	Outstanding   []Push         `json:"outstanding"`
	Registrations []Registration `json:"registrations"`
	Secrets       []string       `json:"secrets"` // the kinds that are set for Cx: aka and sip-password
}

// Bar holds one category in force for one reason.
type Bar struct {
	Category odb.Category `json:"category"`
	Reason   odb.Reason   `json:"reason"`
	Note     string       `json:"note,omitempty"`
	Author   string       `json:"author"`
	Since    time.Time    `json:"since"`
	Until    time.Time    `json:"until,omitzero"`

	EarlierNotes []odb.Note `json:"earlier_notes,omitempty"` // those of other authors, the oldest first
	ByHand       bool       `json:"by_hand,omitempty"`       // undoing a job leaves it
}

// BarOf gives the JSON form.
func BarOf(b odb.Bar) Bar { return Bar(b) }

// Hold keeps every list from setting one reason's bars on a subscriber until a time.
type Hold struct {
	Reason odb.Reason `json:"reason"`
	Author string     `json:"author"`
	Until  time.Time  `json:"until"`
}

// Value is an element of Sh-Data that holds the data of a Data-Reference other than 0.
type Value struct {
	Element shprofile.Element `json:"element"`
	Content string            `json:"content"`                    // the XML between its tags
	Private identity.Private  `json:"private_identity,omitempty"` // if it holds for that one alone
}

// ValuesOf returns the JSON form of values.
func ValuesOf(values shprofile.Values) []Value {
	return convert.Each(values, func(v shprofile.Value) Value { return Value(v) })
}

// Profile is what a subscriber has for the Data-References other than 0.
type Profile struct {
	AdditionalNumber    identity.Number     `json:"additional_number,omitempty"`
	ExternalIdentifiers []identity.External `json:"external_identifiers,omitempty"`
	BarredIdentities    []identity.Public   `json:"barred_identities,omitempty"`
	Values              []Value             `json:"values,omitempty"` // those of a device
	ServiceProfiles     []ServiceProfile    `json:"service_profiles,omitempty"`
}

// ServiceProfile is an alias set that has more than identities.
type ServiceProfile struct {
	Identity    identity.Public `json:"identity"` // its first
	Kind        string          `json:"type"`     // user, psi, wildcarded-psi or wildcarded-impu
	ImplicitSet uint16          `json:"implicit_set,omitempty"`
	State       string          `json:"state,omitempty"` // of an implicit set other than 0
	Values      []Value         `json:"values,omitempty"`
}

func profileOf(s shprofile.Subscriber) Profile {
	p := Profile{AdditionalNumber: s.AdditionalNumber, ExternalIdentifiers: s.ExternalIdentifiers, BarredIdentities: s.BarredIdentities,
		Values: ValuesOf(s.Values)}
	for _, set := range s.AliasSets {
		out := ServiceProfile{Identity: set.Identities[0], Kind: set.Type.String(), ImplicitSet: set.Implicit, Values: ValuesOf(set.Values)}
		if set.Implicit != 0 {
			out.State = set.State.String()
		}
		if set.Type != shprofile.PublicUserIdentity || set.Implicit != 0 || len(set.Values) > 0 {
			p.ServiceProfiles = append(p.ServiceProfiles, out)
		}
	}
	return p
}

// DetailOf gives the JSON form.
func DetailOf(p provision.SubscriberDetails) SubscriberDetail {
	return SubscriberDetail{
		Subscriber: SubscriberOf(p.Subscriber), Barring: BarringOf(p.Barring), CUG: convert.Each(p.Members(), MemberOf),
		Items: convert.Each(p.Items, summaryOf), Subscriptions: convert.Each(p.Subscriptions, SubscriptionOf),
		Outstanding: convert.Each(p.Outstanding, PushOf), Registrations: registrationsOf(p), Secrets: secretsOf(p),
	}
}
