package barring

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"example.com/shush/shprofile/barring/internal/match"
	"example.com/shush/shprofile/identity"
)

// Party is whom a rule is about: one identity, a domain, a named list, or everyone else.
type Party struct {
	kind  partyKind
	value string           // a URI, a domain or a list's name
	home  identity.Country // in which it was typed, and in which a rule's national number is compared with it
}

type partyKind uint8

const (
	oneParty partyKind = iota + 1
	domainParty
	listParty
	otherParties
)

var (
	listNameForm   = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`) // a count here would take megabytes
	globalAndShort = regexp.MustCompile(`^(?i:tel:)?\+( ?[0-9]){1,6}$`)
	shortCode      = regexp.MustCompile(`^(?i:tel:)?([0-9]{2,6})$`)
)

// ParseParty reads a number as people type it, a short code, a SIP or tel URI,
// "domain:example.org" (or "@example.org", or the bare name), "list:NAME", or "others"
// for everyone whom no rule names. National numbers are those of home, which may be empty.
func ParseParty(s string, home identity.Country) (Party, error) {
	p, err := parseParty(s, home)
	if err == nil {
		p.home = home
	}
	return p, err
}

func parseParty(s string, home identity.Country) (Party, error) {
	s = strings.TrimSpace(s)
	scheme, rest, hasScheme := strings.Cut(s, ":")
	scheme = strings.ToLower(scheme)
	hasLetter := strings.ToLower(s) != strings.ToUpper(s)
	switch {
	case fold(s) == "others", fold(s) == "everyoneelse":
		return Party{kind: otherParties}, nil
	case hasScheme && scheme == "list":
		if !listNameForm.MatchString(rest) || utf8.RuneCountInString(rest) > 64 {
			return Party{}, fmt.Errorf("%.80q is not the name of a list; use up to 64 letters, digits, dots and dashes", rest)
		}
		return Party{kind: listParty, value: strings.ToLower(rest)}, nil
	case hasScheme && scheme == "domain":
		return parseDomain(rest)
	case strings.HasPrefix(s, "@"), strings.HasPrefix(s, "*@"):
		return parseDomain(s[strings.IndexByte(s, '@')+1:])
	case shortCode.MatchString(s):
		return Party{kind: oneParty, value: "tel:" + shortCode.FindStringSubmatch(s)[1]}, nil
	case hasScheme && scheme != "tel":
		id, err := identity.ParsePublic(s)
		return partyOf(id, err)
	case !hasScheme && strings.Contains(s, "@"):
		return partyOf(identity.ParsePublic("sip:" + s))
	case !hasScheme && hasLetter && strings.Contains(s, "."):
		return parseDomain(s)
	case !hasScheme && hasLetter:
		return Party{}, fmt.Errorf("%.80q names nobody; write a number, a SIP URI, domain:example.org, list:NAME or others", s)
	case globalAndShort.MatchString(s):
		return Party{}, fmt.Errorf("%.80q is too short; write a short code without the country code. Otherwise %s", s, wholeNumbersOnly)
	case strings.ContainsAny(s, "*?"):
		return Party{}, fmt.Errorf("%.80q is a pattern, and %s", s, wholeNumbersOnly)
	}
	n, err := home.ParseDialled(s)
	return partyOf(n.URI(), err)
}

const wholeNumbersOnly = "a rule names one whole number; bar a range with an operator type, such as the network setting operator-1=+49900*"

// Validate refuses a party that no call can have. ParseParty reads it, so that a rule
// which names it can be removed.
func (p Party) Validate() error {
	if p.kind != oneParty {
		return nil
	}
	digits, isNumber := strings.CutPrefix(p.value, "tel:")
	user, host, _ := strings.Cut(p.value, "@")
	switch {
	case !isNumber && (strings.HasSuffix(user, "*") || strings.Contains(host, "*")):
		return fmt.Errorf("%.80q is a pattern, and a rule names one party; for everyone at a host, write domain:example.org", p.value)
	case !isNumber:
	case digits[0] == '+' && identity.Number(digits).IsIncomplete(), digits[0] == '0' && !p.home.HasShortCode(digits):
		return fmt.Errorf("%s is only the start of a number, and %s", digits, wholeNumbersOnly)
	}
	return nil
}

func partyOf(id identity.Public, err error) (Party, error) {
	if err != nil {
		return Party{}, err
	}
	return Party{kind: oneParty, value: string(id)}, nil
}

func parseDomain(s string) (Party, error) {
	if _, err := identity.ParseHost(s); err != nil {
		return Party{}, fmt.Errorf("%.80q is not a domain; write it as in domain:example.org", s)
	}
	return Party{kind: domainParty, value: match.CanonicalDomain(s)}, nil
}

// String returns the party as ParseParty reads it.
func (p Party) String() string {
	switch p.kind {
	case domainParty:
		return "domain:" + p.value
	case listParty:
		return "list:" + p.value
	case otherParties:
		return "others"
	}
	return strings.TrimPrefix(p.value, "tel:")
}

// List returns the name of the list, if the party is one.
func (p Party) List() (string, bool) {
	if p.kind != listParty {
		return "", false
	}
	return p.value, true
}

// MarshalText returns String.
func (p Party) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText is ParseParty without a home country.
func (p *Party) UnmarshalText(text []byte) error {
	return unmarshal(p, text, func(s string) (Party, error) { return ParseParty(s, "") })
}

func (p Party) words() string {
	switch p.kind {
	case domainParty:
		return "anyone at " + excerpt(p.value)
	case listParty:
		return "anyone on the list " + excerpt(p.value)
	case otherParties:
		return "anyone whom no other rule names"
	}
	return excerpt(p.String())
}

// is reports whether two parties are one, however each is spelt.
func (p Party) is(other Party) bool {
	if p.kind != oneParty || other.kind != oneParty {
		return p.kind == other.kind && strings.EqualFold(p.value, other.value)
	}
	return match.Same(p.value, other.value, cmp.Or(p.home, other.home))
}

const listScheme = "urn:shush:list:"

var xcapList = regexp.MustCompile(`list\[@name=["']([^"']+)["']\]/?$`)

// listNamed returns the operator's list that an anchor stands for: the name in our own
// URN or in the XCAP URI of a resource list (RFC 4826), or else the anchor itself.
func listNamed(anchor string) string {
	anchor = strings.TrimSpace(anchor)
	decoded, err := url.PathUnescape(anchor)
	if err != nil {
		return anchor
	}
	if m := xcapList.FindStringSubmatch(decoded); m != nil {
		return m[1]
	}
	if listName, ok := strings.CutPrefix(decoded, listScheme); ok {
		return listName
	}
	return anchor
}

// Is reports whether the party is that one identity, however either is spelt.
func (p Party) Is(id identity.Public) bool { return p.is(Party{kind: oneParty, value: string(id)}) }
