package api

import (
	"slices"
	"strings"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// Settings are what adding and changing a subscriber share. An absent member leaves its
// setting alone, and an empty text clears it.
type Settings struct {
	IMSI        *string `json:"imsi,omitempty"`
	HomeCountry *string `json:"home_country,omitempty"`
	RoamingIn   *string `json:"roaming_in,omitempty"`
	State       *string `json:"state,omitempty"`
	SCSCF       *string `json:"scscf,omitempty"`
	Plan        *string `json:"plan,omitempty"` // "none" clears it too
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
		AddAliasSets:     slices.DeleteFunc(convert.Each(in.AliasSets, publics), func(set []identity.Public) bool { return len(set) == 0 }),
		RemoveIdentities: parseEach(&p, in.RemoveIdentities, identity.ParsePublicOrWildcard),
		AddPrivate:       parseEach(&p, in.Private, identity.ParsePrivate),
		RemovePrivate:    parseEach(&p, in.RemovePrivate, identity.ParsePrivate),
		HomeCountry:      parseOptional(&p, in.HomeCountry, identity.ParseCountry),
		RoamingIn:        parseOptional(&p, in.RoamingIn, identity.ParseVisitedCountry),
		State:            parseOptional(&p, in.State, shprofile.ParseIMSUserState),
		SCSCFName:        parseOptional(&p, in.SCSCF, identity.ParsePublic),
		Plan:             parseOptional(&p, in.Plan, policy.ParsePlanNameOrNone),
		ProfileSettings:  in.ProfileSettings.parse(&p),
	}
	s.AddTyped = append(parseEach(&p, in.PSIs, parsePSI), parseEach(&p, in.Wildcards, parseWildcardedIMPU)...)
	s.AddExternal = parseEach(&p, in.External, identity.ParseExternal)
	s.RemoveExternal = parseEach(&p, in.RemoveExternal, identity.ParseExternal)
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
	func(c *call, in AddRequest) (view.Edited, error) {
		settings, err := SetRequest{Number: in.Number, Additions: Additions(in.Identities), Settings: in.Settings}.parse()
		if err != nil {
			return view.Edited{}, err
		}
		return view.EditedOf(c.HSS.Provision.AddSubscriber(c, c.order(in.Waiting), settings))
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
var SetSubscriber = endpoint(operate("PATCH /v1/subscribers/{who}", "Change a subscriber's identities, plan, state or location"),
	func(c *call, in SetRequest) (view.Edited, error) {
		settings, err := in.parse()
		if err != nil {
			return view.Edited{}, err
		}
		return view.EditedOf(c.HSS.Provision.SetSubscriber(c, c.order(in.Waiting), in.Who, settings))
	})

// DeleteRequest deletes a subscriber.
type DeleteRequest struct {
	Subject
	Waiting
}

// DeleteSubscriber is `shush subscriber delete`.
var DeleteSubscriber = endpoint(operate("DELETE /v1/subscribers/{who}", "Delete a subscriber"),
	func(c *call, in DeleteRequest) (view.Edited, error) {
		return view.EditedOf(c.HSS.Provision.DeleteSubscriber(c, c.order(in.Waiting), in.Who))
	})

// ShowSubscriber is `shush subscriber show`.
var ShowSubscriber = endpoint(read("GET /v1/subscribers/{who}", "Show a subscriber"),
	func(c *call, in Subject) (view.SubscriberDetail, error) {
		p, err := c.HSS.Provision.Subscriber(c, in.Who)
		return view.DetailOf(p), err
	})

// SubscribersRequest selects subscribers.
type SubscribersRequest struct {
	Barred     *bool  `query:"barred"` // false lists those without a bar
	Reason     string `query:"reason"`
	Plan       string `query:"plan"`       // "none" lists those without one
	Registered *bool  `query:"registered"` // false lists those who are not
	rest.Paging
}

// ListSubscribers is `shush subscriber list`.
var ListSubscribers = endpoint(read("GET /v1/subscribers", "List subscribers by number"),
	func(c *call, in SubscribersRequest) (rest.Page[view.Subscriber], error) {
		var p parser
		filter := provision.SubscriberFilter{Barred: in.Barred, Registered: in.Registered, Reason: parseOrZero(&p, in.Reason, odb.ParseReason)}
		if in.Plan != "" {
			filter.Plan = new(parseOne(&p, in.Plan, policy.ParsePlanNameOrNone))
		}
		if p.err != nil {
			return rest.Page[view.Subscriber]{}, p.err
		}
		return rest.PageOf(in.Paging,
			func(after identity.Number, limit int) (change.Page[shprofile.Subscriber], error) {
				return c.HSS.Provision.Subscribers(c, filter, after, limit)
			},
			func(s shprofile.Subscriber) identity.Number { return s.Number }, view.SubscriberOf)
	})

// ProfileSettings are changes to a Profile.
type ProfileSettings struct {
	AdditionalNumber *string  `json:"additional_number,omitempty"`
	BarIdentities    []string `json:"bar_identities,omitempty"`
	ImplicitSet      *uint16  `json:"implicit_set,omitempty"`
	// Values are assignments such as "STN-SR=4930555000" and "EPSLocationInformation/MMEName=mme1".
	Values []string `json:"values,omitempty"`
	Device string   `json:"device,omitempty"` // the private identity, if Values hold for it alone
}

func (in ProfileSettings) parse(p *parser) provision.ProfileSettings {
	return provision.ProfileSettings{
		Device:           parseOrZero(p, in.Device, identity.ParsePrivate),
		BarIdentities:    parseEach(p, in.BarIdentities, identity.ParsePublicOrWildcard),
		AdditionalNumber: in.AdditionalNumber, Implicit: in.ImplicitSet, Values: in.Values,
	}
}

func parsePSI(text string) (psi shprofile.TypedIdentity, err error) {
	psi.Type = shprofile.DistinctPSI
	if strings.Count(text, "!") > 1 {
		psi.Type = shprofile.WildcardedPSI
	}
	psi.Identity, err = psi.Type.Parse(text)
	return psi, err
}

func parseWildcardedIMPU(text string) (shprofile.TypedIdentity, error) {
	id, err := identity.ParseWildcard(text)
	return shprofile.TypedIdentity{Identity: id, Type: shprofile.WildcardedIMPU}, err
}
