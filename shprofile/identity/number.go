package identity

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// Number is an international number of ITU-T E.164, written with its plus sign.
type Number string

const (
	minDigits = 7  // the shortest numbers in service, such as Niue's
	maxDigits = 15 // E.164 §6.1
)

var errNational = errors.New("it has no country code; write it with one, as in +4930123456")

// ParseNumber reads a number as people type it, or its tel URI. Digits without
// a prefix are international. Only the form is checked, so test ranges pass.
func ParseNumber(s string) (Number, error) { return Country("").ParseNumber(s) }

// ParseNumber is like the function of that name, and also reads a number that
// begins with a zero as a national number of c.
func (c Country) ParseNumber(s string) (Number, error) {
	digits, err := dialledDigits(s)
	if errors.Is(err, errNational) && c != "" {
		digits, err = c.international(digits)
	}
	switch {
	case err != nil:
	case digits == "":
		err = errors.New("it has no digits; write it as in +4930123456")
	case digits[0] == '0':
		err = errors.New("no country code begins with 0; write it as in +4930123456")
	case len(digits) < minDigits:
		err = fmt.Errorf("it is too short; with its country code a number has at least %d digits", minDigits)
	case len(digits) > maxDigits:
		err = fmt.Errorf("it has %d digits, and E.164 allows at most %d", len(digits), maxDigits)
	}
	if err != nil {
		return "", fmt.Errorf("%s is not an E.164 number: %w", quote(s), err)
	}
	return Number("+" + digits), nil
}

var escapedPlus = strings.NewReplacer("%2B", "+", "%2b", "+")

// dialledDigits drops the punctuation and the international prefix. With
// errNational it returns the digits as they were dialled.
func dialledDigits(s string) (string, error) {
	s = strings.TrimFunc(s, isBlank)
	if rest, ok := cutScheme(s, "tel"); ok {
		var params string
		s, params, _ = strings.Cut(rest, ";")
		s = escapedPlus.Replace(s)
		if !strings.HasPrefix(s, "+") && strings.Contains(strings.ToLower(params), "phone-context=") {
			return "", errors.New("it is a local number; write it with its country code and no phone-context")
		}
	}
	if strings.Contains(s, "..") { // or the two ends would be read as one number
		return "", errors.New("it is a block of numbers, which only bar, unbar, cug join and subscriber add take as an argument")
	}
	var (
		digits []byte
		plus   bool
	)
	for i, r := range s {
		switch {
		case r == '0' && len(digits) > 0 && s[i-1] == '(' && strings.HasPrefix(s[i:], "0)"):
			// The trunk prefix in "+49 (0)30 ..." is not dialled from abroad.
		case '0' <= r && r <= '9':
			digits = append(digits, byte(r))
		case r == '+' && !plus && len(digits) == 0:
			plus = true
		case isBlank(r), unicode.Is(unicode.Dash, r), strings.ContainsRune(".()/", r):
		default:
			return "", fmt.Errorf("it contains %q; write digits after an optional +, as in +4930123456", r)
		}
	}
	switch d := string(digits); {
	case plus:
		return d, nil
	case strings.HasPrefix(d, "00"):
		return d[2:], nil
	case strings.HasPrefix(d, "0"):
		return d, errNational
	default:
		return d, nil
	}
}

// Digits returns the number without its plus sign.
func (n Number) Digits() string { return strings.TrimPrefix(string(n), "+") }

// URI returns the number's tel URI.
func (n Number) URI() Public { return Public("tel:" + n) }
