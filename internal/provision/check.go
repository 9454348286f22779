package provision

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Question asks for a verdict. Its addresses are read as the subscriber would dial them,
// and fill in the parties of Request. An empty one is a party who is not identified.
type Question struct {
	screen.Request // a zero Time is now
	Address        string
	CentreAddress  string
	LegAddresses   [2]string         // the callees of a transfer; "" is an incoming call
	RoamingIn      *identity.Country // in place of where the subscriber is; "" is the home network

	// In place of Request.CUG: the group that the caller selects, and its request for outgoing access.
	Group          cug.Name
	OutgoingAccess bool
}

// Judged is the verdict of one subscriber's services, with what only the HSS knows about it.
type Judged struct {
	screen.Verdict
	Request screen.Request
	Member  Member
	// Bars are those that refuse the request, also those that a wider one hides from an AS.
	Bars odb.Bars
}

// Checked is the answer to a Question.
type Checked struct {
	Judged              // of the end that refuses, or else of the subscriber who was asked about
	Party  screen.Party // as that subscriber reads the other party
	// Ends is set for a call between two subscribers.
	Ends *Ends
	// Unconfirmed are the pushes for want of which an AS may judge otherwise.
	Unconfirmed []change.Receipt
}

// Check judges a request by the items that an AS gets, and a call between two subscribers
// at both ends. At a later time, the bars that have ended by then are left out.
func (svc *Service) Check(ctx context.Context, who change.Who, q Question) (Checked, error) {
	if q.Time.IsZero() {
		q.Time = svc.Now()
	}
	return change.Read(ctx, svc.Core, func(r storage.Reader) (c Checked, _ error) {
		asked, err := q.askedEnd(r, who)
		if err != nil {
			return c, err
		}
		other, err := q.otherEnd(r, asked)
		if err != nil {
			return c, err
		}
		sets := []change.AliasSet{asked.AliasSet}
		if other == nil {
			asked.request.CUG, err = q.groupBody(r, asked)
			c.Judged = asked.judge()
		} else {
			sets = append(sets, other.AliasSet)
			c.Judged, c.Ends, err = q.judgeBoth(r, asked, other)
		}
		if err != nil {
			return c, err
		}
		c.Party = asked.request.Party
		c.Unconfirmed, err = svc.unconfirmed(r, sets...)
		return c, err
	})
}

// servedEnd is a subscriber at one end of a request, ready to be judged.
type servedEnd struct {
	change.AliasSet
	address string // by which the other end knows this one
	bars    odb.Bars
	screen  *screen.Profile
	request screen.Request
	further []screen.Party // for which a short message must pass too
}

func newServedEnd(r storage.Reader, found change.AliasSet, key identity.Key, at time.Time) (*servedEnd, error) {
	p, err := found.ScreenProfile(r)
	if err != nil {
		return nil, err
	}
	address, err := identity.ParsePublic(string(key))
	if err != nil { // an IMSI, say, which no call shows
		address = found.Record().Identities[0]
	}
	_, bars := found.Bars.Split(func(b odb.Bar) bool { return b.Ended(at) })
	return &servedEnd{AliasSet: found, address: string(address), bars: bars, screen: p.WithODB(bars.InForce())}, nil
}

func (q Question) askedEnd(r storage.Reader, who change.Who) (*servedEnd, error) {
	found, err := who.Find(r)
	if err != nil {
		return nil, err
	}
	key, _ := who.Key(r) // Find has read it
	e, err := newServedEnd(r, found, key, q.Time)
	if err != nil {
		return nil, err
	}
	if q.RoamingIn != nil {
		e.screen = e.screen.WithRoamingIn(*q.RoamingIn)
	}
	if e.request, err = q.read(e.screen); err != nil {
		return nil, refusal.Invalid.Wrap(err)
	}
	return e, e.readMessage(r, q)
}

// readMessage adds what the AS finds in an outgoing short message: the recipient as the service
// centre reads it, which is at home, and the centre itself, to which the handset addresses it.
func (e *servedEnd) readMessage(r storage.Reader, q Question) error {
	if q.Kind != screen.Outgoing || q.Service != barring.SMS || e.request.Party.Emergency {
		return nil
	}
	network, err := change.NetworkOf(r)
	if err != nil {
		return err
	}
	atHome := e.screen.WithRoamingIn("")
	if recipient, err := atHome.ReadParty(q.Address); err == nil {
		e.further = append(e.further, recipient)
	}
	addressed := e.request
	addressed.Party, err = atHome.ReadParty(cmp.Or(q.CentreAddress, string(network.ServiceCentre)))
	if known := err == nil; known && !e.screen.IsOnlyCentre(addressed) {
		e.further = append(e.further, addressed.Party)
	}
	return nil
}

func (e *servedEnd) judge() Judged {
	request := e.request
	v := e.screen.Judge(request)
	for _, party := range e.further {
		other := e.request
		other.Party = party
		if further := e.screen.Judge(other); v.Allowed && !further.Allowed {
			request, v = other, further
		}
	}
	return Judged{v, request, member(e.AliasSet), refusing(e.bars, v.Categories, e.screen.Covering(e.bars.Held(), request))}
}

func (q Question) read(p *screen.Profile) (_ screen.Request, err error) {
	read := func(address string) (party screen.Party) {
		if address != "" && err == nil {
			party, err = p.ReadParty(address)
		}
		return party
	}
	q.Party, q.ServiceCentre = read(q.Address), read(q.CentreAddress)
	for i, address := range q.LegAddresses {
		q.Legs[i] = screen.Leg{Outgoing: address != "", Party: read(address)}
	}
	return q.Request, err
}

// refusing returns the bars that cover a request themselves, or together make a wider category that does.
func refusing(bars odb.Bars, decided, covering odb.Set) odb.Bars {
	for c := range decided.Categories() {
		for _, b := range bars.Behind(c) {
			covering |= odb.SetOf(b.Category)
		}
	}
	matching, _ := bars.Split(func(b odb.Bar) bool { return decided != 0 && covering.Has(b.Category) })
	return matching
}

func (svc *Service) unconfirmed(r storage.Reader, of ...change.AliasSet) (receipts []change.Receipt, _ error) {
	var identities []identity.Public
	for _, one := range slices.CompactFunc(of, func(a, b change.AliasSet) bool { return a.SetID() == b.SetID() }) {
		identities = append(identities, one.Record().Identities...)
	}
	for _, id := range append(identities, shprofile.NetworkIdentity) {
		subscriptions, err := svc.SubscriptionsTo(r, id)
		if err != nil {
			return nil, err
		}
		opaque := func(s change.Subscription) bool { return change.StandardOf(s.ServiceIndication) == nil }
		pending, err := svc.Outstanding(r, slices.DeleteFunc(subscriptions, opaque))
		if err != nil {
			return nil, err
		}
		receipts = append(receipts, pending...)
	}
	return receipts, nil
}
