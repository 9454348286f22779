package barring

import (
	"fmt"
	"iter"
	"strings"

	"example.com/shush/shprofile/barring/internal/match"
	"example.com/shush/shprofile/identity"
)

// CheckNewParties refuses a document whose rules name a party that no call can have, such
// as the start of a number, since it would pass for a bar in force. It objects only to what
// the earlier document did not name. Whether either is readable is not its business.
func CheckNewParties(before, after []byte, home identity.Country) error {
	stored := map[namedParty]bool{}
	old, _ := Parse(before)
	for party := range old.namedParties() {
		stored[party] = true
	}
	next, _ := Parse(after)
	for party, r := range next.namedParties() {
		if stored[party] {
			continue
		}
		if err := validateID(party.id, home); err != nil {
			return fmt.Errorf("the %s %s names nobody: %w", r.direction, r.label(), err)
		}
	}
	return nil
}

// PartyWarnings finds the stored rules that [CheckNewParties] would refuse today.
func (p *Profile) PartyWarnings(home identity.Country) (warnings []Warning) {
	for party, r := range p.namedParties() {
		_, isURI := match.Parse(party.id) // Warnings tells of the others
		if err := validateID(party.id, home); err != nil && isURI && r.canMatch() {
			warnings = append(warnings, Warning{r.direction, r.id, fmt.Sprintf("%s %s names nobody: %v", r.direction, r.label(), err)})
		}
	}
	return warnings
}

type namedParty struct {
	direction Direction
	id        string
}

func (p *Profile) namedParties() iter.Seq2[namedParty, *Rule] {
	return func(yield func(namedParty, *Rule) bool) {
		for _, d := range directions {
			for _, r := range p.set(d).rules {
				for _, id := range r.ones {
					if !yield(namedParty{d, id}, r) {
						return
					}
				}
			}
		}
	}
}

// validateID is [Party.Validate] for the id of a <one>, which has more forms than an operator types.
func validateID(id string, home identity.Country) error {
	uri, parameters, _ := strings.Cut(id, ";")
	party, err := ParseParty(uri, home)
	switch _, isURI := match.Parse(id); {
	case !isURI:
		return fmt.Errorf("%.80q is not a SIP or tel URI, and %s", id, wholeNumbersOnly)
	case strings.ContainsAny(parameters, "+%"): // a phone-context may hold the start of the number
		return nil
	case err == nil:
		return party.Validate()
	case globalAndShort.MatchString(uri):
		return err
	}
	return nil
}
