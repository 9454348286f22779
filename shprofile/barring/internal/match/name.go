// Package match compares the identities of a call with those in rules and lists (RFC 4745 §7.1),
// however either is spelt.
package match

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/shprofile/identity"
)

// digits is a telephone number: its digits behind a 1, which keeps leading zeros.
// Zero is no number. It lets a call be judged without building a string.
type digits uint64

const minDigits, maxDigits = 7, 15 // of an international number, as package identity has it

// address is a SIP URI without scheme and port, neither of which names another user.
type address struct{ user, host string }

// Name is an identity in the form in which spellings of it compare equal.
type Name struct {
	address        // zero for a tel URI
	number  digits // an international number, from a tel URI or a SIP user part
	local   digits // a national or short number
}

// international returns the number of a name in a rule or list, or zero. Digits without
// a prefix are first of all what they would reach if dialled at home.
func (n Name) international(home identity.Country) digits {
	if n.local == 0 || n.number != 0 && !n.isBare() {
		return n.number
	}
	return n.local.dialledIn(home)
}

// Same reports whether two URIs in rules name one party, however each is spelt.
func Same(one, other string, home identity.Country) bool {
	a, _ := Parse(one)
	b, _ := Parse(other)
	if first, second := a.international(home), b.international(home); first != 0 || second != 0 {
		return first == second
	}
	return a == b && a != Name{}
}

// isBare reports whether the number has neither a prefix nor a context.
func (n Name) isBare() bool { return n.number != 0 && n.number == n.local }

// NameOf takes a canonical URI, and also a tel URI that holds a local number.
func NameOf(id identity.Public) (n Name) {
	scheme, user, _ := strings.Cut(string(id), ":")
	if scheme != "tel" {
		at := strings.LastIndexByte(user, '@')
		host := user[at+1:]
		user = user[:max(at, 0)]
		if i := strings.LastIndexByte(host, ':'); i > strings.LastIndexByte(host, ']') {
			host = host[:i]
		}
		n.address = address{user, strings.TrimSuffix(host, ".")}
	}
	n.number, n.local = numberIn(user)
	return n
}

// numberIn reads a telephone-subscriber of RFC 3966. As everywhere in Shush, digits
// without a prefix are international if there are enough of them.
func numberIn(user string) (number, local digits) {
	user, params, _ := strings.Cut(user, ";")
	user, global := strings.CutPrefix(user, "+")
	all, count := digits(1).extend(user)
	if count <= 0 {
		return 0, 0
	}
	if global {
		return all, 0
	}
	user = strings.TrimLeft(user, separators)
	_, context, hasContext := strings.Cut(params, "phone-context=")
	context, _, _ = strings.Cut(context, ";")
	switch {
	case strings.HasPrefix(user, "00") && count >= minDigits+2:
		number, _ = digits(1).extend(user[2:])
		return number, 0
	case user[0] == '0':
	case strings.HasPrefix(context, "+"):
		if prefix, n := digits(1).extend(context[1:]); n > 0 && n+count >= minDigits && n+count <= maxDigits {
			number, _ = prefix.extend(user)
			return number, all
		}
	case !hasContext && count >= minDigits:
		return all, all
	}
	return 0, all
}

const separators = "-.()" // RFC 3966 §3

// extend appends the digits of s and counts them. The count is -1 if s is no number.
func (d digits) extend(s string) (_ digits, count int) {
	for i := range len(s) {
		switch c := s[i]; {
		case '0' <= c && c <= '9' && count < maxDigits+len("00"):
			d = d*10 + digits(c-'0')
			count++
		case strings.IndexByte(separators, c) < 0:
			return 0, -1
		}
	}
	return d, count
}

// Parse reads a URI as a document has it. It fails for one that no call can have.
func Parse(uri string) (Name, bool) {
	uri = strings.TrimSpace(uri)
	scheme, rest, hasScheme := strings.Cut(uri, ":")
	if !hasScheme {
		scheme, rest = "tel", uri // handsets also write a bare number
		if strings.Contains(uri, "@") {
			scheme = "sip"
		}
	}
	if !strings.EqualFold(scheme, "tel") {
		id, err := identity.ParsePublic(scheme + ":" + rest)
		return NameOf(id).inContext(rest), err == nil
	}
	if id, err := identity.ParsePublic("tel:" + rest); err == nil {
		n := NameOf(id)
		if unprefixed.MatchString(rest) {
			n.local = n.number
		}
		return n, true
	}
	rest, _ = url.PathUnescape(rest) // a bad escape leaves no number
	n := NameOf(identity.Public("tel:" + strings.ToLower(strings.ReplaceAll(rest, " ", "")))).inContext(rest)
	return n, n != Name{}
}

var (
	unprefixed    = regexp.MustCompile(`^[^+%\d]*[1-9]`)
	globalContext = regexp.MustCompile(`(?i);phone-context=(?:\+|%2b)([-.()\d]+)`)
)

// inContext reads a whole national number in the country of its phone-context, to which
// the context is then no prefix (RFC 3966 §5.1.5).
func (n Name) inContext(uri string) Name {
	context := globalContext.FindStringSubmatch(uri)
	if context == nil || n.local == 0 {
		return n
	}
	const shortestWithoutTrunkPrefix = 10
	if local := n.local.String(); local[0] == '0' || len(local) >= shortestWithoutTrunkPrefix {
		if number := n.local.dialledIn(identity.Number("+" + context[1] + local).Country()); number != 0 {
			n.number, n.local = number, 0
		}
	}
	return n
}

// isNational reports whether d, dialled in home, reaches the international number.
func (d digits) isNational(number digits, home identity.Country) bool {
	const tail = 10_000 // numbers that end differently need no analysis
	return number != 0 && d%tail == number%tail && d.dialledIn(home) == number
}

// dialledIn returns the international number that d reaches from a country, or zero.
func (d digits) dialledIn(country identity.Country) digits {
	n, err := country.ParseDialled(d.String())
	if err != nil {
		return 0
	}
	number, _ := digits(1).extend(n.Digits())
	return number
}

func (d digits) String() string {
	var text []byte
	for ; d >= 10; d /= 10 {
		text = append(text, '0'+byte(d%10))
	}
	slices.Reverse(text)
	return string(text)
}
