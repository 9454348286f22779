package screen

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/nyaruka/phonenumbers"

	"example.com/shush/internal/recent"
	"example.com/shush/shprofile/identity"
)

// number is what a numbering plan makes of some digits.
type number struct {
	form    Form
	digits  string // after a + if the form is International
	country identity.Country
	premium bool   // by its range; the plan does not say of which kind
	short   string // the short code that it is in its country, or ""
	spare   bool   // more was dialled than a number
	within  string // the number that an exchange may find in such digits, or ""
}

// spellings returns the digits, and of a short code also the other of its two forms. The
// bare form of a foreign one is left out, since here it calls somebody else.
func (p *Profile) spellings(n number) []string {
	switch {
	case n.short == "" || n.country == "":
	case n.form == Local:
		return []string{n.digits, "+" + callingCode(n.country) + n.short}
	case n.country.SameState(p.here()) || n.country.SameState(p.Home()):
		return []string{n.digits, n.short}
	}
	return []string{n.digits}
}

// reached returns every number to which a call to n may go.
func (p *Profile) reached(n number) []string {
	if n.within != "" {
		return append(p.spellings(n), n.within)
	}
	return p.spellings(n)
}

const longestShortCode = 6

type dialled struct {
	digits string
	in     identity.Country
}

// analysed has the latest results of analyse, which depend on nothing but their key. One call has each of its numbers
// read several times: to find whose it is, and for each party's verdict.
var analysed = recent.Map[dialled, number]{Size: 4096}

// analyse reads digits, or + and digits, as dialled in a country, which may be unknown.
func analyse(digits string, in identity.Country) number {
	const longestKept = 32
	n, found := analysed.Get(dialled{digits, in})
	if found {
		return n
	}
	digits = strings.Clone(digits) // or the whole address would be kept
	n = analyseAnew(digits, in)
	if len(digits) <= longestKept {
		analysed.Put(dialled{digits, in}, n)
	}
	return n
}

func analyseAnew(digits string, in identity.Country) number {
	if rest, ok := strings.CutPrefix(digits, "+"); ok {
		return global(strings.TrimLeft(rest, "0"), in)
	}
	parsed, err := phonenumbers.ParseAndKeepRawInput(digits, string(in))
	impossible := errors.Is(err, phonenumbers.ErrInvalidCountryCode) || errors.Is(err, phonenumbers.ErrNumTooLong)
	if in != "" && impossible && !strings.HasPrefix(digits, "00") {
		return number{form: Unrecognised, digits: digits}
	}
	length, complete := phonenumbers.TOO_SHORT, false
	if err == nil {
		length = phonenumbers.IsPossibleNumberWithReason(parsed)
		if parsed.GetCountryCodeSource() == phonenumbers.PhoneNumber_FROM_NUMBER_WITH_IDD {
			return classify(parsed, in)
		}
		complete = length == phonenumbers.IS_POSSIBLE && phonenumbers.IsNationalPrefixPresentIfRequired(parsed)
		if complete {
			if n, valid := classifyValid(parsed, in); valid {
				return n
			}
		}
	}
	// It is no number of this country. Networks often honour the two commonest
	// international prefixes of others, and gateways take E.164 without its plus sign.
	switch after011, has011 := strings.CutPrefix(digits, "011"); {
	case len(digits) <= longestShortCode:
		return number{form: Local, digits: digits, country: in, premium: isPremiumShortCode(digits, in), short: digits}
	case strings.HasPrefix(digits, "00"):
		return global(strings.TrimLeft(digits, "0"), in)
	case has011 && (in == "" || isGlobal(after011, phonenumbers.IsPossibleNumber)):
		return global(after011, in)
	case (!complete || phonenumbers.GetNddPrefixForRegion(string(in), true) == "0") && isGlobal(digits, phonenumbers.IsValidNumber):
		return global(digits, in)
	case length == phonenumbers.IS_POSSIBLE:
		return classify(parsed, in)
	case length == phonenumbers.TOO_LONG:
		return overdialled(parsed, digits, in)
	}
	return number{form: Local, digits: digits, country: in}
}

// overdialled reads a national number with digits to spare. An exchange may ignore
// them, or the first ones may be a carrier's prefix that we do not know, so the
// number keeps its range but has no country.
func overdialled(parsed *phonenumbers.PhoneNumber, digits string, in identity.Country) number {
	n := classify(parsed, in)
	n.form, n.country, n.digits = Unrecognised, "", cmp.Or(n.digits, digits)
	return n
}

func isGlobal(digits string, is func(*phonenumbers.PhoneNumber) bool) bool {
	parsed, err := phonenumbers.Parse("+"+digits, phonenumbers.UNKNOWN_REGION)
	return err == nil && digits[0] != '0' && is(parsed)
}

func global(digits string, in identity.Country) number {
	parsed, err := phonenumbers.Parse("+"+digits, phonenumbers.UNKNOWN_REGION)
	if err != nil {
		return number{form: Unrecognised, digits: "+" + digits}
	}
	return classify(parsed, in)
}

// classifyValid reads a number that is in a range of its country's plan. To find that range is most of the work.
func classifyValid(parsed *phonenumbers.PhoneNumber, in identity.Country) (_ number, valid bool) {
	kind := phonenumbers.GetNumberType(parsed)
	if kind == phonenumbers.UNKNOWN {
		return number{}, false
	}
	n := number{form: International, digits: phonenumbers.Format(parsed, phonenumbers.E164), premium: kind == phonenumbers.PREMIUM_RATE}
	n.country = identity.Number(n.digits).Country()
	// Countries that share a calling code share this range too: +1 800 is Canadian in Canada.
	if kind == phonenumbers.TOLL_FREE && phonenumbers.IsValidNumberForRegion(parsed, string(in)) {
		n.country = in
	}
	return n, true
}

func classify(parsed *phonenumbers.PhoneNumber, in identity.Country) number {
	if n, valid := classifyValid(parsed, in); valid {
		return n
	}
	n := number{form: International, digits: phonenumbers.Format(parsed, phonenumbers.E164)}
	if inner := dialledWithin(parsed); inner != nil {
		n.premium = phonenumbers.GetNumberType(inner) == phonenumbers.PREMIUM_RATE
		n.spare, n.within = true, phonenumbers.Format(inner, phonenumbers.E164)
		return n
	}
	// Digits dialled after a complete number do not change where the call goes.
	if phonenumbers.TruncateTooLongNumber(parsed) {
		complete, _ := classifyValid(parsed, in)
		complete.digits, complete.spare, complete.within = n.digits, true, complete.digits
		return complete
	}
	n.country = identity.Number(n.digits).Country()
	// A gateway that drops its own calling code is left with the short code.
	if short := phonenumbers.GetNationalSignificantNumber(parsed); len(short) <= longestShortCode {
		if callingCode(in) == callingCode(n.country) {
			n.country = in
		}
		n.short, n.premium = short, isPremiumShortCode(short, n.country)
	}
	return n
}

// dialledWithin returns the number behind a calling code and that country's international
// prefix, as in +49 00 33..., or nil. A gateway that drops its own code would call it, so
// the country of the whole, which is no valid number, cannot be told.
func dialledWithin(parsed *phonenumbers.PhoneNumber) *phonenumbers.PhoneNumber {
	region := phonenumbers.GetRegionCodeForCountryCode(int(parsed.GetCountryCode()))
	for _, trunk := range []string{"", phonenumbers.GetNddPrefixForRegion(region, true)} { // parsing may have dropped it
		inner, err := phonenumbers.ParseAndKeepRawInput(trunk+phonenumbers.GetNationalSignificantNumber(parsed), region)
		if err == nil && inner.GetCountryCodeSource() == phonenumbers.PhoneNumber_FROM_NUMBER_WITH_IDD && phonenumbers.IsPossibleNumber(inner) {
			return inner
		}
	}
	return nil
}

var shortCodes = sync.OnceValue(func() map[identity.Country]*phonenumbers.PhoneMetadata {
	ranges := map[identity.Country]*phonenumbers.PhoneMetadata{}
	collection, _ := phonenumbers.ShortNumberMetadataCollection() // it is compiled in, and a test reads it
	for _, country := range collection.GetMetadata() {
		ranges[identity.Country(country.GetId())] = country
	}
	return ranges
})

func isPremiumShortCode(digits string, in identity.Country) bool {
	return phonenumbers.MatchNationalNumber(digits, shortCodes()[in].GetPremiumRate(), false)
}

func callingCode(c identity.Country) string {
	return strconv.Itoa(phonenumbers.GetCountryCodeForRegion(string(c)))
}

// splitContext takes a global phone-context apart. Of the countries that share its
// calling code it prefers one of those given. It returns "" for an unassigned code.
func splitContext(digits string, preferred ...identity.Country) (country identity.Country, area string) {
	for length := 1; length <= min(3, len(digits)); length++ {
		code, _ := strconv.Atoi(digits[:length])
		regions := phonenumbers.GetRegionCodesForCountryCode(code)
		for _, c := range preferred {
			if slices.Contains(regions, string(c)) {
				return c, digits[length:]
			}
		}
		if len(regions) > 0 && phonenumbers.GetSupportedRegions()[regions[0]] {
			return identity.Country(regions[0]), digits[length:]
		}
	}
	return "", digits
}

func hasTrunkPrefix(digits string, in identity.Country) bool {
	prefix := phonenumbers.GetNddPrefixForRegion(string(in), true)
	return digits[0] == '0' || prefix != "" && strings.HasPrefix(digits, prefix)
}

var (
	// perCallCode is a supplementary service for one call, such as CLIR (TS 22.030 §6.5.2).
	perCallCode = regexp.MustCompile(`^[*#]\d{2,3}#`)
	// nationalPrefixes select a carrier or withhold the caller's number, by calling code.
	nationalPrefixes = map[string][]string{
		"1":  {"*67", "*70", "*82", "1167", "1170", "1182", "101????"},
		"33": {"3651"},
		"44": {"141", "1470", "1280"},
		"49": {"0100??", "010??"},
		"81": {"184", "186"},
	}
)

// withoutPrefixes removes what may stand before a number, as long as one follows.
func withoutPrefixes(keys string, in identity.Country, configured []string) string {
	prefixes := slices.Concat(configured, nationalPrefixes[callingCode(in)])
	for {
		length := 0
		if isCode(keys) {
			length = len(perCallCode.FindString(keys))
		}
		for _, prefix := range prefixes {
			if len(prefix) > length && hasKeys(keys, prefix) {
				length = len(prefix)
			}
		}
		const shortestNumber = 2
		if length == 0 || len(keys)-length < shortestNumber {
			return keys
		}
		keys = keys[length:]
	}
}

// isCode reports keys that begin as a supplementary service's do.
func isCode(keys string) bool { return strings.HasPrefix(keys, "*") || strings.HasPrefix(keys, "#") }

func hasKeys(keys, prefix string) bool {
	if len(keys) < len(prefix) {
		return false
	}
	for i := range len(prefix) {
		if keys[i] != prefix[i] && (prefix[i] != '?' || keys[i] < '0') { // the other keys sort below the digits
			return false
		}
	}
	return true
}
