package hss

import (
	"context"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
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
}

// Checked is a verdict, with what only the HSS knows about it.
type Checked struct {
	screen.Verdict
	Request screen.Request
	Member  Member
	// Bars are those that refuse the request, also those that a wider one hides from an AS.
	Bars odb.Bars
	// Unconfirmed are the pushes for want of which an AS may judge otherwise.
	Unconfirmed []Receipt
}

// Check judges a request by the items that an AS gets. At a later time, the bars that
// have ended by then are left out.
func (h *HSS) Check(ctx context.Context, who Who, q Question) (Checked, error) {
	if q.Time.IsZero() {
		q.Time = h.now()
	}
	return read(ctx, h, func(r storage.Reader) (c Checked, _ error) {
		found, err := who.find(r)
		if err != nil {
			return c, err
		}
		p, err := found.profile(r)
		if err != nil {
			return c, err
		}
		_, bars := found.Bars.Split(func(b odb.Bar) bool { return b.Ended(q.Time) })
		if p = p.WithODB(bars.InForce()); q.RoamingIn != nil {
			p = p.WithRoamingIn(*q.RoamingIn)
		}
		if c.Request, err = q.read(p); err != nil {
			return c, Invalid.Wrap(err)
		}
		c.Verdict, c.Member = p.Judge(c.Request), found.member()
		c.Bars = refusing(bars, c.Categories, p.Covering(bars.Held(), c.Request))
		c.Unconfirmed, err = h.unconfirmed(r, found)
		return c, err
	})
}

// profile is all that a verdict on the alias set depends on.
func (h holder) profile(r storage.Reader) (*screen.Profile, error) {
	if err := h.needSubscriber(); err != nil {
		return nil, err
	}
	var items []shprofile.Item
	for _, std := range standardItems {
		owner := h
		if std.ofNetwork {
			owner = networkHolder()
		}
		it, err := owner.item(r, std.name)
		if err != nil {
			return nil, err
		}
		items = append(items, it.Item)
	}
	return screen.NewProfile(items), nil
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

func (h *HSS) unconfirmed(r storage.Reader, of holder) (receipts []Receipt, _ error) {
	for _, id := range slices.Concat(of.aliasSet().Identities, []identity.Public{shprofile.NetworkIdentity}) {
		subscriptions, err := h.subscriptionsTo(r, id)
		if err != nil {
			return nil, err
		}
		owed, err := h.outstanding(r, slices.DeleteFunc(subscriptions, func(s Subscription) bool { return standard(s.ServiceIndication) == nil }))
		if err != nil {
			return nil, err
		}
		receipts = append(receipts, owed...)
	}
	return receipts, nil
}
