package as

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// Networks says what the values of P-Visited-Network-ID mean, in lower case. It counts
// only for a user of whom the HSS has no SHUSH-CONTEXT.
type Networks struct {
	Home    []string
	Visited map[string]identity.Country
}

// elsewhere is a country that cannot be told, from which every number is international.
const elsewhere identity.Country = "ZZ"

var plmnDomain = regexp.MustCompile(`\bmcc(\d{3})\.(?:pub\.)?3gppnetwork\.org$`) // TS 23.003 §13.2

// roamingIn returns the country of a visited network, or "" for the home network.
// A P-CSCF at home names its network too, so a name is foreign only if it says so or
// if the home network's names are known.
func (n Networks) roamingIn(visited string, home identity.Country, domain string) identity.Country {
	if visited == "" || visited == domain || slices.Contains(n.Home, visited) {
		return ""
	}
	if country, listed := n.Visited[visited]; listed {
		return country
	}
	var country identity.Country
	if m := plmnDomain.FindStringSubmatch(visited); m != nil {
		mcc, _ := strconv.Atoi(m[1])
		country = countryOfMCC[mcc]
	}
	if n.Home == nil && (country == "" || country == home) {
		return ""
	}
	return cmp.Or(country, elsewhere)
}

// visitedNetwork returns the last value, which is that of the network nearest the user (RFC 7315 §4.3).
func visitedNetwork(request *sip.Request) string {
	values := message.List(request, "P-Visited-Network-ID")
	if values == nil {
		return ""
	}
	return message.Unquote(message.Token(values[len(values)-1]))
}

// register takes a third-party registration (TS 24.229 §5.4.1.7), which is how the AS
// learns where a user is before that user is called.
func (s *Server) register(request *sip.Request) *b2bua.Reply {
	plan := screen.NewProfile(nil).WithNetwork(s.cache.Network())
	s.visited.put(ownSpellings(plan, request.To().Address.String()), visitedNetwork(request))
	reply := &b2bua.Reply{Status: sip.StatusOK}
	if expires := strings.TrimSpace(message.Get(request, "Expires")); expires != "" {
		reply.Headers = []sip.Header{sip.NewHeader("Expires", expires)}
	}
	return reply
}
