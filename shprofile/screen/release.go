package screen

import (
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

// Releases reports whether a call in progress must end (TS 24.315 §5.1.2, §5.2.2): an entry of the blocklist
// or a bar refuses it that did not under an earlier profile. That may be a new one, or an old one whose
// reason or operator type has changed. That the user has moved since is no cause.
//
// The verdict is that of the blocklist and ODB alone.
func (p *Profile) Releases(before *Profile, r Request) (Verdict, bool) {
	now := p.operatorsVerdict(r)
	if now.Allowed {
		return now, false
	}
	moved := *before
	moved.context = p.context
	then := moved.operatorsVerdict(r)
	isNewEntry := func(e policy.Entry) bool {
		return !slices.ContainsFunc(then.Entries, func(old policy.Entry) bool { return old.EntryKey == e.EntryKey })
	}
	isNewBar := func(b odb.Bar) bool {
		return then.Bars != nil &&
			!slices.ContainsFunc(then.Bars, func(old odb.Bar) bool { return old.Category == b.Category && old.Reason == b.Reason })
	}
	return now, slices.ContainsFunc(now.Entries, isNewEntry) || now.Categories&^then.Categories != 0 || slices.ContainsFunc(now.Bars, isNewBar)
}

// operatorsVerdict has all the entries and all the bars that refuse a request, by this profile's operator types.
func (p *Profile) operatorsVerdict(r Request) Verdict {
	r.Party.Classes = r.Party.Classes&^operatorTypes | p.operatorClasses(&r.Party)
	v := Verdict{profile: p, request: r, Emergency: r.isEmergency()}
	if !v.Emergency {
		v.passesBars()
		if !v.passesBlocklist() {
			v.Redirect = ""
		}
	}
	v.Allowed = v.DecidedBy == ""
	return v
}
