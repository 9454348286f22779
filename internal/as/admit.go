package as

import (
	"context"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/screen"
)

// admit decides on each request outside a dialog.
func (s *Server) admit(ctx context.Context, b *b2bua.Call) b2bua.Decision {
	<-s.ready
	switch b.Initial.Method {
	case sip.INVITE, sip.MESSAGE, sip.REFER:
		c := s.newCall(b)
		if reply := c.judge(ctx); reply != nil {
			return b2bua.Decision{Reply: reply, Observer: c}
		}
		return b2bua.Decision{Divert: c.divertedTo, Edit: c.edit, Emergency: c.emergency, Observer: c}
	case sip.REGISTER:
		return b2bua.Decision{Reply: s.register(b.Initial)}
	case sip.OPTIONS:
		if b.IsForAgent() {
			return b2bua.Decision{Reply: &b2bua.Reply{Status: sip.StatusOK}}
		}
	}
	return b2bua.Decision{}
}

// judge applies the services of each served user. Nil lets the request go on.
func (c *call) judge(ctx context.Context) *b2bua.Reply {
	s := c.server
	plan := screen.NewProfile(nil).WithNetwork(s.cache.Network())
	bodyErr := c.readBody()
	var caller *served
	if c.sessionCase != terminating {
		caller = s.newServed(c.names(plan, b2bua.Caller), c.visitedNetwork())
		// What is at hand is enough to know an emergency call, which must not wait for the HSS.
		if c.isEmergency(caller.profile) {
			return nil
		}
		if s.agent.Calls() <= s.config.MaxCalls {
			caller.lookUp(ctx)
		}
		if c.users[b2bua.Caller], plan = caller, caller.profile; c.isEmergency(plan) {
			return nil
		}
	}
	if s.agent.Calls() > s.config.MaxCalls {
		return refusal(sip.StatusServiceUnavailable, "this AS has %d calls, which is its limit", s.config.MaxCalls)
	}
	if bodyErr != nil {
		return refusal(sip.StatusBadRequest, "%v", bodyErr)
	}
	if caller != nil {
		if reply := c.serve(ctx, b2bua.Caller); reply != nil || c.divertedTo != nil {
			return reply
		}
	}
	if (c.sessionCase == terminating || c.sessionCase == standalone) && c.Initial.Method != sip.REFER {
		c.users[b2bua.Callee] = s.newServed(c.names(plan, b2bua.Callee), "")
		c.users[b2bua.Callee].lookUp(ctx)
		if reply := c.serve(ctx, b2bua.Callee); reply != nil {
			return reply
		}
	}
	if c.group != nil && c.group.Required() && s.config.NoCUGOnward {
		return refusal(sip.StatusInternalServerError, noCUGOnward)
	}
	c.noteTransfer(plan)
	return nil
}

func (c *call) isEmergency(caller *screen.Profile) bool {
	party, _ := c.readCallee(caller)
	if c.emergency = party.Emergency && c.Initial.Method != sip.REFER; c.emergency {
		c.setGroup(nil)
	}
	return c.emergency
}

// serve applies the services of the user on one side.
func (c *call) serve(ctx context.Context, side b2bua.Side) *b2bua.Reply {
	u := c.users[side]
	switch {
	case u.failure != nil && !c.server.config.AllowUnchecked:
		c.log(u).Err(u.failure).Int("status", sip.StatusServiceUnavailable).Msg("refused for want of data")
		return refusal(sip.StatusServiceUnavailable, "barring cannot be checked at the moment")
	case u.failure == nil && !u.known && c.sessionCase == standalone:
		c.users[side] = nil
		return nil
	case c.Initial.Method == sip.REFER:
		return c.referAlone(u)
	}
	if side == b2bua.Caller && c.Initial.IsInvite() && c.sessionCase != diverting {
		if reply := c.dial(ctx, u); reply != nil {
			return reply
		}
	}
	var err error
	if u.request, err = c.requestOf(side); err != nil {
		return refusal(sip.StatusBadRequest, "%v", err)
	}
	if u.verdict = u.profile.Judge(u.request); !u.verdict.Allowed {
		return c.refuse(u)
	}
	if c.Initial.IsInvite() {
		c.admitted(side)
	}
	if side == b2bua.Caller {
		return c.screenRecipients(u)
	}
	return nil
}

// requestOf reads the request as it concerns the user on one side.
func (c *call) requestOf(side b2bua.Side) (r screen.Request, err error) {
	u := c.users[side]
	r = screen.Request{Time: time.Now(), Media: c.body.Media(), CUG: c.group}
	if c.Initial.Method == sip.MESSAGE {
		r.Service, r.Media = barring.SMS, nil
	}
	if side == b2bua.Callee {
		r.Kind, r.Anonymous, r.Diverted = screen.Incoming, c.asserted && c.restricted, c.diverted
		u.others = c.callers
		r.Party, err = u.readParty(u.profile)
		return r, err
	}
	r.Kind, r.Diverted = screen.Outgoing, c.sessionCase == diverting
	if r.Diverted && r.CUG == nil {
		r.CUG = c.groupBeforeDiversion(u)
	}
	u.others = []string{c.callee}
	r.Party, err = c.readCallee(u.profile)
	// TS 24.341: such a message is addressed to its service centre.
	if r.Party.Form == screen.International && c.body.Find(message.OfType("application/vnd.3gpp.sms")) != nil {
		r.ServiceCentre = r.Party
	}
	return r, err
}

// admitted does what follows from letting a call through for one user.
func (c *call) admitted(side b2bua.Side) {
	u := c.users[side]
	c.setGroup(u.verdict.CUG.Send)
	if side == b2bua.Callee {
		c.noteCaller(u)
		if u.request.CUG != nil {
			c.server.active.add(c, u.names, calledInGroup)
		}
	}
	u.watch(func(covering odb.Set) {
		c.Release("operator determined barring")
		c.log(u).Stringer("categories", covering).Msg("call released")
	})
}
