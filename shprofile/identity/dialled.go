package identity

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nyaruka/phonenumbers"
)

// ParseDialled reads a number as it is dialled in c. Unlike ParseNumber, it takes digits
// without a prefix for a national number where they are one, as "(415) 555-0123" is in the US.
func (c Country) ParseDialled(s string) (Number, error) {
	digits, _ := dialledDigits(s) // ParseNumber reports what is malformed
	number, _, _ := strings.Cut(strings.ToLower(s), ";")
	if c == "" || digits == "" || strings.Contains(number, "+") || strings.Contains(number, "%2b") {
		return c.ParseNumber(s)
	}
	dialled := phonenumbers.NormalizeDigitsOnly(number)
	national, err := phonenumbers.ParseAndKeepRawInput(dialled, string(c))
	if err != nil {
		return c.ParseNumber(s)
	}
	length := phonenumbers.IsPossibleNumberWithReason(national)
	complete := length == phonenumbers.IS_POSSIBLE && phonenumbers.IsNationalPrefixPresentIfRequired(national)
	global, err := phonenumbers.Parse("+"+digits, phonenumbers.UNKNOWN_REGION)
	switch {
	case national.GetCountryCodeSource() == phonenumbers.PhoneNumber_FROM_NUMBER_WITH_IDD, complete && phonenumbers.IsValidNumber(national):
	case strings.HasPrefix(dialled, "00"), err == nil && phonenumbers.IsValidNumber(global):
		return ParseNumber("+" + digits)
	case length == phonenumbers.IS_POSSIBLE, dialled[0] == '0':
	case length == phonenumbers.TOO_LONG:
		return ParseNumber(s)
	default:
		return "", fmt.Errorf("%s is not a whole number in %s; write it with its area code, or with + and its country code", quote(s), c)
	}
	n, err := ParseNumber(phonenumbers.Format(national, phonenumbers.E164))
	if err != nil {
		return c.ParseNumber(s) // whose error quotes what was typed
	}
	return n, nil
}

func (c Country) trunkPrefix() string { return phonenumbers.GetNddPrefixForRegion(string(c), true) }

// HasShortCode reports whether the digits are a short code that is known to be in service in c.
func (c Country) HasShortCode(digits string) bool {
	parsed, err := phonenumbers.Parse(digits, string(c))
	return err == nil && phonenumbers.GetNationalSignificantNumber(parsed) == digits &&
		phonenumbers.IsValidShortNumberForRegion(parsed, string(c))
}

// IsIncomplete reports whether n has fewer digits than any number of its country, and so is only a prefix.
func (n Number) IsIncomplete() bool {
	parsed, err := phonenumbers.Parse(string(n), phonenumbers.UNKNOWN_REGION)
	if len(n.Digits()) < minDigits || err != nil {
		return len(n.Digits()) < minDigits
	}
	length := phonenumbers.IsPossibleNumberWithReason(parsed)
	return length == phonenumbers.TOO_SHORT || length == phonenumbers.IS_POSSIBLE_LOCAL_ONLY
}

// WithoutTrunkPrefix returns the start of an international number without a national 0
// behind its calling code, as in +49 0900. No number is compared with that 0 in it.
func WithoutTrunkPrefix(prefix string) string {
	for end := 2; end <= min(4, len(prefix)); end++ {
		code, _ := strconv.Atoi(prefix[1:end]) // what is no code has no country
		if Country(phonenumbers.GetRegionCodeForCountryCode(code)).trunkPrefix() == "0" {
			return prefix[:end] + strings.TrimLeft(prefix[end:], "0")
		}
	}
	return prefix
}

// CallingCode returns the country's calling code, or "0" if it is unknown.
func (c Country) CallingCode() string {
	return strconv.Itoa(phonenumbers.GetCountryCodeForRegion(string(c)))
}

// CanStartNumber reports whether digits begin with a calling code, or are the start of one.
func CanStartNumber(digits string) bool {
	for code := range phonenumbers.GetSupportedCallingCodes() {
		if text := strconv.Itoa(code); strings.HasPrefix(digits, text) || strings.HasPrefix(text, digits) {
			return true
		}
	}
	return false
}
