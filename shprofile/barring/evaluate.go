package barring

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/shprofile/barring/internal/match"
	"example.com/shush/shprofile/identity"
)

// Call is what the rules ask about one communication. The zero Call is a speech
// call at home, with a party who is not identified.
type Call struct {
	// Party has every identity known for the other party: the callee's from the
	// Request-URI, or the caller's asserted ones, even if they are restricted. A
	// short code may be given as "tel:118".
	Party []identity.Public
	// AnyParty says that the party cannot be read. It may be whomever a rule bars, and is nobody whom one allows.
	AnyParty bool
	// Home is the country in which a national number in a rule is read, if known.
	Home identity.Country

	Anonymous bool // the caller has an asserted identity, and restricts it (TS 24.611 §4.5.2.6.2)
	Diverted  bool // the call was diverted before it came to the served user

	Roaming bool // the served user is registered in another network
	Abroad  bool // and that network is in another country; this implies Roaming

	// For SMS these two are about the service centre's address (TS 23.088 §6.2).
	International     bool // the destination is outside the country where the caller now is
	InternationalExHC bool // and it is outside the home country too
	// WithoutExHC says that the visited network does not support BOIC-exHC, and applies
	// BOIC in its place (TS 23.088 §6.1.2.2).
	WithoutExHC bool

	Service  Service
	Method   string   // of the SIP request; if empty, MESSAGE for SMS and otherwise INVITE
	Media    []string // of the offered m= lines; if empty, the medium that Service implies
	Presence string   // the called user's presence activity, such as "meeting"
	Time     time.Time

	// Lists finds one of the operator's named lists. It may be nil.
	Lists func(name string) (List, bool)
}

// List is one of the operator's named lists, made ready for matching. The zero List is empty.
type List = match.List

// NewList returns the list of those members. Make it once, not for each call.
func NewList(members ...identity.Public) (l List) {
	for _, id := range members {
		l.Add(match.NameOf(id))
	}
	return l
}

// The SIP status codes of a refusal (TS 24.611 §4.5.2.4.1 and §4.5.2.6).
const (
	StatusAnonymityDisallowed = 433
	StatusDecline             = 603
)

// Verdict is what a subscriber's rules say about one call.
type Verdict struct {
	Allowed   bool
	SIPStatus int // 603 or 433; 0 if the call is allowed
	// Rule decided: a matching allow rule, or else a rule that bars. It is nil if no
	// rule matched. Profile.Matching finds any others that must be lifted too.
	Rule *Rule

	direction           Direction
	withdrawn, inactive bool
	// overruled would have barred the call but for Rule, or, if Rule is nil, but for the
	// OIP override category.
	overruled   *Rule
	missingList string // one that a rule consulted and Call.Lists did not know
}

// Evaluate judges a call by the rules of one direction (TS 24.611 §4.9.1.3). Their
// order does not matter: any matching allow rule wins. It does not allocate, unless
// the party has more than four identities or a rule holds a national number.
func (p *Profile) Evaluate(d Direction, call Call) Verdict {
	set := p.set(d)
	v := Verdict{Allowed: true, direction: d, withdrawn: set.withdrawn, inactive: set.inactive}
	if !set.applies() || len(set.live) == 0 {
		return v
	}
	var room [4]match.Name
	e := p.evaluation(d, &call, room[:0])
	var bar, overridden *Rule
	for _, r := range set.live {
		switch {
		case !e.matches(r):
		case r.allow:
			if v.Rule == nil {
				v.Rule = r
			}
		case e.overrides(r):
			overridden = r
		case bar == nil, r.needs&anonymous > bar.needs&anonymous:
			bar = r
		}
	}
	v.missingList = missingList(set, &call, e.missedList)
	switch {
	case v.Rule != nil:
		v.overruled = bar
	case bar == nil:
		v.overruled = overridden
	case bar.needs&anonymous != 0: // §4.5.2.6.1
		v.Allowed, v.Rule, v.SIPStatus = false, bar, StatusAnonymityDisallowed
	default:
		v.Allowed, v.Rule, v.SIPStatus = false, bar, StatusDecline
	}
	return v
}

// Matching returns every rule that applies to the call, whether it allows or bars.
func (p *Profile) Matching(d Direction, call Call) (rules []*Rule) {
	if set := p.set(d); set.applies() {
		e := p.evaluation(d, &call, nil)
		for _, r := range set.live {
			if e.matches(r) && !e.overrides(r) {
				rules = append(rules, r)
			}
		}
	}
	return rules
}

// String explains the verdict in one sentence.
func (v Verdict) String() string {
	var text string
	switch {
	case v.withdrawn:
		text = fmt.Sprintf("%s barring is not provisioned", v.direction)
	case v.inactive:
		text = fmt.Sprintf("%s barring is switched off", v.direction)
	case v.Rule != nil && v.overruled != nil:
		text = fmt.Sprintf("%s %s, which wins over %s", v.Rule.label(), v.Rule, v.overruled.label())
	case v.Rule != nil:
		text = fmt.Sprintf("%s %s", v.Rule.label(), v.Rule)
	case v.overruled != nil:
		text = fmt.Sprintf("the OIP override category sets aside %s", v.overruled.label())
	default:
		text = fmt.Sprintf("no %s rule matches", v.direction)
	}
	if v.missingList != "" {
		text += fmt.Sprintf("; the list %q does not exist, and counts as empty", v.missingList)
	}
	return text
}

// evaluation is one call on its way through one rule set.
type evaluation struct {
	*Call
	set        *ruleSet
	names      []match.Name
	facts      fact
	override   bool
	missedList bool
	// Whether any rule names the party is worked out once, when a rule first asks.
	namedKnown, named bool
}

func (p *Profile) evaluation(d Direction, call *Call, names []match.Name) evaluation {
	set := p.set(d)
	if set.asksWho {
		for _, id := range call.Party {
			if n := match.NameOf(id); n != (match.Name{}) {
				names = append(names, n)
			}
		}
	}
	facts := anonymous.when(call.Anonymous) | diverted.when(call.Diverted) | roaming.when(call.Roaming || call.Abroad) |
		international.when(call.International || call.InternationalExHC) |
		internationalExHC.when(call.InternationalExHC || call.International && call.WithoutExHC)
	return evaluation{Call: call, set: set, names: names, facts: facts, override: p.Override()}
}

// overrides applies TS 24.611 §4.6.4: ACR gives way, and other incoming barring stands.
func (e *evaluation) overrides(r *Rule) bool {
	return e.override && !r.allow && r.needs&anonymous != 0
}

func (e *evaluation) matches(r *Rule) bool {
	if r.needs&^e.facts != 0 || r.groups != 0 && !r.groups.Has(e.Service) || !r.validAt(e.Time) {
		return false
	}
	for _, medium := range r.media {
		if !e.offers(medium) {
			return false
		}
	}
	for _, activity := range r.presence {
		if !strings.EqualFold(activity, e.Presence) {
			return false
		}
	}
	for _, method := range r.methods {
		if !strings.EqualFold(method, e.method()) {
			return false
		}
	}
	if e.AnyParty && r.asksWho() {
		return !r.allow
	}
	for i := range r.identities {
		if !r.identities[i].Match(e.names, e.Home) {
			return false
		}
	}
	for _, lists := range r.lists {
		if !e.listed(lists) {
			return false
		}
	}
	return !r.others || !e.isNamed()
}

func (c *Call) method() string {
	switch {
	case c.Method != "":
		return c.Method
	case c.Service == SMS:
		return "MESSAGE"
	}
	return "INVITE"
}

// offers falls back on the service so that an INVITE without an offer passes no bar.
func (e *evaluation) offers(medium string) bool {
	if len(e.Media) == 0 {
		return servicesOfMedium(medium).Has(e.Service)
	}
	return slices.ContainsFunc(e.Media, func(m string) bool { return strings.EqualFold(m, medium) })
}

func (e *evaluation) listed(lists []string) bool {
	for _, listName := range lists {
		list, ok := e.list(listName)
		if list.Has(e.names, e.Home) {
			return true
		}
		e.missedList = e.missedList || !ok
	}
	return false
}

func (c *Call) list(listName string) (List, bool) {
	if c.Lists == nil {
		return List{}, false
	}
	return c.Lists(listName)
}

// missingList looks the name up anew: taking it from the evaluation would move that to the heap.
func missingList(set *ruleSet, call *Call, missed bool) string {
	if missed {
		for _, listName := range set.lists {
			if _, ok := call.list(listName); !ok {
				return listName
			}
		}
	}
	return ""
}

// isNamed answers other-identity. A departure from the letter of TS 24.611 §4.9.1.4:
// a rule that is deactivated or outside its period names nobody. Otherwise allowing a
// caller for a day would exempt that caller from a bar on everyone else for good.
func (e *evaluation) isNamed() bool {
	if !e.namedKnown {
		e.namedKnown = true
		for _, r := range e.set.live {
			e.named = e.named || r.validAt(e.Time) && e.isNamedBy(r)
		}
	}
	return e.named
}

func (e *evaluation) isNamedBy(r *Rule) bool {
	for i := range r.identities {
		if r.identities[i].Match(e.names, e.Home) {
			return true
		}
	}
	for _, lists := range r.lists {
		if e.listed(lists) {
			return true
		}
	}
	return false
}
