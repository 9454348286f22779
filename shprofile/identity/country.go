package identity

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/nyaruka/phonenumbers"
)

// Country is a two-letter code of ISO 3166-1, in upper case.
type Country string

// ParseCountry accepts the code of any country that has telephone numbers.
func ParseCountry(s string) (Country, error) {
	code := strings.ToUpper(strings.TrimFunc(s, isBlank))
	if code == "UK" { // reserved by ISO 3166 for GB, and what people type
		code = "GB"
	}
	if !phonenumbers.GetSupportedRegions()[code] {
		return "", fmt.Errorf("%s is not a country; use its two-letter ISO 3166 code, such as FR", quote(s))
	}
	return Country(code), nil
}

// Elsewhere is the country of a visited network whose name tells none. ISO 3166 leaves the code to its users.
const Elsewhere Country = "ZZ"

// ParseVisitedCountry is ParseCountry for where a subscriber is, which may be Elsewhere.
func ParseVisitedCountry(s string) (Country, error) {
	if strings.EqualFold(s, string(Elsewhere)) {
		return Elsewhere, nil
	}
	return ParseCountry(s)
}

// stateParts maps the parts of a state that share a calling code to one of them. The Crown
// Dependencies are among them: they have the United Kingdom's mobile country code too.
var stateParts = map[Country]Country{
	"AS": "US", "GU": "US", "MP": "US", "PR": "US", "VI": "US",
	"GG": "GB", "IM": "GB", "JE": "GB",
	"AX": "FI", "SJ": "NO", "CC": "AU", "CX": "AU", "EH": "MA",
	"YT": "RE", "BL": "GP", "MF": "GP", "BQ": "CW", "TA": "SH",
}

// SameState reports whether a call between the two is a national one: they are one
// country, or parts of one state that share a calling code. An unknown country is like no other.
func (c Country) SameState(other Country) bool {
	return c != "" && cmp.Or(stateParts[c], c) == cmp.Or(stateParts[other], other)
}

// Country returns the country that n belongs to, or "" for an unassigned or
// non-geographic calling code. Where countries share a calling code and n is in
// none of their ranges, as test numbers are, it returns the code's main country.
func (n Number) Country() Country {
	if country, alone := n.onlyCountry(); alone {
		return country
	}
	return n.countryByRange()
}

// onlyCountry spares the parsing, which takes tens of microseconds, where a calling code is one country's.
func (n Number) onlyCountry() (_ Country, alone bool) {
	digits, code := n.Digits(), 0
	if len(digits) < minDigits || digits[0] == '0' || !decimal.hasAll(digits) {
		return "", false
	}
	for _, digit := range digits[:3] { // no code begins with another
		code = 10*code + int(digit-'0')
		if regions := phonenumbers.GetRegionCodesForCountryCode(code); len(regions) > 0 {
			return Country(regions[0]), len(regions) == 1 && phonenumbers.GetSupportedRegions()[regions[0]]
		}
	}
	return "", false
}

func (n Number) countryByRange() Country {
	parsed, err := phonenumbers.Parse(string(n), phonenumbers.UNKNOWN_REGION)
	if err != nil {
		return ""
	}
	region := phonenumbers.GetRegionCodeForNumber(parsed)
	if region == "" || region == phonenumbers.UNKNOWN_REGION {
		region = phonenumbers.GetRegionCodeForCountryCode(int(parsed.GetCountryCode()))
	}
	if !phonenumbers.GetSupportedRegions()[region] {
		return ""
	}
	return Country(region)
}

// international turns digits as dialled in c into those of an E.164 number.
func (c Country) international(dialled string) (string, error) {
	parsed, err := phonenumbers.Parse(dialled, string(c))
	if err != nil {
		return "", fmt.Errorf("it cannot be dialled in %s; write it with its country code", c)
	}
	return Number(phonenumbers.Format(parsed, phonenumbers.E164)).Digits(), nil
}
