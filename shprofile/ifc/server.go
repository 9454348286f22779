package ifc

import (
	"fmt"
	"regexp"
	"strings"

	"example.com/shush/shprofile/identity"
)

// uriCharacters are those of RFC 3261 §25.1. The brackets of an IPv6 address are not among them, since libxml2 takes
// them for no xs:anyURI, and an S-CSCF that checks the profile would refuse every registration.
var uriCharacters = regexp.MustCompile(`^([\w.!~*'()&=+$,;?/:@-]|%[[:xdigit:]]{2})+$`)

// hasScheme does not take host:port for one.
var hasScheme = regexp.MustCompile(`(?i)^sips?:|^[^:]*:\D`)

// ParseServer checks the SIP URI of an AS, which keeps its parameters.
func ParseServer(s string) (string, error) {
	id, err := identity.ParsePublic(s)
	switch {
	case err != nil || !strings.HasPrefix(string(id), "sip"):
		return "", fmt.Errorf("%.80q is not a SIP URI; write it as in sip:as.ims.example:5060", s)
	case !uriCharacters.MatchString(s):
		return "", fmt.Errorf("%.80q has characters that an S-CSCF refuses in a profile; write the bare URI, and a name for an IPv6 address", s)
	}
	return s, nil
}

var notInURI = regexp.MustCompile(`%[[:xdigit:]]{2}|[%#[\]]`)

// AnyURI escapes what libxml2 refuses in an xs:anyURI, so that one odd name does not cost a user the whole profile.
func AnyURI(s string) string {
	if !strings.ContainsAny(s, "%#[]") {
		return s
	}
	return notInURI.ReplaceAllStringFunc(s, func(match string) string {
		if len(match) > 1 { // an escape already
			return match
		}
		return fmt.Sprintf("%%%02X", match[0])
	})
}
