package odb

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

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

// Nearest returns the one of the other reasons that is a slip away from this, or "". An AS's and a plan's are not typed.
func (r Reason) Nearest(others []Reason) Reason {
	distance := func(other Reason) int { return levenshtein.ComputeDistance(string(r), string(other)) }
	near := slices.DeleteFunc(slices.Clone(others), func(other Reason) bool {
		return other == r || distance(other) > 1+len(r)/4 || other.IsAS() || other.IsPlan()
	})
	if len(near) == 0 {
		return ""
	}
	return slices.MinFunc(near, func(a, b Reason) int { return cmp.Or(distance(a)-distance(b), cmp.Compare(a, b)) })
}

// ReasonOf returns the reason that holds the bars which an AS sets over Sh.
func ReasonOf(as identity.Host) Reason { return Reason(asPrefix + as) }

// IsAS reports whether the reason is that of an AS.
func (r Reason) IsAS() bool { return strings.HasPrefix(string(r), asPrefix) }

// ReasonOfPlan returns the reason that holds the bars of a plan.
func ReasonOfPlan(name string) Reason { return Reason(planPrefix + name) }

// IsPlan reports whether the reason is that of a plan.
func (r Reason) IsPlan() bool { return strings.HasPrefix(string(r), planPrefix) }
