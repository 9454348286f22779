package cug

// Divert is the decision on the leg by which a call is diverted or deflected. It
// keeps the first caller's group, and the diverting user's own data plays no part
// (§4.6.7). The body is the one that came with the call, or nil.
func Divert(received *Body) Decision {
	d := Decision{Cell: Cell{Clause: "4.6.7"}}
	if received == nil || received.Indicator == "" || received.Indicator == IndicatorNonCUG {
		return d.proceed(NonCUG, "the diverted call came in no group, and goes on in none")
	}
	d.Membership.Interlock = received.Interlock
	d.Send = &Body{HasInterlock: received.HasInterlock, Interlock: received.Interlock, Indicator: received.Indicator}
	if received.Indicator == IndicatorWithOutgoingAccess {
		return d.proceed(CUGWithOutgoingAccess, "the diverted call keeps its caller's group and outgoing access")
	}
	return d.proceed(CUG, "the diverted call keeps its caller's group")
}

// Connect decides whether two calls may be joined by a transfer, a conference or a
// three-party call (§4.6.6, §4.6.10, §4.6.12). A call with outgoing access is also a
// non-CUG call (§4.5.2.4 b), so it may join one of those, or one of its own group.
// The result stands for the joined call when a further one is added.
func Connect(a, b Decision) Decision {
	d := Decision{Cell: Cell{Clause: "4.6.6, 4.6.10 and 4.6.12"}}
	first, firstInGroup := a.Interlock()
	second, secondInGroup := b.Interlock()
	switch closed := a.Outcome == CUG || b.Outcome == CUG; {
	case a.Outcome == Rejected || b.Outcome == Rejected:
	case firstInGroup && secondInGroup && first == second:
		d.Membership = a.Membership
		return d.proceed(min(a.Outcome, b.Outcome), "both calls are in the same group")
	case !closed:
		return d.proceed(NonCUG, "neither call is confined to a group")
	}
	return d.reject(forbidden, 0, "the two calls are not in the same group")
}
