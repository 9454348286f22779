package policy

import (
	"fmt"
	"path"
	"regexp"
	"strings"

	"example.com/shush/shprofile/identity"
)

// Pattern names parties: a number in international form, a short code or user@host, with * for any text,
// ? for one character and [1-5] for a range.
type Pattern string

// ParsePattern reads a pattern as an operator in the home country types it, such as "0800 1234567" or "00882*".
// It refuses one that can match nothing, and says which form would.
func ParsePattern(text string, home identity.Country) (Pattern, error) {
	canonical := withoutScheme(strings.TrimSpace(text))
	if !strings.Contains(canonical, "@") {
		var err error
		if canonical, err = international(withoutSeparators(canonical), home); err != nil {
			return "", err
		}
	}
	p, err := ReadPattern(canonical)
	if err != nil {
		return "", malformed(text)
	}
	switch err := p.Check(); {
	case err == nil:
		return p, nil
	case home != "" && leadingDigits.FindString(canonical) != "": // it may be a national number that has no trunk prefix
		return "", fmt.Errorf("%w (a number in %s begins with +%s)", err, home, home.CallingCode())
	default:
		return "", err
	}
}

var (
	scheme        = regexp.MustCompile(`^(tel:|sips?:)+`)
	numberPattern = regexp.MustCompile(`^\+?[1-9*?\[][0-9*?\[\]^-]{0,63}$`)
	userPattern   = regexp.MustCompile(`^[!-?A-~]{1,128}@[a-z0-9*?\[\]^._-]{1,128}$`)
	wholeNumber   = regexp.MustCompile(`^\d[\d?]*$`)
	// A range is kept whole. The 0 in "+49 (0)30" is not dialled from abroad.
	separatorOrRange = regexp.MustCompile(`\[[^\]]*\]|^(\+|00)[\d ]+\(0\)|[\s\pZ\p{Pd}\p{Cf}.()/]`)
)

func withoutScheme(s string) string { return scheme.ReplaceAllString(strings.ToLower(s), "") }

func withoutSeparators(s string) string {
	if strings.Contains(s, "..") { // the two ends of a block would be read as one number
		return s
	}
	return separatorOrRange.ReplaceAllStringFunc(s, func(found string) string {
		if start, ok := strings.CutSuffix(found, "(0)"); ok {
			return strings.ReplaceAll(start, " ", "")
		}
		if found[0] == '[' {
			return found
		}
		return ""
	})
}

// international puts a country code in place of the prefix with which a pattern was typed.
func international(typed string, home identity.Country) (string, error) {
	digits := leadingDigits.FindString(typed)
	if wholeNumber.MatchString(typed) && len(typed) > longestShortCode && home != "" {
		n, err := home.ParseDialled(strings.ReplaceAll(typed, "?", "5"))
		if digits == typed {
			return string(n), err
		}
		if open := typed[len(digits):]; err == nil && len(open) < len(n.Digits()) && !strings.HasPrefix(digits, "0") {
			return string(n[:len(n)-len(open)]) + open, nil
		}
	}
	if start, ok := home.InternationalStart(digits); ok {
		return start + typed[len(digits):], nil
	}
	if strings.HasPrefix(digits, "0") {
		return "", fmt.Errorf("%.80q has no country code; write it with one, as in +49900*, or set the network's country", typed)
	}
	return typed, nil
}

// ReadPattern checks only the form of a pattern, so that what was once stored stays readable.
func ReadPattern(s string) (Pattern, error) {
	pattern := withoutScheme(s)
	if _, err := path.Match(pattern, ""); err != nil || !numberPattern.MatchString(pattern) && !userPattern.MatchString(pattern) {
		return "", malformed(s)
	}
	return Pattern(pattern), nil
}

func malformed(s string) error {
	switch {
	case strings.Contains(s, "@"):
		return fmt.Errorf("%.80q is not a pattern; write user@host, as in *@spam.example", s)
	case strings.Contains(s, "["):
		return fmt.Errorf("%.80q is not a pattern; write a range as in [1-5]", s)
	}
	return fmt.Errorf("%.80q is not a pattern; write a number with its country code, as in +881*, a short code, "+
		"or user@host, as in *@spam.example", s)
}

// Matches reports whether the pattern names a party, given as + and digits, a short code, or user@host in lower case.
// Only * alone matches both numbers and names.
func (p Pattern) Matches(party string) bool {
	// Most patterns are a number or its beginning, and most parties differ from it early.
	plain := 0
	for ; plain < len(p) && p[plain] != '*' && p[plain] != '?' && p[plain] != '[' && p[plain] != '\\'; plain++ {
		if plain == len(party) || p[plain] != party[plain] {
			return false
		}
	}
	if p != "*" && p.IsName() != strings.Contains(party, "@") {
		return false
	}
	pattern, rest := string(p[plain:]), party[plain:]
	if pattern == "*" || pattern == "" {
		return pattern == "*" || rest == ""
	}
	// To path.Match a slash is special, and in a user part it is not.
	ok, _ := path.Match(strings.ReplaceAll(pattern, "/", "\x00"), strings.ReplaceAll(rest, "/", "\x00")) // ReadPattern has checked it
	return ok
}

// IsName reports whether the pattern has the form user@host.
func (p Pattern) IsName() bool { return strings.Contains(string(p), "@") }

// CoversCountry reports whether the pattern matches a country's numbers whatever their digits: all of them,
// or all of some length. Of an unknown country it says whether the pattern does so for every country.
func (p Pattern) CoversCountry(c identity.Country) bool {
	start := "+"
	if c != "" {
		start += c.CallingCode()
	}
	for length := shortestNumber; length <= longestNumber; length++ {
		covers := true
		for _, digit := range "23456789" { // in many countries no number begins with 0 or 1
			covers = covers && p.Matches(start+strings.Repeat(string(digit), len("+")+length-len(start)))
		}
		if covers {
			return true
		}
	}
	return false
}
