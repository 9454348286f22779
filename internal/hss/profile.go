package hss

import (
	"fmt"
	"slices"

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
func (e *edit) applyProfile(s ProfileSettings, state *shprofile.IMSUserState, scscf *identity.Public) error {
	if err := e.applyFurtherIdentities(s); err != nil {
		return err
	}
	if s.Implicit == nil && state == nil && scscf == nil && s.Values == nil {
		return nil
	}
	if e.aliasSet() == nil {
		return Conflict.Errorf("that removes the identity by which the subscriber was named, so the rest has nowhere to go; set it by another identity")
	}
	if s.Implicit != nil {
		if err := e.SetImplicit(e.set, *s.Implicit); err != nil {
			return Conflict.Wrap(err)
		}
	}
	var general []string
	if state != nil {
		general = append(general, "IMSUserState="+state.String())
	}
	if scscf != nil {
		general = append(general, "SCSCFName="+string(*scscf))
	}
	if err := e.assignValues("", general); err != nil {
		return err
	}
	return e.assignValues(s.Device, s.Values)
}

func (e *edit) assignValues(device identity.Private, assignments []string) error {
	if len(assignments) == 0 {
		return nil
	}
	values, err := e.Profile(e.set, device).Assigned(assignments)
	if err != nil {
		return Invalid.Wrap(err)
	}
	for _, v := range values {
		switch r := v.Element.Reference(); {
		case r == shprofile.IMSPublicIdentity || v.Element == "IMSPrivateUserIdentity":
			return Invalid.Errorf("%s follows from the subscriber's identities; add or remove those instead", v.Element)
		case r == shprofile.UEReachabilityForIP && v.Content != "":
			e.reached, e.device = true, device
			e.entry.Settings = append(e.entry.Settings, Difference{Name: "reported reachable", After: "yes"})
		}
	}
	return e.putValues(device, values)
}

func (e *edit) putValues(device identity.Private, values shprofile.Values) error {
	if err := e.Put(e.set, device, values); err != nil {
		return Conflict.Wrap(err)
	}
	return e.checkValues()
}

func (e *edit) applyFurtherIdentities(s ProfileSettings) error {
	for _, id := range s.AddExternal {
		if !slices.Contains(e.ExternalIdentifiers, id) {
			e.ExternalIdentifiers = append(e.ExternalIdentifiers, id)
		}
	}
	for _, id := range s.RemoveExternal {
		i := slices.Index(e.ExternalIdentifiers, id)
		if i < 0 {
			return Conflict.Errorf("%s is not an external identifier of %s", id, e.Number)
		}
		e.ExternalIdentifiers = slices.Delete(e.ExternalIdentifiers, i, i+1)
	}
	if s.AdditionalNumber != nil {
		if err := e.applyAdditionalNumber(*s.AdditionalNumber); err != nil {
			return err
		}
	}
	for i, id := range slices.Concat(s.BarIdentities, s.UnbarIdentities) {
		if err := e.SetIdentityBarred(id, i < len(s.BarIdentities)); err != nil {
			return Conflict.Wrap(err)
		}
	}
	return nil
}

func (e *edit) applyAdditionalNumber(text string) (err error) {
	var n identity.Number
	if text != "" {
		if n, err = parseWithCountry(e.Tx, text, identity.Country.ParseNumber); err != nil {
			return err
		}
	}
	return Conflict.Wrap(e.SetAdditionalNumber(n))
}

// profileSettings is the part of a record that ProfileSettings sets, for the history.
func profileSettings(s *shprofile.Subscriber) (all settings) {
	all.add("additional number", string(s.AdditionalNumber))
	all.add("external identifiers", joined(s.ExternalIdentifiers))
	all.add("barred identities", joined(s.BarredIdentities))
	all.addValues(s.Values, "")
	for _, set := range s.AliasSets {
		var of string
		if set.Index > 0 {
			of = fmt.Sprintf(" of alias set %d", set.Index)
		}
		if set.Type != shprofile.PublicUserIdentity {
			all.add("kind"+of, set.Type.String())
		}
		if set.Implicit != 0 {
			all.add("implicit set"+of, fmt.Sprint(set.Implicit))
			all.add("state"+of, set.State.String())
		}
		all.addValues(set.Values, of)
	}
	return all
}

// addValues puts the occurrences of one element into one setting.
func (s *settings) addValues(values shprofile.Values, of string) {
	for i, v := range values {
		switch {
		case i > 0 && values[i-1].Element == v.Element && values[i-1].Private == v.Private:
			(*s)[len(*s)-1].value += "; " + v.String()
		case v.Private != "":
			s.add(fmt.Sprintf("%s of %s", v.Element, v.Private), v.String())
		default:
			s.add(string(v.Element)+of, v.String())
		}
	}
}
