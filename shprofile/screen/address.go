package screen

import (
	"cmp"
	"errors"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"example.com/shush/shprofile/identity"
)

// address is a URI, or what someone typed, taken apart without any numbering plan.
type address struct {
	uri     identity.Public // a SIP URI, in canonical form
	urn     string
	keys    string // what was dialled: digits, * and #, after an optional +
	more    bool   // digits follow a pause, or an extension was given
	context string // the phone-context
	premium []string

	host           string   // of a SIP URI
	harmless       string   // the parameters that choose no route, each after a semicolon
	mayRoute       bool     // it has any other parameter, a port, a password or headers
	misleads       bool     // it has a password, headers, or a parameter that is not known to leave the party as it is
	routingNumbers []string // the rn of RFC 4694
	routingContext string
}

var (
	// Pauses, waits and extensions are dialled after the call is connected.
	postDial = regexp.MustCompile(`^(?:[,pwx]|ext)[0-9*#,pw]*$`)
	urnForm  = regexp.MustCompile(`^urn:[a-z0-9-]+:[!-~]+$`)
	sosURN   = regexp.MustCompile(`^urn:service:sos(\.[a-z0-9-]+)*$`) // RFC 5031 §4.2

	errNoAddress = errors.New("write a number as it is dialled, or a SIP or tel URI")
)

func parseAddress(s string) (a address, err error) {
	s = strings.TrimSpace(s)
	if open := strings.LastIndexByte(s, '<'); open >= 0 {
		s, _, _ = strings.Cut(s[open+1:], ">")
	}
	scheme, rest, _ := strings.Cut(strings.ToLower(s), ":")
	switch {
	case scheme == "urn" && urnForm.MatchString(scheme+":"+rest):
		a.urn = scheme + ":" + rest
		return a, nil
	case scheme == "sip" || scheme == "sips":
		return parseSIP(s)
	case scheme == "tel":
		s = rest
	case strings.Contains(scheme, "@"): // otherwise it has a scheme that cannot be called
		return parseSIP("sip:" + s)
	}
	if !a.readSubscriber(s) {
		return a, errNoAddress
	}
	return a, nil
}

// parseSIP takes a user part that can be dialled for a number even without
// user=phone, because gateways do.
func parseSIP(s string) (a address, err error) {
	if a.uri, err = identity.ParsePublic(s); err != nil {
		return a, err
	}
	_, rest, _ := strings.Cut(s, ":")
	user, host, hasUser := strings.Cut(rest, "@")
	if !hasUser {
		return a, nil
	}
	user, _, hasPassword := strings.Cut(user, ":")
	host, _, hasHeaders := strings.Cut(strings.ToLower(host), "?")
	host, parameters, _ := strings.Cut(host, ";")
	_, a.host, _ = strings.Cut(userAtHost(a.uri), "@")
	a.mayRoute = hasPassword || hasHeaders || strings.TrimSuffix(host, ".") != a.host
	a.misleads = hasPassword || hasHeaders
	a.readParameters(parameters)
	// A name that begins like a number could be dialled as one further on.
	if !a.readSubscriber(user) && numberLike.MatchString(compact(unescape(user))) {
		return a, errors.New("its user part begins like a telephone number, but is none")
	}
	return a, nil
}

var numberLike = regexp.MustCompile(`^([*#]\d+#)*(\+\d{4}|00\d{8})`)

// readSubscriber reads a telephone-subscriber of RFC 3966, and reports whether s is one.
func (a *address) readSubscriber(s string) bool {
	number, parameters, _ := strings.Cut(strings.ToLower(unescape(s)), ";")
	a.readParameters(parameters)
	number = compact(number)
	more := strings.TrimLeft(number, "0123456789*#+")
	keys := number[:len(number)-len(more)]
	if !strings.ContainsFunc(keys, isDigit) || more != "" && !postDial.MatchString(more) {
		return false
	}
	a.keys, a.more = keys, more != ""
	return true
}

var (
	harmlessParameter = regexp.MustCompile(`^(sos|phone-context=[a-z0-9.+()-]+)$`)
	// These say how a party is reached, or what kind of caller it is.
	descriptiveParameter = regexp.MustCompile(`^(npdi|(user|transport|cpc|oli|verstat)=[a-z0-9-]+)$`)
)

func (a *address) readParameters(s string) {
	for parameter := range strings.SplitSeq(strings.ToLower(unescape(s)), ";") {
		switch {
		case parameter == "", parameter == "user=phone":
		case harmlessParameter.MatchString(parameter):
			a.harmless += ";" + parameter
		default:
			a.mayRoute = true
			a.misleads = a.misleads || !descriptiveParameter.MatchString(parameter)
		}
		switch name, value, _ := strings.Cut(parameter, "="); strings.TrimSpace(name) {
		case "phone-context":
			a.context = strings.TrimSpace(value)
		case "rn":
			a.routingNumbers = append(a.routingNumbers, compact(value))
		case "rn-context":
			a.routingContext = compact(value)
		case "premium-rate":
			a.premium = append(a.premium, strings.TrimSpace(value))
		}
	}
}

// country returns that of an MCC in the address: the one that begins a geo-local
// phone-context (TS 24.229 §7.2A.10.3), or the one in a 3GPP domain.
func (a *address) country() identity.Country {
	if geoLocalContext.MatchString(a.context) && CountryOfMCC(a.context) != "" {
		return CountryOfMCC(a.context)
	}
	return cmp.Or(CountryOfRealm(a.context), CountryOfRealm(a.host))
}

var escape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// unescape leaves a malformed escape as it is, so that it cannot hide the others.
func unescape(s string) string {
	if !strings.Contains(s, "%") {
		return s
	}
	return escape.ReplaceAllStringFunc(s, func(e string) string {
		decoded, _ := url.PathUnescape(e) // the pattern admits only what decodes
		return decoded
	})
}

// compact drops visual separators, and the marks that come with a pasted number.
func compact(s string) string {
	return strings.Map(func(r rune) rune {
		if isDigit(r) || r == '+' {
			return r
		}
		if unicode.IsSpace(r) || unicode.In(r, unicode.Dash, unicode.Cf) || strings.ContainsRune(".()/", r) {
			return -1
		}
		return r
	}, s)
}

// userAtHost returns a SIP URI without what does not change whom it names.
func userAtHost(uri identity.Public) string {
	_, rest, _ := strings.Cut(string(uri), ":")
	if i := strings.LastIndexByte(rest, ':'); i > strings.LastIndexByte(rest, ']') {
		rest = rest[:i]
	}
	return strings.TrimSuffix(rest, ".")
}

// keyOf returns the one of Party.keys under which an asserted identity is found.
func keyOf(id identity.Public) string {
	if a, _ := parseAddress(string(id)); strings.HasPrefix(a.keys, "+") {
		return a.keys
	}
	return userAtHost(id)
}
