package as

import (
	"sync"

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

	users      [2]*served // by b2bua.Side; nil where nobody is served
	reading    reading
	emergency  bool
	divertedTo *sip.Uri
	body       *message.Body
	bodyEdited bool
	group      *cug.Body // the CUG part of body

	transfers map[transferKey]*served // REFERs that await their response
	filed     []activeKey             // guarded by Server.active

	mu         sync.Mutex
	conference *cug.Decision // if a party is a conference: the group of its first conferee
}

func (s *Server) newCall(b *b2bua.Call) *call {
	c := &call{Call: b, server: s, session: readSession(b.Initial, b.OwnRoute)}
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

// names returns the spellings of the served user on one side.
func (c *call) names(plan *screen.Profile, side b2bua.Side) []identity.Public {
	switch {
	case c.servedUser != "":
		return ownSpellings(plan, c.servedUser)
	case side == b2bua.Caller:
		return ownSpellings(plan, c.callers...)
	}
	party, _ := c.readCallee(plan)
	return addSpellings(nil, c.callee, party, c.sessionCase == terminating)
}

// reading is the callee's address as one profile reads it. It is needed several times,
// and to analyse a number costs more than the rest of a verdict.
type reading struct {
	profile *screen.Profile
	party   screen.Party
	err     error
}

func (c *call) readCallee(profile *screen.Profile) (screen.Party, error) {
	if c.reading.profile != profile {
		c.reading.party, c.reading.err = profile.ReadParty(c.callee)
		c.reading.profile = profile
	}
	return c.reading.party, c.reading.err
}

// visitedNetwork returns where the served user of an originating request is.
func (c *call) visitedNetwork() string {
	if c.sessionCase == diverting { // the header is the first caller's
		return ""
	}
	return visitedNetwork(c.Initial)
}

// log never gets the other party, who may be restricted, or a code with a password.
func (c *call) log(u *served) *zerolog.Event {
	return c.server.config.Log.Info().Stringer("method", c.Initial.Method).Str("call_id", c.Initial.CallID().Value()).Str("user", u.name())
}

func (c *call) edit(request *sip.Request) {
	if c.bodyEdited {
		c.body.PutIn(request)
	}
}

// Request implements b2bua.Observer.
func (c *call) Request(from b2bua.Side, request *sip.Request) *b2bua.Reply {
	switch u := c.users[from]; {
	case u == nil:
	case request.Method == sip.REFER:
		return c.refer(u, request, c.partyAt(from.Other()))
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
		if u != nil {
			u.release()
		}
	}
}
