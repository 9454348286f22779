package auth

import (
	"cmp"
	"crypto/md5"
	"encoding/hex"
	"slices"

	"example.com/shush/shprofile/identity"
)

// Digest is all that is kept of a password. It holds for one private identity in one realm.
type Digest struct {
	Private identity.Private `stored:"private"`
	Realm   string           `stored:"realm"`
	HA1     Secret           `stored:"ha1"`
}

// NewDigest computes H(A1) of RFC 2617 §3.2.2.2.
func NewDigest(private identity.Private, realm, password string) Digest {
	sum := md5.Sum([]byte(string(private) + ":" + realm + ":" + password))
	return Digest{private, realm, Secret(hex.EncodeToString(sum[:]))}
}

// Digest returns that of a private identity.
func (s Secrets) Digest(private identity.Private) (Digest, bool) {
	if i := slices.IndexFunc(s.Digests, func(d Digest) bool { return d.Private == private }); i >= 0 {
		return s.Digests[i], true
	}
	return Digest{}, false
}

// WithDigest replaces any of the same private identity.
func (s Secrets) WithDigest(d Digest) Secrets {
	s.Digests = append(slices.DeleteFunc(slices.Clone(s.Digests), func(old Digest) bool { return old.Private == d.Private }), d)
	slices.SortFunc(s.Digests, func(a, b Digest) int { return cmp.Compare(a.Private, b.Private) })
	return s
}
