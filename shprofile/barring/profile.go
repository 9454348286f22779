package barring

import (
	"errors"
	"slices"

	"example.com/shush/shprofile/mmtel"
)

// ErrUnreadable is wrapped by every error about a stored document that is not
// well-formed, is of another kind, or leaves it open what is barred.
var ErrUnreadable = errors.New("the barring document is unreadable")

// DefaultDocument returns the MMTelServices of a new subscriber, in which both services are
// provisioned and no rule bars anything. It has no XML declaration.
func DefaultDocument() []byte { return []byte(mmtel.DefaultDocument) }

// Profile is what a document says about barring. It never changes, and keeps no
// reference to the document. The zero Profile bars nothing, as does a nil one.
type Profile struct {
	outgoing, incoming ruleSet
	override           bool
	forwardings        []forwarding
}

// ruleSet is one of the two services.
type ruleSet struct {
	withdrawn, inactive bool
	passwordRequired    bool
	rules               []*Rule
	stray               bool // some element is not in the namespace that the schema gives it

	live    []*Rule  // those that can match
	lists   []string // that they refer to
	asksWho bool     // whether any of them needs the party's names
}

func (s *ruleSet) applies() bool { return !s.withdrawn && !s.inactive }

// Parse reads an MMTelServices document, or a bare simservs. Nil, a deleted document,
// bars nothing. Every error wraps [ErrUnreadable].
func Parse(doc []byte) (*Profile, error) {
	if doc == nil {
		return &Profile{}, nil
	}
	d, err := read(doc)
	if err != nil {
		return nil, err
	}
	return d.Profile, nil
}

var noRules ruleSet

func (p *Profile) set(d Direction) *ruleSet {
	switch {
	case p == nil:
		return &noRules
	case d == Incoming:
		return &p.incoming
	}
	return &p.outgoing
}

// Rules returns the rules of one direction in the document's order, whether in force or not.
func (p *Profile) Rules(d Direction) []*Rule { return slices.Clone(p.set(d).rules) }

// Authorized reports whether the operator provides that service. A missing operator
// part counts as authorized.
func (p *Profile) Authorized(d Direction) bool { return !p.set(d).withdrawn }

// Enabled returns the service's "active" attribute. Rules apply only while the
// service is both authorized and enabled.
func (p *Profile) Enabled(d Direction) bool { return !p.set(d).inactive }

// PasswordRequired returns the service's "password-required" attribute, with which
// later releases of TS 24.611 tell a handset to send the password over Ut.
func (p *Profile) PasswordRequired(d Direction) bool { return p.set(d).passwordRequired }

// Override reports whether the subscriber has the OIP override category, and is
// therefore exempt from ACR (TS 24.611 §4.6.4).
func (p *Profile) Override() bool { return p != nil && p.override }

// Lists returns the names of the lists that a verdict may need.
func (p *Profile) Lists() []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.set(Outgoing).lists, p.set(Incoming).lists))))
}

// Active answers an interrogation: the groups for which the program is active, be it
// operative or quiescent (TS 23.088 §6.1.4, §7.1.4 and §8.2.5).
func (p *Profile) Active(program Program) (active Services) {
	if set := p.set(program.Direction()); set.applies() {
		for _, r := range set.live {
			if r.program == program {
				active |= r.services
			}
		}
	}
	return active
}
