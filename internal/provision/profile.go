package provision

import (
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// ProfileSettings are the Settings that only the Data-References other than 0 concern.
type ProfileSettings struct {
	AddTyped                       []shprofile.TypedIdentity // PSIs and wildcards
	AddExternal, RemoveExternal    []identity.External
	AdditionalNumber               *string // as people type it
	BarIdentities, UnbarIdentities []identity.Public
	Implicit                       *uint16          // the implicit registration set of the alias set that was named
	Values                         []string         // see shprofile.Values.Assigned
	Device                         identity.Private // if Values hold for that private identity alone
}

// applyProfile follows the changes to identities, which may have removed the named alias set.
func applyProfile(e *change.Edit, s ProfileSettings, state *shprofile.IMSUserState, scscf *identity.Public) error {
	if err := applyFurtherIdentities(e, s); err != nil {
		return err
	}
	if s.Implicit == nil && state == nil && scscf == nil && s.Values == nil {
		return nil
	}
	if e.AliasSet().Record() == nil {
		return refusal.Conflict.Errorf("that removes the identity by which the subscriber was named, so the rest has nowhere to go; " +
			"set it by another identity")
	}
	if s.Implicit != nil {
		if err := e.Subscriber.SetImplicit(e.SetIndex, *s.Implicit); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	var general []string
	if state != nil {
		general = append(general, "IMSUserState="+state.String())
	}
	if scscf != nil {
		general = append(general, "SCSCFName="+string(*scscf))
	}
	if err := assignValues(e, "", general); err != nil {
		return err
	}
	return assignValues(e, s.Device, s.Values)
}

func assignValues(e *change.Edit, device identity.Private, assignments []string) error {
	if len(assignments) == 0 {
		return nil
	}
	values, err := e.Subscriber.Profile(e.SetIndex, device).Assigned(assignments)
	if err != nil {
		return refusal.Invalid.Wrap(err)
	}
	for _, v := range values {
		switch r := v.Element.Reference(); {
		case r == shprofile.IMSPublicIdentity || v.Element == "IMSPrivateUserIdentity":
			return refusal.Invalid.Errorf("%s follows from the subscriber's identities; add or remove those instead", v.Element)
		case r == shprofile.UEReachabilityForIP && v.Content != "":
			e.Reached, e.Device = true, device
			e.Entry.Settings = append(e.Entry.Settings, change.Difference{Name: "reported reachable", After: "yes"})
		}
	}
	return putValues(e, device, values)
}

func putValues(e *change.Edit, device identity.Private, values shprofile.Values) error {
	if err := e.Subscriber.Put(e.SetIndex, device, values); err != nil {
		return refusal.Conflict.Wrap(err)
	}
	return e.CheckValues()
}

func applyFurtherIdentities(e *change.Edit, s ProfileSettings) error {
	for _, id := range s.AddExternal {
		if !slices.Contains(e.Subscriber.ExternalIdentifiers, id) {
			e.Subscriber.ExternalIdentifiers = append(e.Subscriber.ExternalIdentifiers, id)
		}
	}
	for _, id := range s.RemoveExternal {
		i := slices.Index(e.Subscriber.ExternalIdentifiers, id)
		if i < 0 {
			return refusal.Conflict.Errorf("%s is not an external identifier of %s", id, e.Subscriber.Number)
		}
		e.Subscriber.ExternalIdentifiers = slices.Delete(e.Subscriber.ExternalIdentifiers, i, i+1)
	}
	if s.AdditionalNumber != nil {
		if err := applyAdditionalNumber(e, *s.AdditionalNumber); err != nil {
			return err
		}
	}
	for i, id := range slices.Concat(s.BarIdentities, s.UnbarIdentities) {
		if err := e.Subscriber.SetIdentityBarred(id, i < len(s.BarIdentities)); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	return nil
}

func applyAdditionalNumber(e *change.Edit, text string) (err error) {
	var n identity.Number
	if text != "" {
		if n, err = change.ParseWithCountry(e.Tx, text, identity.Country.ParseNumber); err != nil {
			return err
		}
	}
	return refusal.Conflict.Wrap(e.Subscriber.SetAdditionalNumber(n))
}
