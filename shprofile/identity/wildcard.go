package identity

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ParseWildcard reads a range of identities: a SIP or tel URI with a regular expression
// between two exclamation marks in its user part, as in sip:chatlist!.*!@ims.example
// (TS 23.003 §13.5). The expression stays as written, and the rest becomes canonical.
func ParseWildcard(s string) (Public, error) {
	before, expression, after, ok := cutWildcard(strings.TrimFunc(s, isBlank))
	unfit := func(r rune) bool { return isBlank(r) || r == utf8.RuneError || !unicode.IsPrint(r) }
	if !ok || expression == "" || len(expression) > maxLength || strings.ContainsFunc(expression, unfit) || strings.Contains(before, "@") {
		return "", fmt.Errorf(
			"%s is not a wildcard; put a regular expression between two ! in the user part, as in sip:chatlist!.*!@ims.example", quote(s))
	}
	if _, err := regexp.CompilePOSIX(expression); err != nil {
		return "", fmt.Errorf("%s is not a wildcard: %w", quote(s), err)
	}
	if rest, tel := cutScheme(before, "tel"); tel {
		before = "tel:" + separators.Replace(rest)
		after = separators.Replace(after)
		if !telWildcard.MatchString(before + "!" + after) {
			return "", fmt.Errorf("%s is not a wildcard; write tel:+4930123!.*! for the numbers that begin so", quote(s))
		}
		return Public(before + "!" + expression + "!" + after), nil
	}
	frame, err := ParsePublic(before + "!" + after)
	if err != nil || strings.Count(string(frame), "!") != 1 {
		return "", fmt.Errorf("%s is not a wildcard; around the expression it must be a SIP URI, as in sip:chatlist!.*!@ims.example", quote(s))
	}
	return Public(strings.Replace(string(frame), "!", "!"+expression+"!", 1)), nil
}

// ParsePublicOrWildcard is for text that may be either.
func ParsePublicOrWildcard(s string) (Public, error) {
	if strings.Contains(s, "!") {
		if wildcard, err := ParseWildcard(s); err == nil {
			return wildcard, nil
		}
	}
	return ParsePublic(s)
}

var (
	separators  = strings.NewReplacer("-", "", ".", "", "(", "", ")", "")
	telWildcard = regexp.MustCompile(`^tel:\+[0-9]{0,15}![0-9]{0,15}$`)
)

// cutWildcard takes the first and the last exclamation mark as the delimiters.
func cutWildcard(s string) (before, expression, after string, ok bool) {
	first, last := strings.IndexByte(s, '!'), strings.LastIndexByte(s, '!')
	if first == last {
		return "", "", "", false
	}
	return s[:first], s[first+1 : last], s[last+1:], true
}

// Matches reports whether id lies in the range of the wildcard p.
func (p Public) Matches(id Public) bool {
	before, expression, after, ok := cutWildcard(string(p))
	middle, begins := strings.CutPrefix(string(id), before)
	middle, ends := strings.CutSuffix(middle, after)
	if !ok || !begins || !ends {
		return false
	}
	re, err := regexp.CompilePOSIX("^(" + expression + ")$")
	return err == nil && re.MatchString(middle)
}
