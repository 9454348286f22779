package cug

// Options are the operator's choices in the originating check.
type Options struct {
	// PreferentialOnly chooses a) of note 5: a user with permanent outgoing access
	// who asks for nothing calls inside the preferential group alone. The default
	// is b), that group with outgoing access.
	PreferentialOnly bool
	// OmitIndicator10 sends a call with outgoing access on with no body, by the letter of
	// §4.5.2.4 b). It then cannot reach a fellow member who has no incoming access, as note
	// 5 b) means it to. So the default departs: it sends the interlock and 10, as ISUP does.
	OmitIndicator10 bool
}

// The columns of table 4.5.2.4.1.
const (
	withIndex = iota
	withIndexAndAccess
	withoutIndex
	withAccess
	withoutBody
)

var originatingColumns = [...]string{
	"CUG with index", "CUG with index and outgoing access request",
	"CUG without index", "CUG without index, with outgoing access request", "non-CUG",
}

// entry is what a cell of table 4.5.2.4.1 says. Under an index the group is the one
// requested, and elsewhere the preferential one.
type entry uint8

const (
	inGroup entry = iota
	groupOA
	outside
	byNote5
	cause62
	cause50
)

type originatingRow struct {
	name    string
	entries [len(originatingColumns)]entry
}

// Table 4.5.2.4.1.
var (
	withoutPreference = [...]originatingRow{
		OutgoingNone:      {"CUG without preference", [...]entry{inGroup, inGroup, cause62, cause62, cause62}},
		OutgoingPerCall:   {"CUG+OAE without preference", [...]entry{inGroup, groupOA, cause62, outside, cause62}},
		OutgoingPermanent: {"CUG+OAI without preference", [...]entry{groupOA, groupOA, outside, outside, outside}},
	}
	withPreference = [...]originatingRow{
		OutgoingNone:      {"CUG with preference", [...]entry{inGroup, inGroup, inGroup, cause62, inGroup}},
		OutgoingPerCall:   {"CUG+OAE with preference", [...]entry{inGroup, groupOA, inGroup, outside, inGroup}},
		OutgoingPermanent: {"CUG+OAI with preference", [...]entry{groupOA, groupOA, byNote5, groupOA, byNote5}},
	}
	noCUG = originatingRow{"No CUG", [...]entry{cause50, cause50, cause50, cause50, outside}}
)

func columnOf(request *Body) int {
	switch {
	case request == nil:
		return withoutBody
	case request.HasIndex && request.OutgoingAccessRequest:
		return withIndexAndAccess
	case request.HasIndex:
		return withIndex
	case request.OutgoingAccessRequest:
		return withAccess
	}
	return withoutIndex
}

// Originate checks an outgoing call that offers those services (§4.5.2.4). The request
// is the handset's body, or nil. An interlock in it is never trusted or passed on.
func (s Subscription) Originate(request *Body, service Services, options Options) Decision {
	preferential, hasPreference := s.find(func(m Membership) bool { return m.Group == s.Preferential && m.Services.overlaps(service) })
	row := &noCUG
	if access := min(s.Outgoing, OutgoingNone); hasPreference {
		row = &withPreference[access]
	} else if s.appliesTo(service) {
		row = &withoutPreference[access]
	}
	column := columnOf(request)
	d := Decision{Cell: Cell{Table: "4.5.2.4.1", Row: row.name, Column: originatingColumns[column]}}
	switch e := row.entries[column]; {
	case e == cause50:
		return d.reject(forbidden, notSubscribed, "the call asks for a group, but the caller is in none for this service")
	case e == cause62 && column == withAccess:
		return d.because(NoOutgoingAccess).reject(forbidden, inconsistentAccess,
			"the call asks for outgoing access, which the caller does not have")
	case e == cause62:
		return d.because(NoOutgoingAccess).reject(forbidden, inconsistentAccess,
			"the call names no group, and the caller has neither a preferential group nor permanent outgoing access")
	case row == &noCUG:
		return d.proceed(NonCUG, "the caller is in no group for this service")
	case e == outside:
		return d.proceed(NonCUG, "the caller has outgoing access, and the call names no group")
	case column == withIndex || column == withIndexAndAccess:
		d.Membership, _ = s.find(func(m Membership) bool { return m.Index == request.Index })
		return d.requested(e, service, options)
	default:
		d.Membership = preferential
		return d.preferred(e, options)
	}
}

func (d Decision) requested(e entry, service Services, options Options) Decision {
	switch barred := d.Membership.Restriction == OutgoingBarred; {
	case d.Membership.Group == "":
		return d.note(3).reject(forbidden, 0, "the index is not one of the caller's")
	case !d.Membership.Services.overlaps(service):
		return d.note(3).reject(forbidden, 0, "the requested group does not apply to this basic service")
	case barred && e == inGroup:
		return d.note(1).because(IntraCUGRestriction).reject(decline, 0, "the caller's outgoing calls are barred within the requested group")
	case barred:
		// With preference the cell carries notes 1 and 2, which contradict each other.
		// Note 2 is what the row without preference has.
		return d.note(2).proceed(NonCUG, "outgoing calls are barred within the requested group, so the call leaves by outgoing access")
	case e == inGroup:
		return d.proceed(CUG, "the call stays inside the requested group").send(options)
	}
	return d.proceed(CUGWithOutgoingAccess, "the call uses the requested group, with outgoing access").send(options)
}

func (d Decision) preferred(e entry, options Options) Decision {
	if d.Membership.Restriction == OutgoingBarred {
		return d.note(4).reject(forbidden, 0, "the subscription is invalid: its preferential group is outgoing-barred")
	}
	if e == byNote5 {
		d = d.note(5)
	}
	if e == inGroup || e == byNote5 && options.PreferentialOnly {
		return d.proceed(CUG, "the call stays inside the preferential group").send(options)
	}
	return d.proceed(CUGWithOutgoingAccess, "the call uses the preferential group, with outgoing access").send(options)
}

func (d Decision) send(options Options) Decision {
	indicator := IndicatorWithoutOutgoingAccess
	if d.Outcome == CUGWithOutgoingAccess {
		if options.OmitIndicator10 {
			return d
		}
		indicator = IndicatorWithOutgoingAccess
	}
	d.Send = &Body{HasInterlock: true, Interlock: d.Membership.Interlock, Indicator: indicator}
	return d
}
