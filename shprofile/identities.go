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
	s.AdditionalNumber = n
	if n != "" {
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

// SettledStateOf is StateOf, but during an authentication the state before it, since that one is not
// notified (TS 29.328 §6.1.4.1). A record of format 1 does not have it, and gives the pending state.
func (s *Subscriber) SettledStateOf(set uint16) IMSUserState {
	settled := s.SettledState
	if a := s.AliasSet(set); a.Implicit != 0 {
		settled = a.SettledState
	}
	if settled == nil {
		return s.StateOf(set)
	}
	return *settled
}

// SetState sets the state of an alias set, and so of all in its implicit registration set.
func (s *Subscriber) SetState(set uint16, state IMSUserState) {
	if state == s.StateOf(set) {
		return
	}
	var settled *IMSUserState
	if state == AuthenticationPending {
		settled = new(s.StateOf(set))
	}
	implicit := s.AliasSet(set).Implicit
	if implicit == 0 {
		s.State, s.SettledState = state, settled
		return
	}
	for i := range s.AliasSets {
		if a := &s.AliasSets[i]; a.Implicit == implicit {
			a.State, a.SettledState = state, settled
		}
	}
}

// SetImplicit moves an alias set to an implicit registration set, whose state it takes.
func (s *Subscriber) SetImplicit(set, implicit uint16) error {
	if set == 0 && implicit != 0 {
		return fmt.Errorf("the alias set of %s is always in implicit set 0; name an identity of another alias set", s.Number)
	}
	var fellow AliasSet
	for _, other := range s.AliasSets {
		if other.Implicit == implicit {
			fellow = other
		}
	}
	a := s.AliasSet(set)
	a.Implicit, a.State, a.SettledState = implicit, fellow.State, fellow.SettledState
	return nil
}
