package api

import (
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/rest"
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
	InForce           []odb.Category      `json:"in_force"` // what an AS is told
	Profile
}

func subscriberOf(s shprofile.Subscriber) Subscriber {
	view := Subscriber{
		Number: s.Number, IMSI: s.IMSI, Identities: s.Identities(), PrivateIdentities: s.PrivateIdentities, UtUsername: s.Ut.Username,
		State: s.State.String(), SCSCF: s.SCSCFName, HomeCountry: s.Context.HomeCountry, RoamingIn: s.Context.RoamingIn,
		Bars: viewsOf(s.Bars, barOf), InForce: slices.AppendSeq([]odb.Category{}, s.Bars.InForce().Categories()),
		Profile: profileOf(s),
	}
	if len(s.AliasSets) > 1 {
		view.AliasSets = viewsOf(s.AliasSets, func(set shprofile.AliasSet) []identity.Public { return set.Identities })
	}
	return view
}

// Edited is the answer to a change to one subscriber.
type Edited struct {
	Subscriber Subscriber `json:"subscriber"`
	Delivery
	PassedOver []string `json:"passed_over,omitempty"` // the elements of a document that could not be stored

	// These are about bars that were set or lifted.
	Reason    odb.Reason     `json:"reason,omitempty"`     // unless it was every reason
	TakenOver []odb.Category `json:"taken_over,omitempty"` // they stood already, and are now set by hand
	// WithoutPatterns are the operator's types for which `shush as` has nobody to refuse.
	WithoutPatterns []odb.Category `json:"without_patterns,omitempty"`
}

func editedOf(e change.Edited, err error) (Edited, error) {
	return Edited{Subscriber: subscriberOf(e.Subscriber), Delivery: deliveryOf(e.Outcome), PassedOver: e.PassedOver}, err
}

// Settings are what adding and changing a subscriber share. An absent member leaves its
// setting alone, and an empty text clears it.
type Settings struct {
	IMSI        *string `json:"imsi,omitempty"`
	HomeCountry *string `json:"home_country,omitempty"`
	RoamingIn   *string `json:"roaming_in,omitempty"`
	State       *string `json:"state,omitempty"`
	SCSCF       *string `json:"scscf,omitempty"`
	ProfileSettings
}

// Identities are those of a new subscriber, besides the number's tel URI.
type Identities struct {
	Public    []string   `json:"identities,omitempty"`
	AliasSets [][]string `json:"alias_sets,omitempty"` // besides that of the number
	Private   []string   `json:"private_identities,omitempty"`
	PSIs      []string   `json:"psis,omitempty"`      // distinct or wildcarded
	Wildcards []string   `json:"wildcards,omitempty"` // ranges of public user identities
	External  []string   `json:"external_identifiers,omitempty"`
}

// Additions are Identities for a subscriber who has some already.
type Additions struct {
	Public    []string   `json:"add_identities,omitempty"`
	AliasSets [][]string `json:"add_alias_sets,omitempty"`
	Private   []string   `json:"add_private_identities,omitempty"`
	PSIs      []string   `json:"add_psis,omitempty"`
	Wildcards []string   `json:"add_wildcards,omitempty"`
	External  []string   `json:"add_external_identifiers,omitempty"`
}

func (in SetRequest) parse() (provision.Settings, error) {
	var p parser
	publics := func(texts []string) []identity.Public { return parseEach(&p, texts, identity.ParsePublic) }
	s := provision.Settings{
		Number:           in.Number,
		IMSI:             parseOptional(&p, in.IMSI, identity.ParseIMSI),
		AddIdentities:    publics(in.Public),
		AddAliasSets:     slices.DeleteFunc(viewsOf(in.AliasSets, publics), func(set []identity.Public) bool { return len(set) == 0 }),
		RemoveIdentities: parseEach(&p, in.RemoveIdentities, identity.ParsePublicOrWildcard),
		AddPrivate:       parseEach(&p, in.Private, identity.ParsePrivate),
		RemovePrivate:    parseEach(&p, in.RemovePrivate, identity.ParsePrivate),
		HomeCountry:      parseOptional(&p, in.HomeCountry, identity.ParseCountry),
		RoamingIn:        parseOptional(&p, in.RoamingIn, identity.ParseCountry),
		State:            parseOptional(&p, in.State, shprofile.ParseIMSUserState),
		SCSCFName:        parseOptional(&p, in.SCSCF, identity.ParsePublic),
		ProfileSettings:  in.ProfileSettings.parse(&p),
	}
	s.AddTyped = append(parseEach(&p, in.PSIs, parsePSI), parseEach(&p, in.Wildcards, parseWildcardedIMPU)...)
	s.AddExternal, s.RemoveExternal = parseEach(&p, in.External, identity.ParseExternal), parseEach(&p, in.RemoveExternal, identity.ParseExternal)
	s.UnbarIdentities = parseEach(&p, in.UnbarIdentities, identity.ParsePublicOrWildcard)
	return s, p.err
}

// AddRequest creates a subscriber.
type AddRequest struct {
	Waiting
	Number string `json:"number"`
	Identities
	Settings
}

// AddSubscriber is `shush subscriber add`.
var AddSubscriber = endpoint(operate("POST /v1/subscribers", "Add a subscriber"),
	func(c *call, in AddRequest) (Edited, error) {
		settings, err := SetRequest{Number: in.Number, Additions: Additions(in.Identities), Settings: in.Settings}.parse()
		if err != nil {
			return Edited{}, err
		}
		return editedOf(c.HSS.Provision.AddSubscriber(c, c.order(in.Waiting), settings))
	})

// SetRequest changes a subscriber.
type SetRequest struct {
	Subject
	Waiting
	Number           string   `json:"number,omitempty"`
	RemoveIdentities []string `json:"remove_identities,omitempty"`
	RemovePrivate    []string `json:"remove_private_identities,omitempty"`
	RemoveExternal   []string `json:"remove_external_identifiers,omitempty"`
	UnbarIdentities  []string `json:"unbar_identities,omitempty"`
	Additions
	Settings
}

// SetSubscriber is `shush subscriber set`.
var SetSubscriber = endpoint(operate("PATCH /v1/subscribers/{who}", "Change a subscriber's identities, state or location"),
	func(c *call, in SetRequest) (Edited, error) {
		settings, err := in.parse()
		if err != nil {
			return Edited{}, err
		}
		return editedOf(c.HSS.Provision.SetSubscriber(c, c.order(in.Waiting), in.Who, settings))
	})

// DeleteRequest deletes a subscriber.
type DeleteRequest struct {
	Subject
	Waiting
}

// DeleteSubscriber is `shush subscriber delete`.
var DeleteSubscriber = endpoint(operate("DELETE /v1/subscribers/{who}", "Delete a subscriber"),
	func(c *call, in DeleteRequest) (Edited, error) {
		return editedOf(c.HSS.Provision.DeleteSubscriber(c, c.order(in.Waiting), in.Who))
	})

// Picture is all that is known of one subscriber.
type Picture struct {
	Subscriber
	Barring       Barring        `json:"barring"` // of the alias set that was named, as the items are
	CUG           []Member       `json:"cug"`
	Items         []ItemSummary  `json:"items"`
	Subscriptions []Subscription `json:"subscriptions"`
	Outstanding   []Push         `json:"outstanding"`
}

// ShowSubscriber is `shush subscriber show`.
var ShowSubscriber = endpoint(read("GET /v1/subscribers/{who}", "Show a subscriber"),
	func(c *call, in Subject) (Picture, error) {
		p, err := c.HSS.Provision.Subscriber(c, in.Who)
		return Picture{
			Subscriber: subscriberOf(p.Subscriber), Barring: barringOf(p.Barring), CUG: viewsOf(p.Members(), memberOf), Items: viewsOf(p.Items, summaryOf),
			Subscriptions: viewsOf(p.Subscriptions, subscriptionOf), Outstanding: viewsOf(p.Outstanding, pushOf),
		}, err
	})

// SubscribersRequest selects subscribers.
type SubscribersRequest struct {
	Barred *bool  `query:"barred"` // false lists those without a bar
	Reason string `query:"reason"`
	rest.Paging
}

// ListSubscribers is `shush subscriber list`.
var ListSubscribers = endpoint(read("GET /v1/subscribers", "List subscribers by number"),
	func(c *call, in SubscribersRequest) (rest.Page[Subscriber], error) {
		var p parser
		filter := provision.SubscriberFilter{Barred: in.Barred}
		if in.Reason != "" {
			filter.Reason = parseOne(&p, in.Reason, odb.ParseReason)
		}
		if p.err != nil {
			return rest.Page[Subscriber]{}, p.err
		}
		return rest.PageOf(in.Paging,
			func(after identity.Number, limit int) (change.Page[shprofile.Subscriber], error) {
				return c.HSS.Provision.Subscribers(c, filter, after, limit)
			},
			func(s shprofile.Subscriber) identity.Number { return s.Number }, subscriberOf)
	})
