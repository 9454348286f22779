package screen

import (
	"maps"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/policy"
)

// Stage is a part of the judgement.
type Stage string

// The stages, in order. The first two never refuse.
const (
	StageReading   Stage = "reading"
	StageEmergency Stage = "emergency"
	StageIdentity  Stage = "identity" // of a registration
	StageBlocklist Stage = "blocklist"
	StageODB       Stage = "odb"
	StageBarring   Stage = "barring" // the subscriber's rules, and dynamic barring
	StageCUG       Stage = "cug"
)

const (
	statusForbidden   = 403
	statusServerError = 500
	statusDecline     = 603
)

// Verdict is the answer to a Request.
type Verdict struct {
	Allowed   bool
	Emergency bool // it was allowed for that reason alone
	// Plain says of an emergency call that it must go on to Party.PlainAddress,
	// because the subscriber may not make the ordinary call.
	Plain bool

	// Of a refusal. Ut answers 403 to one by ODB (TS 24.315 §7.1.2, §7.2.2).
	SIPStatus int
	Q850Cause int // for a Reason header; 0 if there is none
	DecidedBy Stage
	// Unreadable is set, with the status 500, if the stage could not decide.
	Unreadable *UnreadableError
	// Redirect is the URI to which the served user's own call goes in place of being refused, or "".
	Redirect string

	Entries    []policy.Entry        // those of the blocklist that refuse the request
	Categories odb.Set               // every category that bars the request
	Bars       odb.Bars              // the bars of those categories that refuse it, if the profile knows its bars
	Rules      barring.Verdict       // what the subscriber's rules said, if they were asked
	DynamicBar *shprofile.DynamicBar // the one that bars the caller, or nil
	// CUG has the outcome, the table's cell and the body to send on. Where groups were
	// not asked it is zero: a non-CUG call, to be sent on with no body.
	CUG cug.Decision

	profile *Profile
	request Request
}

// Judge gives the verdict on a request. It builds no text, and analyses no number but a redirect's.
func (p *Profile) Judge(r Request) Verdict {
	v := Verdict{profile: p, request: r, Emergency: r.isEmergency()}
	v.Allowed = v.Emergency ||
		v.passesIdentity() && v.passesBlocklist() && v.passesODB() && v.passesRules() && v.passesDynamicBars() && v.passesCUG()
	if party, steered := r.Party.Ordinary(); steered && r.Kind == Outgoing {
		r.Party, r.Emergency = party, false
		ordinary := p.Judge(r)
		v.Plain = !ordinary.Allowed || ordinary.CUG.Outcome == cug.CUG
	}
	return v
}

func (v *Verdict) refuse(by Stage, status, cause int) bool {
	v.DecidedBy, v.SIPStatus, v.Q850Cause = by, status, cause
	return false
}

// has refuses the request if one of the items that a stage needs is unreadable.
func (v *Verdict) has(stage Stage, items ...shprofile.ServiceIndication) bool {
	v.Unreadable = v.profile.lacks(items...)
	return v.Unreadable == nil || v.refuse(stage, statusServerError, 0)
}

func (v *Verdict) passesIdentity() bool {
	return v.request.Identity == Registrable || v.refuse(StageIdentity, statusForbidden, 0)
}

func (v *Verdict) passesODB() bool {
	switch {
	case !v.passesBars():
		return false
	case v.request.Kind == Management:
		return v.has(StageODB, shprofile.ODBInformation)
	}
	return v.has(StageODB, shprofile.ODBInformation, shprofile.ContextItem, shprofile.NetworkItem)
}

func (v *Verdict) passesBars() bool {
	v.findBars()
	switch {
	case v.Categories == 0:
		return true
	case v.request.Kind == Registration:
		return v.refuse(StageODB, statusForbidden, 0) // as an I-CSCF answers when roaming is not allowed
	}
	v.Redirect = v.redirect()
	return v.refuse(StageODB, statusDecline, 0)
}

func (v *Verdict) passesRules() bool {
	if !v.request.isCall() {
		return true
	}
	if !v.has(StageBarring, shprofile.MMTelServices) {
		return false
	}
	v.Rules = v.profile.rules.Evaluate(v.request.direction(), v.call())
	return v.Rules.Allowed || v.refuse(StageBarring, v.Rules.SIPStatus, 0)
}

// call returns the request as the subscriber's rules see it.
func (v *Verdict) call() barring.Call {
	p, r := v.profile, &v.request
	c := barring.Call{
		Party: r.Party.identities, AnyParty: r.Party.anyone, Home: p.Home(), Roaming: p.roaming(), Abroad: p.abroad(),
		Anonymous: r.Anonymous && r.Kind == Incoming, Diverted: r.Diverted, WithoutExHC: r.WithoutExHC,
		Media: r.Media, Method: r.Method, Presence: r.Presence, Time: r.Time, Lists: p.list,
	}
	c.Service, _ = r.services()
	switch {
	case r.Kind == Incoming:
	case c.Service != barring.SMS:
		c.International, c.InternationalExHC = p.reaches(&r.Party)
	// TS 23.088 §6.2: a short message goes where its service centre is.
	case r.ServiceCentre.Form != Unidentified:
		c.International, c.InternationalExHC = p.reaches(&r.ServiceCentre)
	case p.network.ServiceCentre != "":
		c.International, c.InternationalExHC = p.international(p.centre)
	default:
		c.International = p.abroad()
	}
	return c
}

// BarringRules returns every rule that must be lifted for the subscriber's rules to
// let the request through. Rules.Rule is one of them.
func (v Verdict) BarringRules() []*barring.Rule {
	if v.DecidedBy != StageBarring || v.Rules.SIPStatus == 0 {
		return nil
	}
	return v.profile.rules.Matching(v.request.direction(), v.call())
}

// passesDynamicBars applies TS 24.611 §4.5.2.6.1. They are part of incoming barring,
// and are withdrawn with it. An allow rule does not lift one: it is the user's own
// word on that one caller, and is no rule of the set.
func (v *Verdict) passesDynamicBars() bool {
	if v.request.Kind != Incoming || !v.profile.rules.Authorized(barring.Incoming) {
		return true
	}
	if !v.has(StageBarring, shprofile.DynamicBarringItem) {
		return false
	}
	keys := v.request.Party.keys
	if v.request.Party.anyone {
		keys = slices.Sorted(maps.Keys(v.profile.dynamic))
	}
	for _, key := range keys {
		for _, bar := range v.profile.dynamic[key] {
			if bar.InForce(v.request.Time) {
				v.DynamicBar = new(bar)
				return v.refuse(StageBarring, statusDecline, 0)
			}
		}
	}
	return true
}

func (v *Verdict) passesCUG() bool {
	p, r := v.profile, &v.request
	switch service, offered := r.services(); {
	case r.Kind == Transfer:
		v.CUG = cug.Connect(r.Legs[0].CUG, r.Legs[1].CUG)
	case !r.isCall() || service == barring.SMS: // TS 24.654 §4.4.2: only an INVITE invokes the service
	case r.Kind == Outgoing && r.Diverted:
		v.CUG = cug.Divert(r.CUG)
	case !v.has(StageCUG, shprofile.CUGItem):
		return false
	case r.Kind == Outgoing:
		v.CUG = p.cug.Originate(r.CUG, offered, p.network.CUG)
	default:
		v.CUG = p.cug.Terminate(r.CUG, offered)
	}
	return v.CUG.Outcome != cug.Rejected || v.refuse(StageCUG, v.CUG.SIPStatus, v.CUG.Q850Cause)
}
