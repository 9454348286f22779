package policy

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/shprofile/identity"
)

// A number is compared in international form, and only a short code as it is dialled.
const longestShortCode, shortestNumber, longestNumber = 6, 7, 15

// CheckPrefix refuses the start of a number with which no compared number starts.
func CheckPrefix(prefix string, home identity.Country) error {
	if !strings.HasPrefix(prefix, "+") {
		if len(prefix) > longestShortCode {
			return fmt.Errorf("%q is too long for a short code; begin a number with + and its country code, as in +%[1]s", prefix)
		}
		if lacksPlus(prefix, home) {
			return fmt.Errorf("%q would match only short codes; write +%[1]s for the numbers with that country code", prefix)
		}
		return nil
	}
	if !identity.CanStartNumber(leadingDigits.FindString(prefix[1:])) {
		return fmt.Errorf("%q matches nothing, since no country code begins like that; write it as in +49900", prefix)
	}
	if right := identity.WithoutTrunkPrefix(prefix); right != prefix {
		return fmt.Errorf("%q matches nothing, since the national 0 is no part of an international number; write %s", prefix, right)
	}
	return nil
}

// lacksPlus tells the start of an international number from that of a short code, as far as that can be done.
func lacksPlus(prefix string, home identity.Country) bool {
	if home == "" {
		return len(prefix) >= longestShortCode-1 && startsLikeCountryCode.MatchString(prefix)
	}
	return strings.HasPrefix(prefix, home.CallingCode()) && startsLikeCountryCode.MatchString(prefix) && !home.HasShortCode(prefix)
}

var (
	leadingDigits = regexp.MustCompile(`^\d*`)
	digitRange    = regexp.MustCompile(`\[[^\]]*\]`)
	// No international number starts with 10 or 11, and many short codes do.
	startsLikeCountryCode = regexp.MustCompile(`^([2-9]|1[2-9*])`)
)

// Check refuses a pattern that cannot match the parties that it seems to name.
func (p Pattern) Check() error {
	pattern := string(p)
	if user, host, ok := strings.Cut(pattern, "@"); ok {
		if i := strings.IndexAny(user, ":<>\""); i >= 0 {
			return fmt.Errorf("%q matches nothing, since no user part has a %c; write only user@host, as in *@%s", pattern, user[i], host)
		}
		if bare := strings.TrimRight(pattern, "."); bare != pattern {
			return fmt.Errorf("%q matches nothing, since hosts are compared without a final dot; write %s", pattern, bare)
		}
		return nil
	}
	for _, digits := range digitRange.FindAllString(pattern, -1) {
		matches := func(digit string) bool {
			ok, _ := path.Match(digits, digit) // ReadPattern has checked its form
			return ok
		}
		if !slices.ContainsFunc(strings.Split("0123456789", ""), matches) {
			return fmt.Errorf("%q matches nothing, since %s holds no digit; write a range as in [1-5]", pattern, digits)
		}
	}
	shape := digitRange.ReplaceAllString(pattern, "?")
	open, global := strings.Contains(shape, "*"), shape[0] == '+'
	switch {
	case strings.ContainsAny(shape, "-^]"):
		return fmt.Errorf("%q matches nothing, since numbers are compared without separators; write it as in +49900*", pattern)
	case global && !open && identity.Number(strings.ReplaceAll(shape, "?", "5")).IsIncomplete():
		return fmt.Errorf("%q is only the start of a number; write %[1]s* for the range, or a short code without its country code", pattern)
	case global && len(shape)-strings.Count(shape, "*") > len("+")+longestNumber:
		return fmt.Errorf("%q matches nothing, since a number has at most %d digits; write * for any digits", pattern, longestNumber)
	case global:
		return CheckPrefix(pattern, "")
	case open && startsLikeCountryCode.MatchString(shape):
		return fmt.Errorf("%q matches no number with that country code; write +%[1]s, or for short codes a ? for each further digit", pattern)
	case len(strings.ReplaceAll(shape, "*", "")) > longestShortCode && shape[0] != '*':
		return fmt.Errorf("%q is too long for a short code; begin a number with + and its country code, as in +%[1]s", pattern)
	}
	return nil
}
