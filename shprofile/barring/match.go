package barring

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

// name is an identity in the form in which spellings of it compare equal.
type name struct {
	address        // zero for a tel URI
	number  digits // an international number, from a tel URI or a SIP user part
	local   digits // a national or short number
}

// international returns the number of a name in a rule or list, or zero. Digits without
// a prefix are first of all what they would reach if dialled at home.
func (n name) international(home identity.Country) digits {
	if n.local == 0 || n.number != 0 && !n.isBare() {
		return n.number
	}
	return n.local.dialledIn(home)
}

// isBare reports whether the number has neither a prefix nor a context.
func (n name) isBare() bool { return n.number != 0 && n.number == n.local }

// nameOf takes a canonical URI, and also a tel URI that holds a local number.
func nameOf(id identity.Public) (n name) {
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

// parseName reads a URI as a document has it. It fails for one that no call can have.
func parseName(uri string) (name, bool) {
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
		return nameOf(id).inContext(rest), err == nil
	}
	if id, err := identity.ParsePublic("tel:" + rest); err == nil {
		n := nameOf(id)
		if unprefixed.MatchString(rest) {
			n.local = n.number
		}
		return n, true
	}
	rest, _ = url.PathUnescape(rest) // a bad escape leaves no number
	n := nameOf(identity.Public("tel:" + strings.ToLower(strings.ReplaceAll(rest, " ", "")))).inContext(rest)
	return n, n != name{}
}

var (
	unprefixed    = regexp.MustCompile(`^[^+%\d]*[1-9]`)
	globalContext = regexp.MustCompile(`(?i);phone-context=(?:\+|%2b)([-.()\d]+)`)
)

// inContext reads a whole national number in the country of its phone-context, to which
// the context is then no prefix (RFC 3966 §5.1.5).
func (n name) inContext(uri string) name {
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

// List is a set of identities, made ready for matching. The zero List is empty.
// A number is one identity whether a tel URI or a SIP URI of any domain holds it.
type List struct {
	numbers   map[digits]bool
	addresses map[address]bool
	locals    []digits
}

// NewList returns the list of those members. Make it once, not for each call.
func NewList(members ...identity.Public) (l List) {
	for _, id := range members {
		l.add(nameOf(id))
	}
	return l
}

func (l *List) add(n name) {
	switch {
	case n.isBare(), n.number == 0 && n.local != 0 && (n.host == "" || len(n.local.String()) >= minDigits):
		l.locals = append(l.locals, n.local)
	case n.number != 0:
		if l.numbers == nil {
			l.numbers = map[digits]bool{}
		}
		l.numbers[n.number] = true
	case n.host != "":
		if l.addresses == nil {
			l.addresses = map[address]bool{}
		}
		l.addresses[n.address] = true
	}
}

// has reports whether the list holds any of a party's names.
func (l *List) has(names []name, home identity.Country) bool {
	for i := range names {
		n := &names[i]
		if l.numbers[n.number] || l.addresses[n.address] {
			return true
		}
		for _, local := range l.locals {
			if local == n.local || local.isNational(n.number, home) {
				return true
			}
		}
	}
	return false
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

// identities is one identity condition. Its parts are alternatives (RFC 4745 §7.1).
type identities struct {
	ones List
	many []many
}

// many is every identity, or those of one domain, less the exceptions.
type many struct {
	domain        string
	except        List
	exceptDomains []string
}

func (c *identities) match(names []name, home identity.Country) bool {
	if c.ones.has(names, home) {
		return true
	}
	for i := range c.many {
		if c.many[i].match(names, home) {
			return true
		}
	}
	return false
}

// match takes the names as one party's, so an exception for one of them holds for all.
func (m *many) match(names []name, home identity.Country) bool {
	within := false
	for i := range names {
		host := names[i].host
		if host != "" && slices.Contains(m.exceptDomains, host) {
			return false
		}
		within = within || m.domain == "" || m.domain == host
	}
	return within && !m.except.has(names, home)
}

func canonicalDomain(s string) string {
	return strings.TrimSuffix(strings.ToLower(strings.TrimSpace(s)), ".")
}
