package cug

// Terminate checks an incoming call that offers those services (table 4.5.2.10.1).
// The body is the one received, or nil; none goes on to the user (§4.5.2.10).
func (s Subscription) Terminate(received *Body, service Services) Decision {
	var body Body
	if received != nil {
		body = *received
	}
	d := Decision{Cell: Cell{Table: "4.5.2.10.1"}}
	closed := body.Indicator == IndicatorWithoutOutgoingAccess
	groupCall := closed || body.Indicator == IndicatorWithOutgoingAccess
	if !groupCall && body.Indicator != "" && body.Indicator != IndicatorNonCUG {
		d.Cell.Row = "a spare indicator"
		return d.reject(forbidden, 0, "the indicator has no meaning, so the call cannot be checked")
	}
	var match bool
	if groupCall && body.HasInterlock {
		d.Membership, match = s.find(func(m Membership) bool { return m.Interlock == body.Interlock && m.Services.overlaps(service) })
	}
	member, barred := s.appliesTo(service), d.Membership.Restriction == IncomingBarred
	open := !member || s.Incoming == IncomingAllowed
	d.Cell.Row, d.Cell.Column = terminatingRow(groupCall, closed, match), terminatingColumn(member, open, barred)
	switch outsiders := open && !closed; { // whether both ends let the call leave the group
	case !match && closed:
		return d.reject(forbidden, notAMember, "the call must stay inside a group that the callee is not in for this service")
	case !match && !open:
		return d.because(NoIncomingAccess).reject(forbidden, notAMember,
			"the call comes from outside the callee's groups, and the callee has no incoming access")
	case !member:
		return d.proceed(NonCUG, "the callee is in no group for this service")
	case !match:
		return d.proceed(NonCUG, "the call comes from outside the callee's groups, and the callee has incoming access")
	case barred && outsiders:
		return d.proceed(NonCUG, "incoming calls are barred within the group, so the call enters by incoming access")
	case barred:
		return d.because(IntraCUGRestriction).reject(decline, incomingBarredHere, "the callee's incoming calls are barred within the group")
	case outsiders:
		return d.proceed(CUGWithOutgoingAccess, "the call comes from one of the callee's groups, with outgoing access")
	}
	return d.proceed(CUG, "the call comes from one of the callee's groups")
}

func terminatingRow(groupCall, closed, match bool) string {
	switch {
	case !groupCall:
		return "Non-CUG"
	case closed && match:
		return "CUG with OA not allowed, match"
	case closed:
		return "CUG with OA not allowed, no match"
	case match:
		return "CUG with OA allowed, match"
	}
	return "CUG with OA allowed, no match"
}

func terminatingColumn(member, open, barred bool) string {
	switch {
	case !member:
		return "No CUG"
	case open && barred:
		return "CUG+IA, ICB"
	case open:
		return "CUG+IA, no ICB"
	case barred:
		return "CUG, ICB"
	}
	return "CUG, no ICB"
}
