package screen

import (
	"slices"

	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
)

// WithBlocklist returns the profile with the network's blocklist, which all profiles can share.
func (p *Profile) WithBlocklist(blocklist *policy.Index) *Profile {
	next := *p
	next.blocklist = blocklist
	return &next
}

// Matches reports whether a pattern of the blocklist, or of an operator type, covers the party.
func (party Party) Matches(pattern policy.Pattern) bool {
	return slices.ContainsFunc(party.reached, pattern.Matches)
}

func (v *Verdict) passesBlocklist() bool {
	p, r := v.profile, &v.request
	switch r.Kind {
	case Outgoing:
		// To close a range at home must not stop every message through the network's own centre.
		for _, party := range [...]*Party{&r.Party, &r.ServiceCentre} {
			if r.Service != barring.SMS || party.Number == "" || party.Number != string(p.network.ServiceCentre) {
				v.findEntries(party, false)
			}
		}
	case Incoming, Diversion:
		v.findEntries(&r.Party, r.Kind == Incoming)
	case Transfer:
		for i := range r.Legs {
			v.findEntries(&r.Legs[i].Party, !r.Legs[i].Outgoing)
		}
	}
	return v.Entries == nil || v.refuse(StageBlocklist, statusDecline, 0)
}

func (v *Verdict) findEntries(party *Party, incoming bool) {
	blocklist, now := v.profile.blocklist, v.request.Time
	if party.anyone {
		if e, ok := blocklist.Any(incoming, now); ok && v.Entries == nil {
			v.Entries = []policy.Entry{e}
		}
	}
	for _, key := range party.reached {
		for _, e := range blocklist.Matching(incoming, key, now) {
			if !slices.Contains(v.Entries, e) {
				v.Entries = append(v.Entries, e)
			}
		}
	}
	if party.divertsTo != nil && !incoming {
		v.findEntries(party.divertsTo, false)
	}
}
