package barring

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/shprofile/barring/internal/match"
)

// Warning tells an operator that the rules may not do what they seem to.
type Warning struct {
	Direction Direction `json:"direction"`
	RuleID    string    `json:"rule,omitempty"` // empty if it is about the service or a program
	Text      string    `json:"text"`           // a whole sentence, which names the rule
}

// Warnings finds allow rules that defeat a bar, conditions that can never match, rules
// that have expired or lie dormant, and the like. The look-up is that of Call.Lists; if
// it is nil, lists are not checked.
func (p *Profile) Warnings(now time.Time, lists func(name string) (List, bool)) (warnings []Warning) {
	for _, d := range directions {
		warn := func(r *Rule, format string, args ...any) {
			w := Warning{Direction: d, Text: fmt.Sprintf(format, args...)}
			if r != nil {
				w.RuleID, w.Text = r.id, fmt.Sprintf("%s %s %s", d, r.label(), w.Text)
			}
			warnings = append(warnings, w)
		}
		set := p.set(d)
		set.warnOfService(d, warn)
		for _, r := range set.rules {
			r.warnOfItself(now, lists, warn)
		}
		if set.applies() {
			set.warnOfAllowRules(now, warn)
			p.warnOfOtherServices(d, now, warn)
		}
	}
	return warnings
}

type warner func(r *Rule, format string, args ...any)

func (s *ruleSet) warnOfService(d Direction, warn warner) {
	if s.stray {
		warn(nil, "%s barring is not in the namespaces of TS 24.611; it applies here, but another AS may ignore it", d)
	}
	switch {
	case !slices.ContainsFunc(s.live, func(r *Rule) bool { return !r.allow }):
	case s.withdrawn:
		warn(nil, "%s barring is not provisioned, so none of its rules applies", d)
	case s.inactive:
		warn(nil, `%s barring has active="false", so none of its rules applies`, d)
	}
}

func (r *Rule) warnOfItself(now time.Time, lists func(string) (List, bool), warn warner) {
	switch {
	case r.never != "":
		warn(r, "can never match: %s", r.never)
		return
	case r.deactivated:
		return
	case r.EndedBy(now):
		warn(r, "has expired")
		return
	}
	for _, oddness := range r.oddness {
		warn(r, "%s", oddness)
	}
	for _, medium := range r.media {
		if !slices.Contains(sdpMedia, medium) {
			warn(r, "asks for the medium %.80q, which SDP does not define", medium)
		}
	}
	for _, method := range r.methods {
		if !slices.Contains(judgedMethods, method) {
			warn(r, "asks for the request %.80q, and the AS of Shush judges only %s", method, strings.Join(judgedMethods, ", "))
		}
	}
	if lists != nil {
		for _, listName := range slices.Concat(r.lists...) {
			if _, ok := lists(listName); !ok {
				warn(r, "refers to the list %.200q, which does not exist", listName)
			}
		}
	}
}

var judgedMethods = []string{"INVITE", "MESSAGE", "REFER"}

var sdpMedia = []string{"audio", "video", "text", "application", "message", "image"} // RFC 4566 §8.2.1, RFC 6466

// warnOfAllowRules reports every allow rule that makes a hole in a program, and for
// other bars the first allow rule that leaves nothing of them.
func (s *ruleSet) warnOfAllowRules(now time.Time, warn warner) {
	var allows, wide, bars []*Rule
	for _, r := range s.live {
		switch {
		case r.EndedBy(now):
		case !r.allow:
			bars = append(bars, r)
		default:
			allows = append(allows, r)
			if !r.asksWho() || slices.ContainsFunc(r.identities, func(c match.Identities) bool { return len(c.Many) > 0 }) {
				wide = append(wide, r)
			}
		}
	}
	for program := range AllPrograms.All() {
		rules := slices.DeleteFunc(slices.Clone(bars), func(r *Rule) bool { return r.program != program })
		for _, allow := range allows {
			switch {
			case !slices.ContainsFunc(rules, allow.overlaps):
			case !slices.ContainsFunc(rules, func(bar *Rule) bool { return !allow.covers(bar, now) }):
				warn(allow, "defeats %s: it %s, and any matching allow rule wins", program, allow)
			default:
				warn(allow, "defeats %s for some calls: it %s", program, allow)
			}
		}
	}
	for _, bar := range bars {
		if i := slices.IndexFunc(wide, func(allow *Rule) bool { return allow.covers(bar, now) }); i >= 0 && bar.program == 0 {
			warn(wide[i], "defeats %s: it %s, and any matching allow rule wins", bar.label(), wide[i])
		}
	}
}

// overlaps reports whether a call could match both the rule and a program's.
func (r *Rule) overlaps(program *Rule) bool {
	return r.groups.orAll()&program.services != 0 && (len(r.media) == 0 || program.services.Has(Speech) || program.services.Has(Video))
}

// covers reports whether the rule now matches every call that bar does. In doubt it says no.
func (r *Rule) covers(bar *Rule, now time.Time) bool {
	implied := bar.needs | international.when(bar.needs&internationalExHC != 0)
	if r.needs&^implied != 0 || bar.groups.orAll()&^r.groups.orAll() != 0 || !r.validAt(now) ||
		!isSubset(r.media, bar.media) || !isSubset(r.presence, bar.presence) || !isSubset(r.methods, bar.methods) {
		return false
	}
	if !r.asksWho() {
		return true
	}
	party, ok := bar.Party()
	if !ok || party.kind != oneParty || len(r.identities) != 1 || len(r.lists) > 0 || r.others {
		return false
	}
	n, _ := match.Parse(party.value)
	return r.identities[0].Match([]match.Name{n}, "")
}

func isSubset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(s string) bool { return !slices.Contains(all, s) })
}

func (p *Profile) warnOfOtherServices(d Direction, now time.Time, warn warner) {
	if d == Incoming && p.Override() && p.Active(ACR) != 0 {
		warn(nil, "acr has no effect, because the subscriber has the OIP override category")
	}
	for program := range d.Programs().All() {
		// Only an AS or a handset can bring this about, as Activate refuses it.
		if f, services := p.clashing(program, p.Active(program), Facts{Now: now}); services != 0 {
			warn(nil, "%s takes precedence over %s", program, f)
		}
	}
}
