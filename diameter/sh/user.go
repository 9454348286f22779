package sh

import (
	"encoding/hex"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile/identity"
)

func (u User) avps() diameter.AVPs {
	var members diameter.AVPs
	if u.Public != "" {
		members = append(members, publicIdentity.Text(string(u.Public)))
	}
	if u.MSISDN != "" {
		members = append(members, msisdn.Text(encodeTBCD(u.MSISDN.Digits())))
	}
	if u.ExternalIdentifier != "" {
		members = append(members, externalIdentifier.Text(u.ExternalIdentifier))
	}
	avps := diameter.AVPs{userIdentity.Group(members...)}
	if u.WildcardedPSI != "" {
		avps = append(avps, wildcardedPublicIdentity.Text(string(u.WildcardedPSI)))
	}
	if u.WildcardedIMPU != "" {
		avps = append(avps, wildcardedIMPU.Text(string(u.WildcardedIMPU)))
	}
	if u.UserName != "" {
		avps = append(avps, userName.Text(u.UserName))
	}
	return avps
}

// UserOf returns whom the AVPs of a request are about, or the zero User if they do not say.
func UserOf(avps diameter.AVPs) User {
	user, _ := userOf(avps)
	return user
}

// userOf reads User-Identity, which has exactly one member (TS 29.329 §6.3.1).
func userOf(avps diameter.AVPs) (User, *diameter.Error) {
	if wildcard := avps.First(wildcardedIMPU); wildcard != nil && avps.First(wildcardedPublicIdentity) != nil {
		return User{}, diameter.Errorf(diameter.ContradictingAVPs, wildcard, "%s and %s exclude each other; send one",
			wildcardedIMPU, wildcardedPublicIdentity)
	}
	group := avps.First(userIdentity)
	members := diameter.Members(group)
	public, number, external := members.First(publicIdentity), members.First(msisdn), members.First(externalIdentifier)
	var given *diam.AVP
	for _, member := range []*diam.AVP{public, number, external} {
		if member == nil {
			continue
		}
		if given != nil {
			return User{}, diameter.Errorf(diameter.ContradictingAVPs, group,
				"%s has several of Public-Identity, MSISDN and External-Identifier; send one", userIdentity)
		}
		given = member
	}
	if given == nil {
		return User{}, diameter.Errorf(diameter.MissingAVP, userIdentity.Group(publicIdentity.Specimen()),
			"%s needs one of Public-Identity, MSISDN and External-Identifier", userIdentity)
	}
	text := diameter.Text(given)
	if text == "" {
		return User{}, diameter.Errorf(diameter.InvalidAVPValue, group, "the identity in %s is empty", userIdentity)
	}

	user := User{
		UserName:       diameter.Text(avps.First(userName)),
		WildcardedPSI:  tgpp.Canonical(diameter.Text(avps.First(wildcardedPublicIdentity))),
		WildcardedIMPU: tgpp.Canonical(diameter.Text(avps.First(wildcardedIMPU))),
	}
	var err error
	switch given {
	case public:
		user.Public = tgpp.Canonical(text)
	case number:
		digits := decodeTBCD(text)
		if user.MSISDN, err = identity.ParseNumber("+" + digits); err != nil || user.MSISDN.Digits() != digits {
			return User{}, diameter.Errorf(diameter.InvalidAVPValue, group,
				"%s reads %.40q; send the digits of an international number in TBCD, with no type octet", msisdn, digits)
		}
	default:
		user.ExternalIdentifier = text
	}
	return user, nil
}

// encodeTBCD packs two digits to an octet, the earlier in the low half, and fills an
// odd count with F (TS 29.329 §6.3.2).
func encodeTBCD(digits string) string {
	b := make([]byte, 0, len(digits)/2+1)
	for i := 0; i < len(digits); i += 2 {
		high := byte(0xf)
		if i+1 < len(digits) {
			high = digits[i+1] & 0xf
		}
		b = append(b, high<<4|digits[i]&0xf)
	}
	return string(b)
}

// decodeTBCD shows a half that is no digit as a letter.
func decodeTBCD(octets string) string {
	swapped := []byte(octets)
	for i, b := range swapped {
		swapped[i] = b<<4 | b>>4
	}
	return strings.TrimSuffix(hex.EncodeToString(swapped), "f")
}
