package provision

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/registration"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/shprofile/policy"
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
	VisitedNetwork string            // in place of RoamingIn: a P-Visited-Network-ID

	// In place of Request.CUG: the group that the caller selects, and its request for outgoing access.
	Group          cug.Name
	OutgoingAccess bool

	blocklist *policy.Index
}

// Judged is the verdict of one subscriber's services, with what only the HSS knows about it.
type Judged struct {
	screen.Verdict
	Request screen.Request
	Member  Member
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
// at both ends. At a later time, the bars and entries that have ended by then are left out, and scheduled bars that have started count.
func (svc *Service) Check(ctx context.Context, who change.Who, q Question) (Checked, error) {
	if q.Time.IsZero() {
		q.Time = svc.Now()
	}
	return change.Read(ctx, svc.Core, func(r storage.Reader) (c Checked, err error) {
		if q.blocklist, err = svc.IndexedBlocklist(r); err != nil {
			return c, err
		}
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
		if c.Entries, err = storedEntries(r, c.Entries, q.Time); err != nil {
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
	screen  *screen.Profile
	request screen.Request
	further []screen.Party // for which a short message must pass too
}

func (q Question) newServedEnd(r storage.Reader, found change.AliasSet, key identity.Key) (*servedEnd, error) {
	p, err := found.ScreenProfile(r)
	if err != nil {
		return nil, err
	}
	address, err := identity.ParsePublic(string(key))
	if err != nil { // an IMSI, say, which no call shows
		address = found.Record().Identities[0]
	}
	p = p.WithBars(barsAt(found.Subscriber, q.Time)).WithBlocklist(q.blocklist)
	return &servedEnd{AliasSet: found, address: string(address), screen: p}, nil
}

// barsAt returns the bars that the timer will have left, or started, by a time.
func barsAt(s *shprofile.Subscriber, at time.Time) odb.Bars {
	_, bars := s.Bars.Split(func(b odb.Bar) bool { return b.Ended(at) })
	for _, b := range s.Scheduled {
		if !b.Since.After(at) && !b.Ended(at) {
			bars, _ = bars.Add(b, true) // widening cannot fail
		}
	}
	return bars
}

// storedEntries returns the entry of each reason that has one of the patterns which refused a request.
func storedEntries(r storage.Reader, matched []policy.Entry, at time.Time) (entries []policy.Entry, _ error) {
	var keys []policy.EntryKey
	for _, m := range matched {
		for e, err := range r.BlocklistPart(m.Pattern.Part()) {
			if err != nil {
				return nil, err
			}
			if e.Pattern == m.Pattern && e.Incoming == m.Incoming && !e.Ended(at) && !slices.Contains(keys, e.EntryKey) {
				entries, keys = append(entries, e), append(keys, e.EntryKey)
			}
		}
	}
	return entries, nil
}

func (q Question) askedEnd(r storage.Reader, who change.Who) (*servedEnd, error) {
	found, err := who.Find(r)
	if err != nil {
		return nil, err
	}
	key, _ := who.Key(r) // Find has read it
	e, err := q.newServedEnd(r, found, key)
	if err != nil {
		return nil, err
	}
	network, err := change.NetworkOf(r)
	if err != nil {
		return nil, err
	}
	if q.Kind == screen.Registration {
		q.Identity = registration.Registrability(ims.Set{Subscriber: found.Subscriber, Network: network, Index: found.Index})
	}
	if q.VisitedNetwork != "" {
		q.RoamingIn = new(screen.RoamingIn(q.VisitedNetwork, found.Subscriber, network))
	}
	if q.RoamingIn != nil {
		e.screen = e.screen.WithRoamingIn(*q.RoamingIn)
	}
	if e.request, err = q.read(e); err != nil {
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
	return Judged{v, request, member(e.AliasSet)}
}

func (q Question) read(e *servedEnd) (_ screen.Request, err error) {
	read := func(address string) (party screen.Party) {
		if address != "" && err == nil {
			party, err = e.screen.ReadParty(address)
		}
		return party
	}
	q.Party, q.ServiceCentre = read(q.Address), read(q.CentreAddress)
	for i, address := range q.LegAddresses {
		q.Legs[i] = screen.Leg{Outgoing: address != "", Party: read(address)}
	}
	q.HomeDomains = nil
	for _, id := range e.Record().Identities {
		if _, host, ok := strings.Cut(string(id), "@"); ok {
			q.HomeDomains = append(q.HomeDomains, host)
		}
	}
	return q.Request, err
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
