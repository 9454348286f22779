package as

import (
	"cmp"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/emiago/sipgo/sip"
	"github.com/rs/zerolog"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// call is what barring knows of an INVITE, a MESSAGE or a REFER, and the b2bua.Observer
// of what follows. Other calls may read what judge has set, since that does not change after it.
type call struct {
	*b2bua.Call
	session
	server *Server

	users      []*served // one for each of the readings that has been tried
	analysis   analysis
	emergency  bool // an emergency call, or the call back
	divertedTo *sip.Uri
	plainTo    *sip.Uri // of an emergency call or an allowed number, in place of the address that was dialled
	referTo    string   // replaces the Refer-To of the initial request
	body       *message.Body
	bodyEdited bool
	group      *cug.Body // the CUG part of body
	received   *cug.Body // that part as it came; standing alone, as it then reaches the callee

	draining    bool // it came while the AS drains
	isOverLimit bool
	isUp        bool // it counts among the calls that ring or are up
	released    atomic.Bool

	transfers map[transferKey][]*served // REFERs that await their response
	filed     []activeKey               // guarded by Server.active

	mu         sync.Mutex
	conference *cug.Decision // if a party is a conference: the group of its first conferee
}

func (s *Server) newCall(b *b2bua.Call) *call {
	c := &call{Call: b, server: s, session: readSession(b.Initial, b.OwnRoute), draining: s.drain.enter()}
	// A request to a Contact of ours is one to the party behind it.
	if behind, ok := b.Contacted(c.callee); ok {
		c.callee = addressOf(behind)
	}
	return c
}

// addressOf returns the URI under which a party to another call was called, or called.
func addressOf(party b2bua.Reference) string {
	c, ok := party.Observer.(*call)
	switch {
	case ok && party.Side == b2bua.Callee:
		return c.callee
	case ok && c.callers != nil:
		return c.callers[0]
	}
	return "sip:anonymous@anonymous.invalid"
}

// newServed returns the user of a reading. plans are what the callee's address may have been dialled by.
func (c *call) newServed(r reading, plans []*screen.Profile) *served {
	var fallback []identity.Public
	var uris []string
	if r.side() == b2bua.Callee {
		uris = []string{c.callee}
		for _, plan := range plans {
			party, _ := c.readCallee(plan)
			fallback = addSpellings(fallback, c.callee, party, !c.standalone)
		}
	} else if c.asserted && !r.preferred {
		uris, fallback = c.callers, ownSpellings(plans[0], c.callers...)
	}
	u := c.server.newServed(r, ownSpellings(plans[0], r.named...), fallback)
	if r.named != nil {
		uris = r.named
	}
	// Standing alone, a caller whom we cannot read is a stranger, and is not served.
	if !c.standalone || r.side() == b2bua.Callee {
		u.unreadable = errNoUser
		for _, uri := range uris {
			_, u.unreadable = c.read(plans[0], uri)
			if u.unreadable == nil {
				break
			}
		}
	}
	return u
}

var errNoUser = errors.New("the request does not say whose it is; assert an identity, or send P-Served-User")

// on returns the users on one side. Standing alone, a stranger is none.
func (c *call) on(side b2bua.Side) (users []*served) {
	for _, u := range c.users {
		if u.side() == side && !c.isOutside(u) {
			users = append(users, u)
		}
	}
	return users
}

// user returns the first of the users on one side, or nil.
func (c *call) user(side b2bua.Side) *served { return cmp.Or(c.on(side)...) }

func (c *call) isOutside(u *served) bool { return c.standalone && !u.known && u.failure == nil }

// analysis is the callee's address as one profile reads it. It is needed several times,
// and to analyse a number costs more than the rest of a verdict.
type analysis struct {
	profile *screen.Profile
	party   screen.Party
	err     error
}

func (c *call) read(profile *screen.Profile, uri string) (screen.Party, error) {
	if uri == c.callee {
		return c.readCallee(profile)
	}
	return profile.ReadParty(uri)
}

func (c *call) readCallee(profile *screen.Profile) (screen.Party, error) {
	if c.analysis.profile != profile {
		c.analysis.party, c.analysis.err = profile.ReadParty(c.callee)
		c.analysis.profile = profile
	}
	return c.analysis.party, c.analysis.err
}

// log never gets the other party, who may be restricted, or a code with a password.
func (c *call) log(u *served) *zerolog.Event {
	return c.server.config.Log.Info().Stringer("method", c.Initial.Method).Str("call_id", c.Initial.CallID().Value()).Str("user", u.name())
}

func (c *call) edit(request *sip.Request) {
	if c.bodyEdited {
		c.body.PutIn(request)
	}
	if c.referTo != "" {
		message.Set(request, "Refer-To", c.referTo)
	}
	if c.plainTo != nil { // a gateway may route by To
		request.Recipient, request.To().Address = *c.plainTo, *c.plainTo
	}
}

// Request implements b2bua.Observer.
func (c *call) Request(from b2bua.Side, request *sip.Request) *b2bua.Reply {
	switch {
	case request.Method == sip.REFER:
		for _, u := range c.on(from) {
			if reply := c.refer(u, request, c.partyAt(from.Other())); reply != nil {
				return reply
			}
		}
	case request.Method == sip.BYE && from == b2bua.Callee:
		c.barCallerIfAsked(request)
	}
	return nil
}

// Response implements b2bua.Observer.
func (c *call) Response(from b2bua.Side, response *sip.Response) {
	switch cseq := response.CSeq(); {
	case cseq.MethodName == sip.REFER:
		c.referAnswered(from.Other(), response)
	case from != b2bua.Callee || *cseq != *c.Initial.CSeq() || !c.Initial.IsInvite():
	case response.StatusCode == sip.StatusGlobalDecline:
		c.barCallerIfAsked(response)
	case response.StatusCode == sip.StatusUnsupportedMediaType:
		c.reportLostGroup(response)
	}
}

// End implements b2bua.Observer.
func (c *call) End() {
	c.server.active.remove(c)
	for _, u := range c.users {
		u.release()
	}
	if c.isUp {
		c.server.metrics.Calls.Dec()
	}
	c.server.drain.leave()
}
