package barring

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/plaintext"
	"example.com/shush/shprofile/barring/internal/match"
)

// fact is a set of the conditions that are simply true or false of a call.
type fact uint8

const (
	anonymous fact = 1 << iota
	diverted
	roaming
	international
	internationalExHC
)

func (f fact) when(holds bool) fact {
	if holds {
		return f
	}
	return 0
}

// factConditions has each fact's element, and the only direction in which
// TS 24.611 §4.9.1.4 lets it be true, if there is one.
var factConditions = [...]struct {
	fact           fact
	element, words string
	only           string
}{
	{anonymous, "anonymous", "from anonymous callers", "incoming"},
	{diverted, "communication-diverted", "that were diverted", "incoming"},
	{international, "international", "to other countries", "outgoing"},
	{internationalExHC, "international-exHC", "to other countries except the home country", "outgoing"},
	{roaming, "roaming", "while roaming", ""},
}

// element returns the name of a single fact's condition, or "" for no fact.
func (f fact) element() string {
	for _, c := range factConditions {
		if c.fact == f {
			return c.element
		}
	}
	return ""
}

// Rule is one rule of a rule set. It matches a call of which all its conditions hold.
type Rule struct {
	id        string
	direction Direction
	allow     bool

	deactivated bool
	needs       fact
	groups      Services // of our basic-service condition; 0 without one
	media       []string
	presence    []string
	methods     []string // of SIP, in upper case
	identities  []match.Identities
	lists       [][]string // of each condition, any list suffices
	validity    [][]Period // of each condition, any period suffices
	others      bool

	never   string   // why the rule cannot match, whatever the call
	ones    []string // the id of each <one>, as it is written
	unknown []string // the conditions that we do not understand
	oddness []string // what an operator should hear about how it is written
	whom    []string // the identity and list conditions in words
	parties []Party  // those that Unlist can take out

	program  Program
	services Services
}

// ID returns the rule's id. A rule that has none, or repeats one of its rule set,
// goes by its position, as in "#2".
func (r *Rule) ID() string { return r.id }

// Direction returns the rule set that the rule is in.
func (r *Rule) Direction() Direction { return r.direction }

// Allows reports whether the rule allows calls. If not, it bars them.
func (r *Rule) Allows() bool { return r.allow }

// Deactivated reports whether the rule has the condition rule-deactivated.
func (r *Rule) Deactivated() bool { return r.deactivated }

// UnknownConditions returns the element names of the conditions that Shush does not
// understand. Each is false (RFC 4745 §7), so a rule that has one can never match.
func (r *Rule) UnknownConditions() []string { return slices.Clone(r.unknown) }

// Program returns the program that the rule's conditions amount to, whatever its id,
// and the groups that it covers. [Deactivate] lifts such a rule. Both are zero for any other.
func (r *Rule) Program() (Program, Services) { return r.program, r.services }

// Party returns whom the rule names, if that is exactly one party. [Unlist] lifts
// such a rule, and [RemoveRule] lifts any.
func (r *Rule) Party() (Party, bool) {
	if len(r.parties) != 1 || len(r.whom) != 1 || r.whom[0] != r.parties[0].words() {
		return Party{}, false
	}
	return r.parties[0], true
}

// String says what the rule does, as in "bars incoming calls from +4930123456".
func (r *Rule) String() string {
	verb, preposition := "bars", "to "
	if r.allow {
		verb = "allows"
	}
	if r.direction == Incoming {
		preposition = "from "
	}
	var parts []string
	for _, whom := range r.whom {
		parts = append(parts, preposition+whom)
	}
	for _, c := range factConditions {
		if r.needs&c.fact != 0 {
			parts = append(parts, c.words)
		}
	}
	if len(r.media) > 0 {
		parts = append(parts, "that offer "+excerpt(strings.Join(r.media, " and ")))
	}
	if r.groups != 0 {
		parts = append(parts, "for "+r.groups.String())
	}
	for _, method := range r.methods {
		parts = append(parts, "made with "+excerpt(method))
	}
	for _, activity := range r.presence {
		parts = append(parts, fmt.Sprintf("while the callee's presence is %.80q", activity))
	}
	for _, periods := range r.validity {
		if len(periods) > 0 {
			parts = append(parts, joinNames(slices.Values(periods), " or "))
		}
	}
	if r.never != "" {
		parts = append(parts, "under a condition that never holds")
	}
	if len(parts) == 0 {
		return fmt.Sprintf("%s all %s calls", verb, r.direction)
	}
	return fmt.Sprintf("%s %s calls %s", verb, r.direction, strings.Join(parts, ", "))
}

func (r *Rule) label() string {
	if r.program != 0 {
		return fmt.Sprintf("rule %.80q (%s)", r.id, r.program)
	}
	return fmt.Sprintf("rule %.80q", r.id)
}

func (r *Rule) canMatch() bool { return !r.deactivated && r.never == "" }

func (r *Rule) asksWho() bool { return len(r.identities) > 0 || len(r.lists) > 0 || r.others }

// asksWhat reports whether the rule has a condition other than on the party and the time.
func (r *Rule) asksWhat() bool {
	return r.needs != 0 || r.groups != 0 || len(r.media) > 0 || len(r.presence) > 0 || len(r.methods) > 0
}

func (r *Rule) validAt(t time.Time) bool {
	for _, periods := range r.validity {
		if !slices.ContainsFunc(periods, func(p Period) bool { return p.contains(t) }) {
			return false
		}
	}
	return true
}

// EndedBy reports whether the rule cannot match at t or later.
func (r *Rule) EndedBy(t time.Time) bool {
	return slices.ContainsFunc(r.validity, func(periods []Period) bool {
		return !slices.ContainsFunc(periods, func(p Period) bool { return p.Until.After(t) })
	})
}

// recognise finds the program that the rule is: a bar with that program's condition,
// at most one condition on the basic service, and no other.
func (r *Rule) recognise() {
	if r.allow || r.never != "" || r.asksWho() || len(r.presence) > 0 || len(r.methods) > 0 || len(r.validity) > 0 {
		return
	}
	services := r.groups.orAll()
	if len(r.media) > 0 {
		services = servicesOfMedium(r.media[0])
		if services == 0 || len(r.media) > 1 || r.groups != 0 {
			return
		}
	}
	for p := range r.direction.Programs().All() {
		if programs[p].condition == r.needs {
			r.program, r.services = p, services
		}
	}
}

// excerpt returns as much of a document's text as a sentence can quote.
func excerpt(s string) string { return plaintext.Printable(fmt.Sprintf("%.300s", s)) }
