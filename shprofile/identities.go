package shprofile

import (
	"fmt"
	"slices"

	"example.com/shush/shprofile/identity"
)

// aliasSetOf returns the alias set that has a public identity, or nil.
func (s *Subscriber) aliasSetOf(id identity.Public) *AliasSet {
	for i := range s.AliasSets {
		if slices.Contains(s.AliasSets[i].Identities, id) {
			return &s.AliasSets[i]
		}
	}
	return nil
}

// AddTypedIdentity adds a PSI or a wildcard, which is an alias set by itself.
func (s *Subscriber) AddTypedIdentity(id TypedIdentity) error {
	if set := s.aliasSetOf(id.Identity); set != nil {
		if set.Type != id.Type {
			return fmt.Errorf("%s is of the kind %s; remove it before adding it as %s", id.Identity, set.Type, id.Type)
		}
		return nil
	}
	if err := s.AddAliasSet([]identity.Public{id.Identity}); err != nil {
		return err
	}
	s.aliasSetOf(id.Identity).Type = id.Type
	return nil
}

// SetAdditionalNumber gives the subscriber a second MSISDN (TS 23.003 §3.9) with its tel
// URI, in the place of any that it had. The empty number only removes.
func (s *Subscriber) SetAdditionalNumber(n identity.Number) error {
	if n == s.Number {
		return fmt.Errorf("%s is the subscriber's own number; the additional one must differ", n)
	}
	if s.AdditionalNumber != "" && s.AdditionalNumber != n {
		if err := s.RemoveIdentity(s.AdditionalNumber.URI()); err != nil {
			return err
		}
	}
	if s.AdditionalNumber = n; n != "" {
		s.AddIdentity(0, n.URI())
	}
	return nil
}

// SetIdentityBarred says whether Data-Reference 10 leaves an identity out (TS 29.328 §7.6.2).
func (s *Subscriber) SetIdentityBarred(id identity.Public, barred bool) error {
	if s.aliasSetOf(id) == nil {
		return fmt.Errorf("%s is not an identity of %s", id, s.Number)
	}
	if i := slices.Index(s.BarredIdentities, id); i >= 0 && !barred {
		s.BarredIdentities = slices.Delete(s.BarredIdentities, i, i+1)
	} else if i < 0 && barred {
		s.BarredIdentities = append(s.BarredIdentities, id)
	}
	return nil
}

// RemovePrivateIdentity removes a private identity with the values of its device.
func (s *Subscriber) RemovePrivateIdentity(id identity.Private) error {
	i := slices.Index(s.PrivateIdentities, id)
	if i < 0 {
		return fmt.Errorf("%s is not a private identity of %s", id, s.Number)
	}
	s.PrivateIdentities = slices.Delete(s.PrivateIdentities, i, i+1)
	s.Values = s.Values.where(func(v Value) bool { return v.Private != id })
	return nil
}

// Device returns the private identity that a User-Name means. That is the only one if
// there is no other, and none if the name leaves it open.
func (s *Subscriber) Device(userName string) identity.Private {
	if len(s.PrivateIdentities) == 1 {
		return s.PrivateIdentities[0]
	}
	if userName == "" {
		return ""
	}
	if id, err := identity.ParsePrivate(userName); err == nil && slices.Contains(s.PrivateIdentities, id) {
		return id
	}
	for _, v := range s.Values.Of("IMSI") {
		if v.Content == userName {
			return v.Private
		}
	}
	return ""
}

// StateOf returns the registration state of an alias set.
func (s *Subscriber) StateOf(set uint16) IMSUserState {
	if a := s.AliasSet(set); a.Implicit != 0 {
		return a.State
	}
	return s.State
}

// SetState sets the state of an alias set, and so of all in its implicit registration set.
func (s *Subscriber) SetState(set uint16, state IMSUserState) {
	implicit := s.AliasSet(set).Implicit
	if implicit == 0 {
		s.State = state
		return
	}
	for i := range s.AliasSets {
		if s.AliasSets[i].Implicit == implicit {
			s.AliasSets[i].State = state
		}
	}
}

// SetImplicit moves an alias set to an implicit registration set, whose state it takes.
func (s *Subscriber) SetImplicit(set, implicit uint16) error {
	if set == 0 && implicit != 0 {
		return fmt.Errorf("the alias set of %s is always in implicit set 0; name an identity of another alias set", s.Number)
	}
	var state IMSUserState
	for _, other := range s.AliasSets {
		if other.Implicit == implicit {
			state = other.State
		}
	}
	s.AliasSet(set).Implicit, s.AliasSet(set).State = implicit, state
	return nil
}
