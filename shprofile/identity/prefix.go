package identity

import (
	"regexp"
	"strings"
	"sync"

	"github.com/nyaruka/phonenumbers"
)

// InternationalStart turns the first digits of a number, as dialled in c with an international
// or a trunk prefix, into + and the first digits of its E.164 form. Without such a prefix it reports false.
func (c Country) InternationalStart(digits string) (string, bool) {
	if prefix := internationalPrefixes()[c]; prefix != nil && prefix.MatchString(digits) {
		return "+" + prefix.ReplaceAllString(digits, ""), true
	}
	if rest, ok := strings.CutPrefix(digits, "00"); ok {
		return "+" + rest, true
	}
	// Short codes begin with the other trunk prefixes, such as 1 and 8.
	if trunk := c.trunkPrefix(); c != "" && strings.HasPrefix(digits, "0") {
		if strings.HasPrefix(trunk, "0") {
			digits = strings.TrimPrefix(digits, trunk)
		}
		return "+" + c.CallingCode() + digits, true
	}
	return "", false
}

var internationalPrefixes = sync.OnceValue(func() map[Country]*regexp.Regexp {
	prefixes := map[Country]*regexp.Regexp{}
	collection, _ := phonenumbers.MetadataCollection() // it is compiled in, and a test reads it
	for _, country := range collection.GetMetadata() {
		if prefix := country.GetInternationalPrefix(); prefix != "" {
			prefixes[Country(country.GetId())] = regexp.MustCompile("^(?:" + prefix + ")")
		}
	}
	return prefixes
})
