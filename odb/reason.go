package odb

import (
	"fmt"
	"strings"
	"unicode"

	"example.com/shush/shprofile/identity"
)

// Reason is the key under which a bar is held, such as debt or fraud. Lifting one
// reason's bar leaves the same category standing under any other.
type Reason string

// Manual is the reason of a bar for which none was given.
const Manual Reason = "manual"

const (
	asPrefix        = "as:"
	planPrefix      = "plan:"
	maxReasonLength = 64
)

// ParseReason accepts a short key in any letter case, and gives Manual for "".
func ParseReason(s string) (Reason, error) {
	key := strings.ToLower(strings.TrimSpace(s))
	if key == "" {
		return Manual, nil
	}
	if name, ok := strings.CutPrefix(key, asPrefix); ok {
		if host, err := identity.ParseHost(name); err == nil {
			return ReasonOf(host), nil
		}
	}
	unfit := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
	}
	word := strings.TrimPrefix(key, planPrefix)
	if word == "" || len(word) > maxReasonLength || strings.ContainsFunc(word, unfit) || word[0] == '-' {
		return "", fmt.Errorf("%.80q is not a reason; use one word such as debt or fraud (letters, digits, - _ and ., at most %d), "+
			"and put free text in the note", s, maxReasonLength)
	}
	return Reason(key), nil
}

// ReasonOf returns the reason that holds the bars which an AS sets over Sh.
func ReasonOf(as identity.Host) Reason { return Reason(asPrefix + as) }

// IsAS reports whether the reason is that of an AS.
func (r Reason) IsAS() bool { return strings.HasPrefix(string(r), asPrefix) }

// ReasonOfPlan returns the reason that holds the bars of a plan.
func ReasonOfPlan(name string) Reason { return Reason(planPrefix + name) }

// IsPlan reports whether the reason is that of a plan.
func (r Reason) IsPlan() bool { return strings.HasPrefix(string(r), planPrefix) }
