package identity

import (
	"slices"
	"strings"
)

// Realms returns the home network domains that follow from an IMSI (TS 23.003 §13.2). There are
// two, because the IMSI does not say whether its network code has two digits or three.
func (i IMSI) Realms() []string {
	if len(i) < 6 {
		return nil
	}
	realm := func(mnc IMSI) string { return string("ims.mnc" + mnc + ".mcc" + i[:3] + ".3gppnetwork.org") }
	return slices.Compact([]string{realm("0" + i[3:5]), realm(i[3:6])})
}

// Derived reads a SIP URI that a subscriber may have without being given it: sip:+NUMBER@domain,
// or sip:IMSI@domain (TS 23.003 §13.4B). It returns the key of that number or IMSI, or "".
func (k Key) Derived() (from Key, domain string) {
	address, sip := strings.CutPrefix(string(k), "sip:")
	user, domain, _ := strings.Cut(address, "@")
	if !sip || domain == "" {
		return "", ""
	}
	if tel := "tel:" + user; isPlainPublic(tel) {
		return Key(tel), domain
	}
	if imsi, err := ParseIMSI(user); err == nil {
		return imsi.Key(), domain
	}
	return "", ""
}

// Spells returns the numbers and IMSIs that an AS or a handset would take the user part of an
// identity for, whatever its domain.
func (k Key) Spells() (spelled []Key) {
	scheme, address, _ := strings.Cut(string(k), ":")
	user, _, hasUser := strings.Cut(address, "@")
	if !hasUser || scheme == "extid" {
		return nil
	}
	user, _, _ = strings.Cut(user, ";")
	if n, err := ParseNumber(user); err == nil && scheme != "impi" {
		spelled = append(spelled, n.URI().Key())
	}
	if imsi, err := ParseIMSI(user); err == nil {
		spelled = append(spelled, imsi.Key())
	}
	return spelled
}

// Spellings returns how the identities begin that plainly spell a number or an IMSI.
func (k Key) Spellings() []string {
	if n, ok := Public(k).Number(); ok {
		return []string{"sip:" + string(n) + "@", "sip:" + n.Digits() + "@", "sips:" + string(n) + "@"}
	}
	if imsi, ok := strings.CutPrefix(string(k), "imsi:"); ok {
		return []string{"sip:" + imsi + "@", "impi:" + imsi + "@"}
	}
	return nil
}
