package screen

import (
	"cmp"
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Registrability says whether a public identity can register at all (TS 29.228 §6.1.1.1, steps 2 and 4).
type Registrability uint8

// The kinds of identity.
const (
	Registrable  Registrability = iota
	NotDistinct                 // a PSI or a wildcard
	WhollyBarred                // as is every identity that would register with it
)

func (v Verdict) identityFindings() []string {
	switch v.request.Identity {
	case NotDistinct:
		return []string{"a PSI or a wildcard does not register by itself"}
	case WhollyBarred:
		return []string{"every identity of its implicit registration set is barred"}
	}
	return nil
}

// RoamingIn returns where a P-Visited-Network-ID header puts a subscriber, as shprofile.Context has it.
// Of several names the farthest holds, since the handset may have written any one of them.
// A header that tells nothing leaves the subscriber where it is.
func RoamingIn(header string, s *shprofile.Subscriber, n shprofile.Network) identity.Country {
	var (
		place identity.Country
		told  bool
	)
	for value := range strings.SplitSeq(strings.ToLower(header), ",") {
		name, _, _ := strings.Cut(value, ";")
		if name = strings.Trim(name, "\" \t"); name == "" {
			continue
		}
		country, tells := countryOfVisited(name, s, n)
		if told = told || tells; country != "" && (place == "" || place.SameState(homeOf(s, n))) {
			place = country
		}
	}
	if !told {
		return s.Context.RoamingIn
	}
	return place
}

// ListsNetwork reports whether a list has a network's name. A name may have spaces (RFC 7315 §4.3), at which a setting is split.
func ListsNetwork(list []string, name string) bool {
	words := strings.Fields(name)
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(list, word) })
}

func homeOf(s *shprofile.Subscriber, n shprofile.Network) identity.Country {
	return cmp.Or(s.Context.HomeCountry, s.Number.Country(), n.Country)
}

// countryOfVisited takes any name for foreign that is not known as home, once the network has said what it is called.
func countryOfVisited(name string, s *shprofile.Subscriber, n shprofile.Network) (_ identity.Country, tells bool) {
	within := func(domain string) bool {
		if plmnDomain.MatchString(domain) { // an operator's other domains differ in their first label
			domain = strings.TrimPrefix(domain, "ims.")
		}
		return domain != "" && (name == domain || strings.HasSuffix(name, "."+domain))
	}
	hostOfOwn := func(id identity.Public) bool {
		_, host, _ := strings.Cut(string(id), "@")
		return name == host
	}
	if within(n.Domain) || ListsNetwork(n.HomeNetworks, name) ||
		slices.ContainsFunc(s.IMSI.Realms(), within) || slices.ContainsFunc(s.Identities(), hostOfOwn) {
		return "", true
	}
	country, named := CountryOfRealm(name), n.Domain != "" || n.HomeNetworks != nil
	switch {
	case !named && country == "":
		return "", false
	case !named && s.IMSI == "" && country.SameState(homeOf(s, n)): // nothing says that it is another's
		return "", true
	}
	return cmp.Or(country, identity.Elsewhere), true
}
