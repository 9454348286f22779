package storage

import (
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// SetKey identifies an implicit registration set within its subscriber.
type SetKey struct {
	Implicit uint16
	Service  identity.Public
}

// SetKeyOf returns that of the set which an alias set is in.
func SetKeyOf(a shprofile.AliasSet) SetKey {
	if a.Type.AccessKey() == shprofile.ByService {
		return SetKey{Service: a.Identities[0]}
	}
	return SetKey{Implicit: a.Implicit}
}

// Key returns the set's key.
func (s *RegisteredSet) Key() SetKey { return SetKey{s.Implicit, s.Service} }

// Set returns nil for a set whose profile no S-CSCF holds.
func (r Registration) Set(key SetKey) *RegisteredSet {
	for i := range r.Sets {
		if r.Sets[i].Key() == key {
			return &r.Sets[i]
		}
	}
	return nil
}

// HasUsers reports whether any of the sets is not a PSI.
func (r Registration) HasUsers() bool {
	return slices.ContainsFunc(r.Sets, func(s RegisteredSet) bool { return s.Service == "" })
}

// State is that of TS 29.328 §7.6.3. The set may be nil.
func (s *RegisteredSet) State() shprofile.IMSUserState {
	switch {
	case s == nil:
		return shprofile.NotRegistered
	case len(s.Devices) == 0:
		return shprofile.RegisteredUnregServices
	}
	return shprofile.Registered
}

// Device returns nil for a private identity that is not registered. The set may be nil.
func (s *RegisteredSet) Device(private identity.Private) *Device {
	for i := 0; s != nil && i < len(s.Devices); i++ {
		if s.Devices[i].Private == private {
			return &s.Devices[i]
		}
	}
	return nil
}
