package screen

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"example.com/shush/shprofile/identity"
)

// isEmergency compares whole numbers only. 112 and 911 hold everywhere (TS 22.101 §10.1.1).
func (p *Profile) isEmergency(dialled, digits string, plan identity.Country, area string) bool {
	// Behind most of a foreign number, 112 is only that number's end.
	const longestAreaCode = 4
	if foreign := p.here() != "" && plan != p.here() && plan != p.Home(); len(area) > longestAreaCode || area != "" && foreign {
		return false
	}
	if slices.Contains(p.network.EmergencyNumbers, dialled) || p.anywhere && anyEmergencyNumber().MatchString(digits) {
		return true
	}
	for _, country := range [...]identity.Country{p.here(), p.Home()} {
		// Some handsets put every number in international form, and so drop a trunk prefix.
		national, global := strings.CutPrefix(digits, "+"+callingCode(country))
		if national == "112" || national == "911" || slices.Contains(p.network.EmergencyNumbers, national) ||
			isEmergencyIn(country, national) || global && len(national) > longestShortCode && isEmergencyIn(country, "0"+national) {
			return true
		}
	}
	return false
}

func isEmergencyIn(c identity.Country, digits string) bool {
	pattern := emergencyNumbers()[c]
	return slices.Contains(furtherEmergencyNumbers[c], digits) || pattern != nil && pattern().MatchString(digits)
}

// emergencyNumbers has the library's pattern for each country, which is compiled when it is first needed.
var emergencyNumbers = sync.OnceValue(func() map[identity.Country]func() *regexp.Regexp {
	patterns := map[identity.Country]func() *regexp.Regexp{}
	for country, codes := range shortCodes() {
		if pattern := codes.GetEmergency().GetNationalNumberPattern(); pattern != "" {
			patterns[country] = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("^(?:" + pattern + ")$") })
		}
	}
	return patterns
})

var anyEmergencyNumber = sync.OnceValue(func() *regexp.Regexp {
	var patterns []string
	for country, codes := range shortCodes() {
		patterns = append(patterns, furtherEmergencyNumbers[country]...)
		if pattern := codes.GetEmergency().GetNationalNumberPattern(); pattern != "" {
			patterns = append(patterns, pattern)
		}
	}
	return regexp.MustCompile("^(?:" + strings.Join(patterns, "|") + ")$")
})

// ReadAsEmergency reads an address whose number is an emergency number in any country at
// all. It is for a caller of whom neither the home nor the whereabouts can be learnt.
func (p *Profile) ReadAsEmergency(dialled string) (Party, bool) {
	unplaced := *p
	unplaced.anywhere = true
	party, _ := unplaced.read(dialled) // what cannot be read is no emergency number
	return party, party.Emergency
}

// IsPSAP reports whether a caller has one of the numbers from which, by the network's
// settings, an emergency service calls back (RFC 7090).
func (p *Profile) IsPSAP(caller Party) bool {
	return slices.ContainsFunc(caller.keys, func(key string) bool { return slices.Contains(p.network.PSAPNumbers, key) })
}
