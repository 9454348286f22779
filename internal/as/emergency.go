package as

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/as/message"
	"example.com/shush/internal/as/sms"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// callBackWindow is how long after an emergency call anyone may call back.
const callBackWindow = time.Hour

// admitEmergency reports whether the request is an emergency call, and readies it to go on.
// unfit says that an ordinary call would be refused whoever made it.
//
// What is at hand is mostly enough to tell. The HSS is asked, briefly, only where the answer
// matters: for a number of some other country, or an address that could lead elsewhere.
func (c *call) admitEmergency(ctx context.Context, callers []*served, unfit bool) bool {
	if callers == nil || c.Initial.Method == sip.REFER {
		return false
	}
	for _, u := range callers {
		c.locate(u)
	}
	party, found := c.readEmergency(callers)
	if !found && !slices.ContainsFunc(callers, func(u *served) bool { return !u.cached }) {
		return false
	}
	if _, steered := party.Ordinary(); !found || steered {
		anywhere, possible := c.readEmergencyAnywhere(callers[0].profile)
		if !found && !possible {
			return false
		}
		brief, cancel := context.WithTimeout(ctx, briefPatience)
		defer cancel()
		c.lookUp(brief, callers)
		party, found = c.readEmergency(callers)
		// Without the HSS we know neither where the user is at home, nor where now.
		if !found && possible && slices.ContainsFunc(callers, func(u *served) bool { return u.failure != nil }) {
			party, found = anywhere, true
		}
	}
	if !found {
		return false
	}
	if _, steered := party.Ordinary(); steered && (unfit || slices.ContainsFunc(callers, c.mayNotSteer) || c.isHeldBack(callers)) {
		c.makePlain(callers[0], c.server.plainAddress(party))
	}
	c.emergency = true
	c.setGroup(nil)
	c.noteEmergency(callers)
	return true
}

// readEmergency reads the callee in each country that a caller is stored or said to be in, or
// at home in, until that makes it an emergency service.
func (c *call) readEmergency(callers []*served) (screen.Party, bool) {
	for _, u := range callers {
		var countries []identity.Country
		if u.sessionCase == originating {
			countries = accessCountries(c.Initial)
		}
		for _, name := range u.names {
			countries = append(countries, screen.CountryOfRealm(string(name)))
		}
		slices.Sort(countries)
		profiles := u.profiles(u.profile)
		for _, country := range slices.Compact(countries) {
			if country != "" && country != u.profile.Home() {
				profiles = append(profiles, u.profile.WithRoamingIn(country))
			}
		}
		for _, profile := range profiles {
			if party, _ := c.readCallee(profile); c.reachesEmergency(profile, party) {
				return party, true
			}
		}
	}
	return screen.Party{}, false
}

// readEmergencyAnywhere is readEmergency for a caller who could be in any country.
func (c *call) readEmergencyAnywhere(profile *screen.Profile) (screen.Party, bool) {
	dialled := c.callee
	if messages, _ := c.shortMessages(); messages != nil {
		if m, ok := readShortMessage(messages[0], sms.FromHandset); ok {
			dialled = m.Party
		}
	}
	service, ok := profile.ReadAsEmergency(dialled)
	if !ok {
		return screen.Party{}, false
	}
	network := c.server.cache.Network()
	centre, _ := c.readCallee(profile) // of a short message, which is in the home country
	network.EmergencyNumbers, network.Country = []string{service.Number}, cmp.Or(network.Country, centre.Country)
	profile = profile.WithNetwork(network)
	party, _ := c.readCallee(profile)
	return party, c.reachesEmergency(profile, party)
}

// mayNotSteer reports a caller who may not choose an emergency call's route, though no service of the caller's
// says so: one who cannot be checked, or a stranger who names a route that the blocklist closes.
func (c *call) mayNotSteer(u *served) bool {
	return c.isUnchecked(u) || !u.known && c.readRequests(u) == nil && c.verdictFor(u).Plain
}

// isHeldBack reports whether any caller's services would refuse the request as an ordinary
// one, or confine it to a group.
func (c *call) isHeldBack(callers []*served) bool {
	return slices.ContainsFunc(callers, func(u *served) bool {
		if !u.known {
			return false
		}
		if c.readRequests(u) != nil {
			return true
		}
		v := c.verdictFor(u)
		return !v.Allowed || v.Plain || isClosed(v.CUG.Send)
	})
}

// plainAddress returns an emergency number without whatever came with it that could choose a route.
func (s *Server) plainAddress(party screen.Party) string {
	return party.PlainAddress(s.cache.Network().Domain)
}

// makePlain sends the request to a plainAddress. If it could then go nowhere, it keeps its host and port.
func (c *call) makePlain(u *served, address string) {
	plain, dialled := new(sip.Uri), c.Initial.Recipient
	if sip.ParseUri(address, plain) != nil {
		return
	}
	if plain.Host == "" && dialled.Host != "" && !c.hasOnwardRoute() {
		c.plainTo = &sip.Uri{User: strings.TrimPrefix(address, "tel:"), Host: dialled.Host, Port: dialled.Port}
		c.log(u).Msg("emergency call keeps its host, for want of a next hop and of the network setting domain")
		return
	}
	c.divertedTo, c.plainTo = plain, plain
	c.log(u).Str("to", address).Msg("emergency call made plain")
}

// hasOnwardRoute reports whether the request can go on whatever its Request-URI.
func (c *call) hasOnwardRoute() bool {
	routes := len(message.List(c.Initial, "Route"))
	return c.server.config.SIP.NextHop != nil || routes > 1 || routes == 1 && c.OwnRoute == ""
}

// noteEmergency opens the caller's window for a call back, under each of the caller's names.
func (c *call) noteEmergency(callers []*served) {
	s, now, names := c.server, time.Now(), callers[0].names
	if c.asserted && callers[0].sessionCase == originating {
		asserted := ownSpellings(callers[0].profile, c.callers...)
		if c.ambiguous {
			names = nil
		}
		names = slices.Concat(names, asserted)
	} else if c.ambiguous {
		return
	}
	s.emergencies.put(names, now)
	go func() { // the call does not wait for the other names
		u := s.newServed(reading{}, names, nil)
		u.lookUp(context.Background())
		for _, hold := range u.holds {
			hold.Watch(func(data cache.Data) { s.emergencies.put(data.OtherNames, now) })
		}
		if u.failure != nil { // they come when the HSS is back
			time.AfterFunc(callBackWindow, u.release)
		} else {
			u.release()
		}
	}()
}

// admitCallBack reports whether the request is an emergency service's call back (RFC 7090),
// which passes the callee's services. Anyone can write its header, so that counts only from
// a listed number that is asserted, or soon after the callee's emergency call. It lifts no bar of the caller's.
func (c *call) admitCallBack(ctx context.Context, callers []*served, plans []*screen.Profile) bool {
	if message.Token(message.Get(c.Initial, "Priority")) != "psap-callback" || !c.serves(b2bua.Callee) || c.Initial.Method == sip.REFER {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, briefPatience)
	defer cancel()
	callees := c.addUsers(b2bua.Callee, plans)
	c.users = c.users[:len(callers)] // none of their services will apply
	c.lookUp(ctx, callees)
	for _, u := range callees {
		defer u.release()
	}
	listed := c.asserted && plans[0].IsPSAP(readCaller(plans[0], c.callers))
	if !listed && slices.ContainsFunc(callees, func(u *served) bool { return !c.server.calledEmergency(u) }) {
		return false
	}
	if !listed || !c.standalone {
		c.lookUp(ctx, callers)
		if c.isHeldBack(callers) {
			return false
		}
	}
	c.emergency = true
	c.setGroup(nil)
	for _, u := range callees {
		c.noteCaller(u)
		c.log(u).Bool("psap_number", listed).Msg("emergency call back")
	}
	return true
}

func (s *Server) calledEmergency(u *served) bool {
	return slices.ContainsFunc(s.emergencies.get(u.allNames()), func(at time.Time) bool { return time.Since(at) < callBackWindow })
}
