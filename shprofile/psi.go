package shprofile

import (
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

// IsActive is false for a PSI that has been deactivated (TS 29.328 §7.6.10).
func (a AliasSet) IsActive() bool {
	activation := a.Values.Of("PSIActivation")
	return activation == nil || activation[0].Text() != "0"
}

// ServerOfPSI returns the SIP URI to which requests for a PSI go, or "".
func (a AliasSet) ServerOfPSI() string {
	if name := a.Values.Of("SCSCFName"); name != nil {
		return name[0].Text()
	}
	return ""
}

// SetServerOfPSI sets that URI, or removes it.
func (s *Subscriber) SetServerOfPSI(set uint16, server identity.Public) {
	a := s.AliasSet(set)
	a.Values = a.Values.replaced("SCSCFName", "", valuesOf(schema.Leaf("SCSCFName", string(server))))
}
