package match

import (
	"slices"
	"strings"

	"example.com/shush/shprofile/identity"
)

// List is a set of identities, made ready for matching. The zero List is empty.
// A number is one identity whether a tel URI or a SIP URI of any domain holds it.
type List struct {
	numbers   map[digits]bool
	addresses map[address]bool
	locals    []digits
}

// Add puts a name on the list.
func (l *List) Add(n Name) {
	switch {
	case n.isBare(), n.number == 0 && n.local != 0 && (n.host == "" || len(n.local.String()) >= minDigits):
		l.locals = append(l.locals, n.local)
	case n.number != 0:
		if l.numbers == nil {
			l.numbers = map[digits]bool{}
		}
		l.numbers[n.number] = true
	case n.host != "":
		if l.addresses == nil {
			l.addresses = map[address]bool{}
		}
		l.addresses[n.address] = true
	}
}

// Has reports whether the list holds any of a party's names.
func (l *List) Has(names []Name, home identity.Country) bool {
	for i := range names {
		n := &names[i]
		if l.numbers[n.number] || l.addresses[n.address] {
			return true
		}
		for _, local := range l.locals {
			if local == n.local || local.isNational(n.number, home) {
				return true
			}
		}
	}
	return false
}

// Identities is one identity condition. Its parts are alternatives (RFC 4745 §7.1).
type Identities struct {
	Ones List
	Many []Many
}

// Many is every identity, or those of one domain, less the exceptions.
type Many struct {
	Domain        string
	Except        List
	ExceptDomains []string
}

// Match reports whether the condition holds for a party with those names.
func (c *Identities) Match(names []Name, home identity.Country) bool {
	if c.Ones.Has(names, home) {
		return true
	}
	for i := range c.Many {
		if c.Many[i].match(names, home) {
			return true
		}
	}
	return false
}

// match takes the names as one party's, so an exception for one of them holds for all.
func (m *Many) match(names []Name, home identity.Country) bool {
	within := false
	for i := range names {
		host := names[i].host
		if host != "" && slices.Contains(m.ExceptDomains, host) {
			return false
		}
		within = within || m.Domain == "" || m.Domain == host
	}
	return within && !m.Except.Has(names, home)
}

// CanonicalDomain returns a domain in the form in which it is compared.
func CanonicalDomain(s string) string {
	return strings.TrimSuffix(strings.ToLower(strings.TrimSpace(s)), ".")
}
