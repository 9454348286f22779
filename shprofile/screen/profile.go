package screen

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// Profile is everything that a verdict on one alias set depends on.
type Profile struct {
	odb     odb.Set
	bars    odb.Bars // those behind odb, if they are known
	rules   *barring.Profile
	cug     cug.Subscription
	context shprofile.Context
	network shprofile.Network

	reasons   []policy.Reason
	blocklist *policy.Index

	lists      map[string]barring.List
	dynamic    map[string][]shprofile.DynamicBar // by the caller's key
	centre     identity.Country                  // of network.ServiceCentre
	unreadable []*UnreadableError
	anywhere   bool // the emergency numbers of every country hold
}

// UnreadableError says which item could not be parsed, and why.
type UnreadableError struct {
	Item shprofile.ServiceIndication
	Err  error
}

func (e *UnreadableError) Error() string { return string(e.Item) + " cannot be read: " + e.Err.Error() }

func (e *UnreadableError) Unwrap() error { return e.Err }

// NewProfile parses the items that package shprofile names, but for the blocklist's, and passes over any
// other. An absent item has its defaults. One that cannot be read shows in Unreadable
// and in each verdict that needs it. Where SHUSH-BARS can be read, it holds in place of IMS-ODB-Information.
func NewProfile(items []shprofile.Item) *Profile {
	p := new(Profile)
	var hasBars bool
	for _, it := range items {
		if !it.Exists() {
			continue
		}
		if err := p.parse(it); err != nil {
			p.unreadable = append(p.unreadable, &UnreadableError{it.ServiceIndication, err})
		} else if it.ServiceIndication == shprofile.BarsItem {
			hasBars = true
		}
	}
	if hasBars {
		return p.WithBars(p.bars)
	}
	return p
}

func (p *Profile) parse(it shprofile.Item) (err error) {
	switch it.ServiceIndication {
	case shprofile.ODBInformation:
		p.odb, err = odb.Parse(it.Document())
	case shprofile.BarsItem:
		p.bars, err = shprofile.ParseBars(it.Document())
	case shprofile.ReasonsItem:
		p.reasons, err = shprofile.ParseReasons(it.Document())
	case shprofile.MMTelServices:
		p.rules, err = barring.Parse(it.Document())
	case shprofile.CUGItem:
		p.cug, err = cug.ParseSubscription(it.Document())
	case shprofile.ContextItem:
		p.context, err = shprofile.ParseContext(it.Document())
		p.indexLists()
	case shprofile.NetworkItem:
		var n shprofile.Network
		n, err = shprofile.ParseNetwork(it.Document())
		p.setNetwork(n)
	case shprofile.DynamicBarringItem:
		var d shprofile.DynamicBarring
		d, err = shprofile.ParseDynamicBarring(it.Document())
		p.dynamic = map[string][]shprofile.DynamicBar{}
		for _, bar := range d.Bars {
			key := keyOf(bar.Caller)
			p.dynamic[key] = append(p.dynamic[key], bar)
		}
	}
	return err
}

func (p *Profile) indexLists() {
	p.lists = make(map[string]barring.List, len(p.context.Lists))
	for _, l := range p.context.Lists {
		p.lists[l.Name] = barring.NewList(l.Identities...)
	}
}

func (p *Profile) list(name string) (barring.List, bool) {
	l, ok := p.lists[strings.ToLower(name)]
	return l, ok
}

// WithNetwork returns the profile with settings in place of SHUSH-NETWORK. An AS
// takes them from its flags if the HSS has none, or parses the item once for all users.
func (p *Profile) WithNetwork(n shprofile.Network) *Profile {
	next := p.replacing(shprofile.NetworkItem)
	next.setNetwork(n)
	return next
}

func (p *Profile) setNetwork(n shprofile.Network) {
	p.network, p.centre = n, n.ServiceCentre.Country()
	if n.Country == "" {
		p.network.Country = CountryOfRealm(n.Domain)
	}
}

// WithContext returns the profile with a context in place of SHUSH-CONTEXT.
func (p *Profile) WithContext(c shprofile.Context) *Profile {
	next := p.replacing(shprofile.ContextItem)
	next.context = c
	next.indexLists()
	return next
}

// WithODB returns the profile with categories in place of IMS-ODB-Information and SHUSH-BARS.
// They have no reason, and so let nobody through.
func (p *Profile) WithODB(categories odb.Set) *Profile {
	next := p.replacing(shprofile.ODBInformation)
	next.odb, next.bars = categories, nil
	return next
}

func (p *Profile) replacing(item shprofile.ServiceIndication) *Profile {
	next := *p
	next.unreadable = slices.DeleteFunc(slices.Clone(p.unreadable), func(e *UnreadableError) bool { return e.Item == item })
	return &next
}

// WithRoamingIn returns the profile of the same subscriber in a visited network of that
// country, or, given "", in the home network.
func (p *Profile) WithRoamingIn(country identity.Country) *Profile {
	next := *p
	next.context.RoamingIn = country
	return &next
}

// ODB returns the categories in force.
func (p *Profile) ODB() odb.Set { return p.odb }

// Unreadable returns an error for each item that could not be parsed.
func (p *Profile) Unreadable() []*UnreadableError { return slices.Clone(p.unreadable) }

// lacks returns the error of the first of those items that is unreadable, or nil.
func (p *Profile) lacks(items ...shprofile.ServiceIndication) *UnreadableError {
	for _, e := range p.unreadable {
		if slices.Contains(items, e.Item) {
			return e
		}
	}
	return nil
}

// Home returns the subscriber's home country, or "" if it is unknown.
func (p *Profile) Home() identity.Country { return cmp.Or(p.context.HomeCountry, p.network.Country) }

func (p *Profile) here() identity.Country { return cmp.Or(p.context.RoamingIn, p.Home()) }
func (p *Profile) roaming() bool          { return p.context.RoamingIn != "" }
func (p *Profile) abroad() bool           { return p.roaming() && !p.here().SameState(p.Home()) }

// international compares a country with that where the subscriber now is, and then
// with the home country too (TS 24.611 §4.9.1.4). An unknown country is neither.
func (p *Profile) international(c identity.Country) (international, exceptHome bool) {
	international = !c.SameState(p.here())
	return international, international && !c.SameState(p.Home())
}

// reaches is international for a party. Only a telephone number, or a routing number, can be international.
func (p *Profile) reaches(party *Party) (international, exceptHome bool) {
	if party.Form == International || party.Form == Unrecognised || party.Form == Local && party.Country != "" {
		international, exceptHome = p.international(party.Country)
	}
	for _, route := range party.routes {
		abroad, notHome := p.international(route.country)
		international, exceptHome = international || abroad && route.form != Local, exceptHome || notHome && route.form != Local
	}
	return international, exceptHome
}

// Facts returns what the CS barring programs need to know of this subscriber.
func (p *Profile) Facts(now time.Time) barring.Facts {
	return barring.Facts{
		Now: now, Roaming: p.roaming(), Abroad: p.abroad(), Induced: p.induced(),
		ManagementBarred: p.odb.Has(odb.ServiceManagement),
		International: func(target string) (bool, bool) {
			party, err := p.ReadParty(target)
			if err != nil {
				return true, true
			}
			return p.reaches(&party)
		},
	}
}

// induced returns the program that would stand in for ODB in a visited network,
// which need not support ODB itself.
func (p *Profile) induced() barring.Programs {
	switch {
	case !p.roaming():
	case p.odb.Has(odb.Outgoing), p.odb.Has(odb.OutgoingRoaming) && p.abroad():
		return barring.ProgramsOf(barring.BAOC)
	case p.odb.Has(odb.OutgoingInternational):
		return barring.ProgramsOf(barring.BOIC)
	case p.odb.Has(odb.OutgoingInternationalExceptHome):
		return barring.ProgramsOf(barring.BOICExHC)
	}
	return 0
}
