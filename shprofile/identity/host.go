package identity

import (
	"fmt"
	"strings"
)

// Host is a DiameterIdentity (RFC 6733 §4.3.1) in lower case: the name of a
// node, or of a realm.
type Host string

// ParseHost accepts a domain name in any letter case.
func ParseHost(s string) (Host, error) {
	if isLowerDomain(s) {
		return Host(s), nil
	}
	if !isDomain(s) {
		return "", fmt.Errorf("%s is not a Diameter identity; write a domain name such as as.ims.example", quote(s))
	}
	return Host(strings.ToLower(s)), nil
}

// The names of containers often have an underscore.
const domainBytes = decimalDigits + lowerLetters + "-._"

var lowerDomain, anyDomain = alphabetOf(domainBytes), alphabetOf(domainBytes + strings.ToUpper(lowerLetters))

func isDomain(s string) bool      { return isDomainOf(anyDomain, s) }
func isLowerDomain(s string) bool { return isDomainOf(lowerDomain, s) }

func isDomainOf(a *alphabet, s string) bool {
	return s != "" && len(s) <= maxLength && isAlphanumeric(rune(s[0])) && !strings.Contains(s, "..") && a.hasAll(s)
}
