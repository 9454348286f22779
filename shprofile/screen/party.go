package screen

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// Form is what kind of address a party has.
type Form uint8

// The forms. A Name or a ServiceCode is never international.
const (
	Unidentified  Form = iota
	International      // a number that is known with its country code, however it was dialled
	Local              // a short code, or a number without its area code
	Unrecognised       // digits whose country cannot be told; they count as international
	Name               // a SIP URI or URN that holds no number
	ServiceCode        // a code such as *33*1234#, which is not kept, since it may hold a password
)

// Party is the reading of another party's address. Get one from Profile.ReadParty; the
// zero Party is a caller who is not identified.
type Party struct {
	Form      Form
	Number    string           // + and digits, or the digits alone where no country code is known
	URI       string           // the SIP URI in canonical form, or the URN
	Country   identity.Country // of Number; "" if unknown, or if it is in none, as +800 is
	Emergency bool
	// Classes has those of premium-information, premium-entertainment and operator-1
	// to operator-4 into which the address falls, whether they are barred or not.
	Classes odb.Set

	identities []identity.Public // for the subscriber's rules
	keys       []string          // numbers and user@host, for dynamic bars
	reached    []string          // all numbers and user@host that it may lead to, for the patterns that bar
	exact      []exactAddress    // for the patterns that allow
	routes     []number          // where the address asks to be routed, whatever its number
	steered    bool              // the address has more than a number, the network's domain and harmless parameters
	harmless   string            // those parameters, each after a semicolon
	divertsTo  *Party            // the address that a dialled code registers for diversion
	anyone     bool              // see Profile.AnyParty
}

const maxAddressLength = 2048

// ReadParty analyses an address as the subscriber would dial it from where they now are:
// a number in any dialled form, a tel or SIP URI, or a service URN. Give the further
// asserted identities of a caller as others. Refuse a request whose party is unreadable.
//
// A reading holds for the location and network settings with which it was made.
func (p *Profile) ReadParty(dialled string, others ...string) (Party, error) {
	party, err := p.read(dialled)
	for _, s := range others {
		other, otherErr := p.read(s)
		err = cmp.Or(err, otherErr)
		party.Classes |= other.Classes
		party.identities, party.keys = append(party.identities, other.identities...), append(party.keys, other.keys...)
		party.reached, party.exact = append(party.reached, other.reached...), append(party.exact, other.exact...)
	}
	if err != nil {
		return Party{}, err
	}
	return party, nil
}

// Identities returns the public identities that the address may stand for, the likeliest first.
func (party Party) Identities() (ids []identity.Public) {
	if strings.Contains(party.URI, "@") {
		uri := identity.Public(party.URI)
		ids = append(ids, uri, identity.Public("sip:"+userAtHost(uri)))
	}
	if strings.HasPrefix(party.Number, "+") {
		ids = append(ids, identity.Number(party.Number).URI())
	}
	return slices.Compact(ids)
}

// AnyParty stands for a party who cannot be read, such as the recipient in a malformed
// short message. Every bar that could cover somebody covers it, and no allow rule names it.
func (p *Profile) AnyParty() Party {
	party := Party{Form: Unrecognised, Classes: premiumRate, anyone: true}
	party.Classes |= p.operatorClasses(&party)
	return party
}

// MayBeServiceCentre reports whether a handset could address its short messages to the
// party: it uses a centre of the home network, wherever it is (TS 24.341).
func (p *Profile) MayBeServiceCentre(party Party) bool {
	return party.Form == Name ||
		party.Form == International && (party.Number == string(p.network.ServiceCentre) || party.Country.SameState(p.Home()))
}

// IsOnlyCentre reports whether a refusal of a short message's addressee would say nothing about it: it may be
// the service centre, and any other address at home is refused too, as it is to a roamer under an international bar.
func (p *Profile) IsOnlyCentre(r Request) bool {
	if !p.MayBeServiceCentre(r.Party) {
		return false
	}
	r.Party = Party{Form: r.Party.Form, Country: r.Party.Country}
	return !p.Judge(r).Allowed
}

var secret = regexp.MustCompile(`(?s)(\*\d{2,3}\*).*|(:)[^:@]*@`)

func (p *Profile) read(dialled string) (Party, error) {
	if len(dialled) > maxAddressLength {
		return Party{}, fmt.Errorf("the address has %d bytes, and the limit is %d", len(dialled), maxAddressLength)
	}
	a, err := parseAddress(dialled)
	if err != nil {
		return Party{}, fmt.Errorf("%.80q cannot be called: %w", secret.ReplaceAllString(unescape(dialled), "$1$2..."), err)
	}
	party := Party{Form: Name, URI: cmp.Or(a.urn, string(a.uri)), Emergency: a.urn != "" && sosURN.MatchString(a.urn)}
	var n number
	if a.keys != "" {
		n, party.Emergency = p.readNumber(a)
		if n.form == ServiceCode {
			return Party{Form: ServiceCode, divertsTo: p.readDiversion(a)}, nil
		}
		party.Form, party.Number, party.Country = n.form, n.digits, n.country
		party.keys, party.reached, party.divertsTo = p.spellings(n), p.reached(n), p.readDiversion(a)
		for _, digits := range party.keys {
			party.identities = append(party.identities, identity.Public("tel:"+digits))
		}
	}
	if a.uri != "" {
		party.identities, party.keys = append(party.identities, a.uri), append(party.keys, userAtHost(a.uri))
		party.reached = append(party.reached, strings.ToLower(userAtHost(a.uri)))
	}
	p.readRouting(a, &party)
	party.Classes |= p.premiumClasses(a, n) | p.operatorClasses(&party)
	party.exact = p.readExact(a, n)
	return party, nil
}

// cutNumber returns the digits with which keys begin, after one of any plus signs, and the rest. A star or hash ends the number.
func cutNumber(keys string) (digits, rest string, found bool) {
	bare := strings.TrimLeft(keys, "+")
	rest = strings.TrimLeftFunc(bare, isDigit)
	return keys[max(len(keys)-len(bare)-1, 0) : len(keys)-len(rest)], strings.TrimPrefix(rest, "#"), rest != bare
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func (p *Profile) readNumber(a address) (n number, emergency bool) {
	plan, area := p.planOf(a.context)
	if plan == "" && area == "" {
		plan = a.country()
	}
	keys := withoutPrefixes(a.keys, plan, p.network.DialPrefixes)
	digits, rest, found := cutNumber(keys)
	if !found {
		const longestCode = 8 // more keys, with no closing hash, are a number behind a prefix unknown to us
		if strings.HasSuffix(keys, "#") && keys[0] != '+' || len(keys) <= longestCode {
			return number{form: ServiceCode}, false
		}
		return number{form: Unrecognised, digits: keys}, false
	}
	whole := rest == "" && !a.more
	if whole && p.isEmergency(a.keys, digits, plan, area) {
		return number{form: Local, digits: digits, country: p.here()}, true
	}
	if strings.ContainsAny(rest, "123456789") && len(digits) <= longestShortCode {
		return number{form: Unrecognised, digits: keys}, false // perhaps an access code, and then the number
	}
	n = analyse(digits, plan)
	// RFC 3966 §5.1.5: a context is no prefix to what is complete without it.
	incomplete := n.form == Local || plan == "" || callingCode(plan) != "1"
	if area != "" && digits[0] != '+' && incomplete && !hasTrunkPrefix(digits, plan) {
		n = global(strings.TrimPrefix(compact(a.context), "+")+digits, plan)
	}
	n.spare = n.spare || !whole
	return n, whole && slices.Contains(p.network.EmergencyNumbers, n.digits)
}

var (
	globalContext   = regexp.MustCompile(`^\+\d+$`)
	geoLocalContext = regexp.MustCompile(`^\d{3}\.|^geo-local`)
)

// planOf returns the country whose numbering plan applies under a phone-context, and
// any digits that the context has after the calling code.
func (p *Profile) planOf(context string) (country identity.Country, area string) {
	switch digits := compact(context); {
	case globalContext.MatchString(digits):
		return splitContext(digits[1:], p.here(), p.Home())
	case context == "" || geoLocalContext.MatchString(context):
		return p.here(), ""
	}
	// A handset marks a number of the home plan with the home domain, and one of the
	// visited plan with the visited network's codes in front of it.
	return cmp.Or(p.Home(), p.here()), ""
}

// premiumClasses joins what the URI's parameter and the operator's prefixes say. Where
// neither speaks, a number in a premium rate range is of both kinds.
func (p *Profile) premiumClasses(a address, n number) odb.Set {
	spellings := p.spellings(n)
	begins := func(prefix string) bool {
		return slices.ContainsFunc(spellings, func(digits string) bool { return strings.HasPrefix(digits, prefix) })
	}
	is := func(kind string, prefixes []string) bool {
		return slices.Contains(a.premium, kind) || slices.ContainsFunc(prefixes, begins)
	}
	classes := when(is("information", p.network.PremiumInformation), odb.PremiumInformation) |
		when(is("entertainment", p.network.PremiumEntertainment), odb.PremiumEntertainment)
	return cmp.Or(classes, when(n.premium, odb.PremiumInformation, odb.PremiumEntertainment))
}

func (p *Profile) operatorClasses(party *Party) (classes odb.Set) {
	matches := func(pattern string) bool { return party.anyone || party.Matches(policy.Pattern(pattern)) }
	for i, patterns := range p.network.OperatorTypes {
		classes |= when(slices.ContainsFunc(patterns, matches), odb.Operator1+odb.Category(i))
	}
	return classes
}

// String gives the reading in words, as in "+33612345678, a number in FR".
func (party Party) String() string {
	var text string
	switch {
	case party.Form == Unidentified:
		return "a party who is not identified"
	case party.anyone:
		return "a party who cannot be read, and may be anyone"
	case party.divertsTo != nil:
		return "a service code that diverts calls to " + party.divertsTo.String()
	case party.Form == ServiceCode:
		return "a service code"
	case party.Emergency:
		return cmp.Or(party.Number, party.URI) + ", an emergency service"
	case party.Form == Name:
		text = party.URI + ", which is no telephone number"
	case party.Form == Unrecognised:
		text = party.Number + ", whose country cannot be told"
	case party.Form == Local:
		text = strings.TrimSuffix(party.Number+", a short or local number in "+string(party.Country), " in ")
	default:
		text = party.Number + ", a number in " + cmp.Or(string(party.Country), "no country")
	}
	if party.Classes != 0 {
		text += " (" + party.Classes.String() + ")"
	}
	return text
}
