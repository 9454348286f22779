package as

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// Networks says what the values of P-Visited-Network-ID mean, in lower case.
type Networks struct {
	Home    []string
	Visited map[string]identity.Country
}

// elsewhere is a country that cannot be told, from which every number is international.
const elsewhere identity.Country = "ZZ"

// roamingIn returns the country of a visited network, or "" for the home network, and
// whether the name tells either. A P-CSCF at home names its network too, so a name is
// foreign only if it says so or if the home network's names are known.
func (n Networks) roamingIn(visited string, home identity.Country, homeNames ...string) (_ identity.Country, tells bool) {
	if screen.ListsNetwork(homeNames, visited) || slices.Contains(n.Home, visited) {
		return "", true
	}
	if country, listed := n.Visited[visited]; listed {
		return country, true
	}
	country := screen.CountryOfRealm(visited)
	if n.Home == nil && (country == "" || country == home) {
		return "", country != ""
	}
	return cmp.Or(country, elsewhere), true
}

// visitedNetworks returns every value, since the caller may have written any one of them.
func visitedNetworks(m message.Message) (names []string) {
	for _, value := range message.List(m, "P-Visited-Network-ID") {
		if name := message.Unquote(message.Token(value)); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// registeredNetworks returns those that a third-party REGISTER names, itself or in the user's own
// REGISTER that it encloses (TS 24.229 §5.4.1.7A), and whether all of it could be read.
func registeredNetworks(request *sip.Request) (names []string, whole bool) {
	body, err := message.ReadBody(request)
	names, whole = visitedNetworks(request), err == nil
	for _, part := range body.Find(message.OfType("message/sip")) {
		// A multipart's boundary may have taken the empty line that ends the headers.
		enclosed, err := message.NewParser().ParseSIP(slices.Concat(part.Content, []byte("\r\n\r\n")))
		if m, ok := enclosed.(message.Message); ok {
			names = append(names, visitedNetworks(m)...)
		}
		whole = whole && err == nil
	}
	return names, whole
}

// accessCountries returns those of the cells that a request names. A cell's identity
// begins with the MCC (TS 24.229 §7.2A.4.3).
func accessCountries(request *sip.Request) (countries []identity.Country) {
	for _, access := range slices.Concat(message.List(request, "P-Access-Network-Info"), message.List(request, "Cellular-Network-Info")) {
		for _, parameter := range []string{"cgi-3gpp", "utran-cell-id-3gpp", "utran-sai-3gpp"} {
			cell, _ := message.Param(access, parameter)
			if country := screen.CountryOfMCC(cell); country != "" {
				countries = append(countries, country)
			}
		}
	}
	return countries
}

// sighting is where one request said that its user is.
type sighting struct {
	networks  []string
	at, until time.Time // until is zero if it has no end
}

// latest returns the newest of the sightings under a user's names. One that has run out has no networks.
func latest(sightings []sighting) (last sighting) {
	for _, s := range sightings {
		if s.at.After(last.at) {
			last = s
		}
	}
	if !last.until.IsZero() && !time.Now().Before(last.until) {
		last.networks = nil
	}
	return last
}

// locate sets the places where the user is said to be: by the last third-party REGISTER, and
// by the user's own request, this one or else the last since then. The two are kept apart,
// so that a caller cannot take back what the S-CSCF said.
func (c *call) locate(u *served) {
	s := c.server
	registered, own := latest(s.registered.get(u.allNames())), latest(s.lastSeen.get(u.allNames()))
	if u.sessionCase == originating { // otherwise the header is another user's
		own = sighting{networks: visitedNetworks(c.Initial), at: time.Now()}
	}
	networks := registered.networks
	if !own.at.Before(registered.at) {
		networks = slices.Concat(networks, own.networks)
	}
	network := s.cache.Network()
	u.places = nil
	for _, name := range networks {
		country, tells := s.config.Networks.roamingIn(name, u.profile.Home(), append([]string{network.Domain}, network.HomeNetworks...)...)
		if tells && !slices.Contains(u.places, country) {
			u.places = append(u.places, country)
		}
	}
}

// noteSighting remembers where a caller is, for the calls that come in later.
func (c *call) noteSighting(u *served) {
	if u.known && u.sessionCase == originating && !u.preferred && !c.ambiguous {
		c.server.lastSeen.put(u.bestNames(), sighting{networks: visitedNetworks(c.Initial), at: time.Now()})
	}
}

// register takes a third-party registration (TS 24.229 §5.4.1.7), which is how the AS
// learns where a user is before that user is called.
func (s *Server) register(ctx context.Context, request *sip.Request) *b2bua.Reply {
	networks, whole := registeredNetworks(request)
	reply, seen := &b2bua.Reply{Status: sip.StatusOK}, sighting{networks: networks, at: time.Now()}
	expires := strings.TrimSpace(message.Get(request, "Expires"))
	if seconds, err := strconv.ParseUint(expires, 10, 32); err == nil {
		seen.until = seen.at.Add(time.Duration(seconds) * time.Second)
		reply.Headers = []sip.Header{sip.NewHeader("Expires", expires)}
	}
	ctx, cancel := context.WithTimeout(ctx, briefPatience)
	defer cancel()
	u := s.newServed(reading{}, ownSpellings(s.plan(), request.To().Address.String()), nil)
	defer u.release()
	u.lookUp(ctx)
	if !whole { // what cannot be read lifts no bar
		seen.networks = append(seen.networks, latest(s.registered.get(u.allNames())).networks...)
		seen.networks = slices.Compact(slices.Sorted(slices.Values(seen.networks)))
	}
	s.registered.put(u.bestNames(), seen)
	return reply
}
