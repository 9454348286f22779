package ut

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"example.com/shush/internal/ut/xcap"
	"example.com/shush/shprofile/identity"
)

// service is one of the things that the listener serves.
type service uint8

const (
	simservs service = iota + 1
	capabilities
	dialling
)

const capabilitiesAUID = "xcap-caps"

// simservsAUIDs has the one of TS 24.623, then Clearwater's.
var simservsAUIDs = []string{"simservs.ngn.etsi.org", "org.etsi.ngn.simservs"}

// target is a request's URI, taken apart.
type target struct {
	service         service
	xui             identity.Public
	password        string
	selector, query string
}

// parseTarget takes whatever stands before the AUID for the XCAP root. It needs the URI
// as it was sent, where a slash in the XUI is still escaped.
func parseTarget(uri string) (t target, err error) {
	path, query, _ := strings.Cut(uri, "?")
	segments := append(strings.Split(path, "/"), query)
	for i := range segments {
		if segments[i], err = url.PathUnescape(segments[i]); err != nil {
			return t, xcap.Errorf(http.StatusBadRequest, "a %% in the URI must be followed by two hexadecimal digits")
		}
	}
	t.query = segments[len(segments)-1]
	for rest := segments[:len(segments)-1]; len(rest) > 1; rest = rest[1:] {
		switch {
		case slices.Equal(rest, []string{"shush", "dial"}):
			return target{service: dialling}, nil
		case len(rest) > 2 && slices.Equal(rest[:3], []string{capabilitiesAUID, "global", "index"}):
			t.service, t.selector = capabilities, nodeSelector(rest[3:])
			return t, nil
		case len(rest) > 3 && slices.Contains(simservsAUIDs, rest[0]) && rest[1] == "users" && strings.TrimSuffix(rest[3], ".xml") == "simservs":
			t.service, t.selector = simservs, nodeSelector(rest[4:])
			t.xui, t.password, err = parseXUI(rest[2])
			return t, err
		}
	}
	return t, xcap.Errorf(http.StatusNotFound, "there is no such document; a user's is /%s/users/URI/simservs.xml", simservsAUIDs[0])
}

// nodeSelector takes what follows the document's name. TS 24.611 annex A.2 writes the
// separator ~~ as ~, or leaves it out.
func nodeSelector(segments []string) string {
	if len(segments) > 0 && (segments[0] == "~~" || segments[0] == "~") {
		segments = segments[1:]
	}
	return strings.Join(segments, "/")
}

// parseXUI takes the barring password out of sip:user:password@domain (TS 24.623 §5.3.1).
func parseXUI(text string) (xui identity.Public, password string, _ error) {
	xui, err := identity.ParsePublic(text)
	if err != nil {
		return "", "", xcap.Errorf(http.StatusNotFound, "the user in the URI is not a SIP or tel URI; write it as in tel:+4930123456")
	}
	if userinfo, _, ok := strings.Cut(text, "@"); ok {
		if fields := strings.SplitN(userinfo, ":", 3); len(fields) == 3 {
			password = fields[2]
		}
	}
	return xui, password, nil
}
