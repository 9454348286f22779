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
	if !isDomain(s) {
		return "", fmt.Errorf("%s is not a Diameter identity; write a domain name such as as.ims.example", quote(s))
	}
	return Host(strings.ToLower(s)), nil
}

// isDomain allows the underscore, which the names of containers often have.
func isDomain(s string) bool {
	return s != "" && len(s) <= maxLength && isAlphanumeric(rune(s[0])) && !strings.Contains(s, "..") &&
		!strings.ContainsFunc(s, func(r rune) bool { return !isAlphanumeric(r) && r != '-' && r != '.' && r != '_' })
}
