package storage

import (
	"cmp"
	"strings"

	"example.com/shush/shprofile/identity"
)

// UserIdentity is the user as the AS knows it. For one of a range that is the wildcard
// (TS 29.328 table 6.1.4.1).
func (s Subscription) UserIdentity() string {
	if s.IdentityType.IsWildcard() {
		return string(s.Identity)
	}
	return cmp.Or(s.Named, string(s.Identity))
}

// DerivedName returns the SIP URI that the SNR named, if that only follows from the subscriber's
// number or IMSI. Such a subscription is kept under the tel URI.
func (s Subscription) DerivedName() identity.Public {
	if s.IdentityType.IsWildcard() || !strings.HasPrefix(s.Named, "sip:") {
		return ""
	}
	return identity.Public(s.Named)
}
