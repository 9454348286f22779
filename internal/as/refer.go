package as

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/screen"
)

// transferPatience is how long after a REFER the call that it asks for may take to come.
const transferPatience = time.Minute

type transferKey struct {
	from b2bua.Side
	cseq uint32
}

// joined is someone whom a user wants to join to another: a party to one of the user's
// calls, or a person who has yet to be called.
type joined struct {
	screen.Leg
	address    string
	madePlain  bool  // address is an emergency service's, in place of the one that was given
	conference *call // the call to it, if it is a conference
}

func (c *call) partyAt(side b2bua.Side) joined {
	return partyOf(b2bua.Reference{Observer: c, Side: side, Focus: c.IsFocus(side)})
}

// partyOf returns a party to a call as the user on its other side sees it.
func partyOf(r b2bua.Reference) joined {
	j := joined{Leg: screen.Leg{Outgoing: r.Side == b2bua.Callee}, address: addressOf(r)}
	if c, ok := r.Observer.(*call); ok {
		if u := c.user(r.Side.Other()); u != nil {
			j.Party, j.CUG = u.request().Party, u.verdict.CUG
		}
		if r.Focus {
			j.conference = c
		}
	}
	return j
}

// target reads whom a URI in a REFER or a recipient list names. Unless that is a party
// to a call of the user's already, it is a new outgoing call and gets a verdict as one
// (TS 24.611 §4.6.6).
func (c *call) target(u *served, uri string, like screen.Request) (j joined, reply *b2bua.Reply) {
	like.HomeDomains = c.homeDomains(u)
	for _, profile := range slices.Backward(u.profiles(u.current())) {
		j, reply = c.targetUnder(profile, uri, like)
		if reply != nil || j.madePlain {
			break
		}
	}
	return j, reply
}

func (c *call) targetUnder(profile *screen.Profile, uri string, like screen.Request) (joined, *b2bua.Reply) {
	party, contacted := c.Contacted(uri)
	if contacted {
		uri = addressOf(party)
	}
	r := like
	r.Kind, r.Time = screen.Outgoing, time.Now()
	var err error
	if r.Party, err = profile.ReadParty(uri); err != nil {
		return joined{}, refusal(sip.StatusBadRequest, "%v", err)
	}
	if !contacted {
		// A Replaces next to someone else's address would get that call past every bar.
		party, contacted = c.Replaced(uri)
		if contacted {
			known, _ := profile.ReadParty(addressOf(party))
			contacted = known.Number == r.Party.Number && (known.Number != "" || known.URI == r.Party.URI)
		}
	}
	if contacted {
		return partyOf(party), nil
	}
	v := profile.Judge(r)
	if !v.Allowed {
		c.server.metrics.Judged(v)
		return joined{}, replyTo(v)
	}
	j := joined{Leg: screen.Leg{Outgoing: true, Party: r.Party, CUG: v.CUG}, address: uri}
	if v.Plain {
		j.address, j.madePlain = c.server.plainAddress(r.Party), true
	}
	return j, nil
}

// referAlone judges a REFER outside any dialog. Its recipient is a party to one of the
// user's calls if it says so, and is otherwise taken for one whom the user calls.
func (c *call) referAlone(u *served) *b2bua.Reply {
	party, ok := c.Contacted(c.Initial.Recipient.String())
	if !ok {
		party, ok = c.Targeted()
	}
	if ok {
		return c.refer(u, c.Initial, partyOf(party))
	}
	recipient, reply := c.target(u, c.callee, screen.Request{Method: string(sip.REFER)})
	if reply != nil {
		return reply
	}
	if recipient.madePlain {
		c.makePlain(u, recipient.address)
	}
	return c.refer(u, c.Initial, recipient)
}

// refer judges a REFER from a served user: an invitation to a conference, or a transfer.
func (c *call) refer(u *served, request *sip.Request, recipient joined) *b2bua.Reply {
	reply := c.judgeRefer(u, request, recipient)
	if reply != nil {
		c.log(u).Int("status", reply.Status).Msg("REFER refused")
	}
	return reply
}

func (c *call) judgeRefer(u *served, request *sip.Request, recipient joined) *b2bua.Reply {
	targets := message.List(request, "Refer-To")
	if len(targets) != 1 {
		return refusal(sip.StatusBadRequest, "a REFER needs exactly one Refer-To")
	}
	uri := message.URI(targets[0])
	if asksForBye(uri) {
		return nil
	}
	// A new call is taken to be in the group of the one that it is joined to, if the user may ask for that.
	var like screen.Request
	if _, inGroup := recipient.CUG.Interlock(); inGroup && recipient.CUG.Membership.Group != "" {
		like.CUG = &cug.Body{HasOperation: true, HasIndex: true, Index: recipient.CUG.Membership.Index,
			OutgoingAccessRequest: recipient.CUG.Outcome == cug.CUGWithOutgoingAccess}
	}
	if strings.HasPrefix(strings.ToLower(uri), "cid:") {
		return c.referList(u, request, recipient, like)
	}
	target, reply := c.target(u, uri, like)
	if target.madePlain && request == c.Initial {
		c.referTo = "<" + target.address + ">"
	} else if target.madePlain {
		message.Set(request, "Refer-To", "<"+target.address+">")
	}
	switch {
	case reply != nil:
		return reply
	case recipient.conference != nil:
		return recipient.conference.addConferee(target)
	case target.conference != nil:
		return target.conference.addConferee(recipient)
	}
	transferring := slices.ContainsFunc(c.server.active.find(u.allNames(), transferred), func(other *call) bool { return other != c })
	transfer := screen.Request{Kind: screen.Transfer, Legs: [2]screen.Leg{recipient.Leg, target.Leg}, Transferring: transferring}
	for _, profile := range u.profiles(u.current()) {
		if v := profile.Judge(transfer); !v.Allowed {
			c.server.metrics.Judged(v)
			return replyTo(v)
		}
	}
	if c.transfers == nil {
		c.transfers = map[transferKey][]*served{}
	}
	key := transferKey{u.side(), request.CSeq().SeqNo}
	c.transfers[key] = append(c.transfers[key], u)
	c.server.referrers.put(u.allNames(), time.Now())
	return nil
}

// asksForBye reports a Refer-To that removes someone from a conference (RFC 4579 §5.11).
func asksForBye(uri string) bool {
	method, _ := message.URIParam(uri, "method")
	if _, headers, ok := strings.Cut(uri[strings.IndexByte(uri, '@')+1:], "?"); ok && method == "" {
		values, _ := url.ParseQuery(headers)
		method = values.Get("method")
	}
	return method == string(sip.BYE)
}

// referAnswered counts a call as transferred once its REFER is accepted.
func (c *call) referAnswered(from b2bua.Side, response *sip.Response) {
	key := transferKey{from, response.CSeq().SeqNo}
	if response.IsSuccess() {
		for _, u := range c.transfers[key] {
			c.server.active.add(c, u.allNames(), transferred)
		}
	}
	delete(c.transfers, key)
}

// noteTransfer counts a call as transferred if it is the one that a user's REFER asked
// for. While it lasts, transfer-multiple refuses that user another (TS 24.315 §7.3.1).
func (c *call) noteTransfer(plan *screen.Profile) {
	referrer := message.Get(c.Initial, "Referred-By")
	if referrer == "" || !c.Initial.IsInvite() {
		return
	}
	names := ownSpellings(plan, message.URI(referrer))
	if slices.ContainsFunc(c.server.referrers.get(names), func(at time.Time) bool { return time.Since(at) < transferPatience }) {
		c.server.active.add(c, names, transferred)
	}
}
