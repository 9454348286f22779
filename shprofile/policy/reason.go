package policy

import (
	"fmt"
	"regexp"

	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
)

// Reason is a reason that the operator has declared.
type Reason struct {
	Key      odb.Reason `stored:"key"`
	Allow    []Pattern  `stored:"allow"`    // the parties that its bars let through
	Redirect string     `stored:"redirect"` // the URI to which a subscriber's own refused call goes, or ""
	Announce Recording  `stored:"announce"` // what a subscriber hears whose own call its bars refuse
	Note     string     `stored:"note"`
}

// requestURI has the characters of RFC 3261 §25.1 but for "?", since a Request-URI carries no headers (§19.1.1).
var requestURI = regexp.MustCompile(`^(?i:sips?|tel):[-\w.!~*'()%;/:@&=+$,\[\]]{1,500}$`)

// ParseRedirect accepts a SIP or tel URI. It keeps the parameters, which may tell a media server what to play (RFC 4240).
func ParseRedirect(s string) (string, error) {
	if !requestURI.MatchString(s) {
		return "", fmt.Errorf("%.80q is not a URI to which a call can go; write it as in sip:pay@ivr.example.net or tel:+498001234567", s)
	}
	if _, err := identity.ParsePublic(s); err != nil {
		return "", err
	}
	return s, nil
}
