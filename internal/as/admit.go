package as

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/screen"
)

// admit decides on each request outside a dialog.
func (s *Server) admit(ctx context.Context, b *b2bua.Call) b2bua.Decision {
	<-s.ready
	switch b.Initial.Method {
	case sip.INVITE, sip.MESSAGE, sip.REFER:
		c := s.newCall(b)
		reply := c.judge(ctx)
		if reply == nil && c.draining && !c.staysInDrain() {
			reply = drainingReply
		}
		c.count(reply)
		if reply != nil {
			return b2bua.Decision{Reply: reply, Observer: c}
		}
		return b2bua.Decision{Divert: c.divertedTo, Edit: c.edit, Emergency: c.emergency, Observer: c}
	case sip.REGISTER:
		return b2bua.Decision{Reply: s.register(ctx, b.Initial)}
	}
	switch {
	case s.drain.hasBegun() && !b.NamesACall():
		return b2bua.Decision{Reply: drainingReply}
	case b.Initial.Method == sip.OPTIONS && b.IsForAgent(): // even without the HSS, which the other ASs may lack too
		return b2bua.Decision{Reply: &b2bua.Reply{Status: sip.StatusOK}}
	}
	return b2bua.Decision{}
}

// judge applies the services of each served user. Nil lets the request go on.
func (c *call) judge(ctx context.Context) *b2bua.Reply {
	s := c.server
	unfit := c.checkFitness()
	plans := []*screen.Profile{s.plan()}
	callers := c.addUsers(b2bua.Caller, plans)
	if c.admitEmergency(ctx, callers, unfit != nil) || c.admitCallBack(ctx, callers, plans) {
		return nil
	}
	if unfit != nil {
		return unfit
	}
	c.lookUp(ctx, callers)
	if reply := c.serveAll(ctx, callers); reply != nil || c.divertedTo != nil {
		return reply
	}
	if reply := c.settleOutgoingGroup(); reply != nil {
		return reply
	}
	if c.standalone {
		plans = c.diallingPlans(callers[0], plans[0])
	}
	if c.Initial.Method != sip.REFER {
		callees := c.addUsers(b2bua.Callee, plans)
		c.lookUp(ctx, callees)
		if reply := c.serveAll(ctx, callees); reply != nil {
			return reply
		}
	}
	if reply := c.settleOnwardGroup(); reply != nil {
		return reply
	}
	c.noteTransfer(plans[0])
	return nil
}

// diallingPlans returns what the callee's address may have been dialled by. A stranger's
// network may have put it in our own national form, so that reading comes first.
func (c *call) diallingPlans(caller *served, network *screen.Profile) []*screen.Profile {
	plans := caller.profiles(caller.profile)
	if caller.known {
		return plans
	}
	if party, _ := c.readCallee(network); party.Form == screen.International {
		return append([]*screen.Profile{network}, plans...)
	}
	return plans
}

// checkFitness reads the body, and returns the refusal that any but an emergency call gets whoever makes it.
func (c *call) checkFitness() *b2bua.Reply {
	bodyErr, readings := c.readBody(), len(c.readings)
	c.received, c.readings = c.group, c.readings[:min(readings, maxReadings)]
	switch limit := c.server.config.MaxCalls; {
	case c.server.agent.Calls() > limit:
		c.isOverLimit = true
		return refusal(sip.StatusServiceUnavailable, "this AS has %d calls, which is its limit", limit)
	case bodyErr != nil:
		return refusal(sip.StatusBadRequest, "%v", bodyErr)
	case readings > maxReadings:
		return refusal(sip.StatusBadRequest, "the request has too many P-Served-User headers; send one")
	}
	return nil
}

// addUsers returns the user of each reading on one side, as far as the cache knows them.
func (c *call) addUsers(side b2bua.Side, plans []*screen.Profile) (users []*served) {
	for _, r := range c.readings {
		if r.side() == side {
			users = append(users, c.newServed(r, plans))
		}
	}
	c.users = append(c.users, users...)
	return users
}

// lookUp asks the HSS about those of the users whom it has not yet answered for.
func (c *call) lookUp(ctx context.Context, users []*served) {
	for _, u := range users {
		if u.holds == nil || u.failure != nil {
			u.lookUp(ctx)
			c.locate(u)
			c.noteSighting(u)
		}
	}
}

// serveAll stops at the first user whose services refuse the request, or divert it.
func (c *call) serveAll(ctx context.Context, users []*served) *b2bua.Reply {
	for _, u := range users {
		if reply := c.serve(ctx, u); reply != nil || c.divertedTo != nil {
			return reply
		}
	}
	return nil
}

// isUnchecked reports a user who is refused because the HSS could not be asked.
func (c *call) isUnchecked(u *served) bool {
	return u.failure != nil && !c.server.config.AllowUnchecked
}

// serve applies the services of one user.
func (c *call) serve(ctx context.Context, u *served) *b2bua.Reply {
	switch {
	case c.isReceipt(u.side()):
		return nil
	case c.isUnchecked(u):
		c.log(u).Err(u.failure).Int("status", sip.StatusServiceUnavailable).Msg("refused for want of data")
		return refusal(sip.StatusServiceUnavailable, "barring cannot be checked at the moment")
	case u.unreadable != nil && !u.known:
		return refusal(sip.StatusBadRequest, "the served user: %v", u.unreadable)
	case c.isOutside(u):
		return c.serveStranger(u)
	case c.Initial.Method == sip.REFER:
		return c.referAlone(u)
	}
	if u.sessionCase == originating && !u.preferred && c.Initial.IsInvite() {
		if reply := c.dial(ctx, u); reply != nil {
			return reply
		}
	}
	if err := c.readRequests(u); err != nil {
		return refusal(sip.StatusBadRequest, "%v", err)
	}
	u.verdict = c.verdictFor(u)
	c.allowAtClaimedHost(u)
	c.server.metrics.Judged(u.verdict)
	if !u.verdict.Allowed {
		return c.refuse(u)
	}
	if c.Initial.IsInvite() {
		c.admitted(u)
	}
	if u.side() == b2bua.Caller {
		return c.screenRecipients(u)
	}
	return nil
}

// serveStranger applies the blocklist, which is all that holds for a party who is no subscriber.
func (c *call) serveStranger(u *served) *b2bua.Reply {
	if c.readRequests(u) != nil {
		return nil // the callee's side refuses an address that cannot be read
	}
	if v := c.verdictFor(u); v.DecidedBy == screen.StageBlocklist {
		u.verdict = v
		c.server.metrics.Judged(v)
		return c.refuse(u)
	}
	if c.Initial.IsInvite() {
		c.watch(u)
	}
	return nil
}

var numberAtHost = regexp.MustCompile(`^sips?:[+0-9]`)

// homeDomains returns the hosts at which a number is the home network's to route, besides the network's domain:
// this AS, and those that the HSS or the network gives the user. From is the caller's own word, and adds none.
func (c *call) homeDomains(u *served) []string {
	var own []string
	// The HSS may know a number at any host, so such a name counts only if an S-CSCF gave it.
	if vouched := c.asserted && !c.standalone && !c.ambiguous; u.known && (vouched || !numberAtHost.MatchString(u.name())) {
		own = append(own, u.name())
	}
	if c.asserted && u.sessionCase == originating {
		own = append(own, c.callers...)
	}
	if c.IsAtAgent() {
		own = append(own, c.Initial.Recipient.String())
	}
	return hostsOf(own)
}

// allowAtClaimedHost serves a network without the setting domain, whose users dial an allowed number at the host
// of their own address. Nobody vouches for that host, so the request goes on to the number alone.
func (c *call) allowAtClaimedHost(u *served) {
	if u.verdict.DecidedBy != screen.StageODB || u.side() != b2bua.Caller || c.server.cache.Network().Domain != "" {
		return
	}
	if u.request().Party.Number == "" || !c.hasOnwardRoute() { // only the host could say where it goes
		return
	}
	claimed := *u
	claimed.requests = slices.Clone(u.requests)
	for i := range claimed.requests {
		claimed.requests[i].HomeDomains = slices.Concat(u.requests[i].HomeDomains, hostsOf(u.named), hostsOf(c.callers))
	}
	if v := c.verdictFor(&claimed); v.Allowed {
		u.requests, u.verdict = claimed.requests, v
		c.plainTo = new(sip.Uri)
		_ = sip.ParseUri(c.server.plainAddress(u.request().Party), c.plainTo) // it is our own tel URI
	}
}

func hostsOf(uris []string) (hosts []string) {
	for _, text := range uris {
		var uri sip.Uri
		if sip.ParseUri(text, &uri) == nil && uri.Host != "" {
			hosts = append(hosts, strings.ToLower(uri.Host))
		}
	}
	return hosts
}

// readRequests reads the request as it concerns one user, in each of the user's whereabouts.
func (c *call) readRequests(u *served) (err error) {
	r := screen.Request{Method: string(c.Initial.Method), Time: time.Now(), Media: c.body.Media(), CUG: c.received}
	r.HomeDomains, r.Unasserted = c.homeDomains(u), !c.asserted
	if c.Initial.Method == sip.MESSAGE {
		r.Service, r.Media = barring.SMS, nil
	}
	if u.side() == b2bua.Callee {
		r.Kind, r.Anonymous, r.Diverted = screen.Incoming, c.asserted && c.restricted, c.diverted
		u.others = c.callers
	} else {
		r.Kind, r.Diverted = screen.Outgoing, u.sessionCase == diverting
		if r.Diverted && r.CUG == nil {
			r.CUG = c.groupBeforeDiversion(u)
		}
		u.others = []string{c.callee}
	}
	u.requests = nil
	for _, profile := range u.profiles(u.profile) {
		if r.Kind == screen.Incoming {
			r.Party = readCaller(profile, c.callers)
		} else if r.Party, err = c.readCallee(profile); err != nil {
			return err
		}
		u.requests = append(u.requests, r)
	}
	return nil
}

// verdictFor returns the first verdict that holds the request back in any of the user's
// whereabouts, or else the one where the user is stored to be. An outright refusal goes before a redirect.
func (c *call) verdictFor(u *served) (chosen screen.Verdict) {
	for i, profile := range u.profiles(u.profile) {
		v := c.verdictOn(profile, u.requests[i])
		if !v.Allowed && v.Redirect == "" || v.Plain {
			return v
		}
		if i == 0 || chosen.Allowed && !v.Allowed {
			chosen = v
		}
	}
	return chosen
}

// admitted does what follows from letting a call through for one user.
func (c *call) admitted(u *served) {
	if u.side() == b2bua.Callee && (!c.draining || c.staysInDrain()) { // or it will not ring
		c.noteCaller(u)
		if c.received != nil {
			c.server.active.add(c, u.allNames(), calledInGroup)
		}
	}
	c.watch(u)
}
