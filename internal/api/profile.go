package api

import (
	"strings"

	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Value is an element of Sh-Data that holds the data of a Data-Reference other than 0.
type Value struct {
	Element shprofile.Element `json:"element"`
	Content string            `json:"content"`                    // the XML between its tags
	Private identity.Private  `json:"private_identity,omitempty"` // if it holds for that one alone
}

// ValuesOf returns the JSON form of values.
func ValuesOf(values shprofile.Values) []Value {
	return viewsOf(values, func(v shprofile.Value) Value { return Value(v) })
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
	p := Profile{AdditionalNumber: s.AdditionalNumber, ExternalIdentifiers: s.ExternalIdentifiers, BarredIdentities: s.BarredIdentities, Values: ValuesOf(s.Values)}
	for _, set := range s.AliasSets {
		view := ServiceProfile{Identity: set.Identities[0], Kind: set.Type.String(), ImplicitSet: set.Implicit, Values: ValuesOf(set.Values)}
		if set.Implicit != 0 {
			view.State = set.State.String()
		}
		if set.Type != shprofile.PublicUserIdentity || set.Implicit != 0 || len(set.Values) > 0 {
			p.ServiceProfiles = append(p.ServiceProfiles, view)
		}
	}
	return p
}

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
	s := provision.ProfileSettings{
		BarIdentities:    parseEach(p, in.BarIdentities, identity.ParsePublicOrWildcard),
		AdditionalNumber: in.AdditionalNumber, Implicit: in.ImplicitSet, Values: in.Values,
	}
	if in.Device != "" {
		s.Device = parseOne(p, in.Device, identity.ParsePrivate)
	}
	return s
}

func parsePSI(text string) (psi shprofile.TypedIdentity, err error) {
	if psi.Type = shprofile.DistinctPSI; strings.Count(text, "!") > 1 {
		psi.Type = shprofile.WildcardedPSI
	}
	psi.Identity, err = psi.Type.Parse(text)
	return psi, err
}

func parseWildcardedIMPU(text string) (shprofile.TypedIdentity, error) {
	id, err := identity.ParseWildcard(text)
	return shprofile.TypedIdentity{Identity: id, Type: shprofile.WildcardedIMPU}, err
}
