package cug

import (
	"fmt"
	"slices"
)

// Outcome is the kind of communication that a check arrives at.
type Outcome uint8

// The outcomes of §4.5.2.4, a) to d).
const (
	NonCUG Outcome = iota
	CUG
	CUGWithOutgoingAccess
	Rejected
)

var outcomes = words[Outcome]{"an outcome", []string{"non-cug", "cug", "cug+oa", "reject"}}

// String returns non-cug, cug, cug+oa or reject.
func (o Outcome) String() string { return outcomes.name(o) }

// MarshalText is String.
func (o Outcome) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText reads what String returns.
func (o *Outcome) UnmarshalText(text []byte) error { return outcomes.unmarshal(o, text) }

// The SIP responses of table 4.4.1.1, and the Q.850 causes of the two checks.
const (
	forbidden = 403
	decline   = 603

	notSubscribed      = 50
	incomingBarredHere = 55
	inconsistentAccess = 62
	notAMember         = 87
)

// Cell is the place in TS 24.654 that made a decision.
type Cell struct {
	Clause      string // set instead of the rest where no table applies
	Table       string
	Row, Column string // Column is "" for a case that the table leaves out
	Note        int    // the table's note that applied, or 0
}

// String returns the citation, or "" for the zero Cell.
func (c Cell) String() string {
	switch {
	case c == Cell{}:
		return ""
	case c.Table == "":
		return "TS 24.654 §" + c.Clause
	case c.Column == "":
		return fmt.Sprintf("TS 24.654 table %s, which has no row for %s", c.Table, c.Row)
	}
	text := fmt.Sprintf("TS 24.654 table %s, row %q, column %q", c.Table, c.Row, c.Column)
	if c.Note != 0 {
		text += fmt.Sprintf(", note %d", c.Note)
	}
	return text
}

// Obstacle is the option of a subscription for which a call was rejected.
type Obstacle uint8

// Zero is none: the call was not rejected, or no option would have let it through.
const (
	NoOutgoingAccess Obstacle = iota + 1
	NoIncomingAccess
	IntraCUGRestriction // within the group of Decision.Membership
)

// Decision is the result of a check.
type Decision struct {
	Outcome Outcome
	// Membership is the one that was selected or matched, even if the call then goes
	// on outside it or is rejected. Its Group is "" if there was none.
	Membership Membership
	SIPStatus  int   // of a rejection
	Q850Cause  int   // of a rejection; 0 where the table gives none
	Send       *Body // the body of the INVITE that goes on; nil means none, so remove any
	Obstacle   Obstacle
	Cell       Cell
	Reason     string // the cell in plain words
}

// Interlock returns the interlock of the group in which the call takes place.
func (d Decision) Interlock() (Interlock, bool) {
	if d.Outcome != CUG && d.Outcome != CUGWithOutgoingAccess {
		return 0, false
	}
	return d.Membership.Interlock, true
}

func (d Decision) proceed(o Outcome, reason string) Decision {
	d.Outcome, d.Reason = o, reason
	return d
}

func (d Decision) reject(status, cause int, reason string) Decision {
	d.SIPStatus, d.Q850Cause = status, cause
	return d.proceed(Rejected, reason)
}

func (d Decision) because(o Obstacle) Decision {
	d.Obstacle = o
	return d
}

func (d Decision) note(n int) Decision {
	d.Cell.Note = n
	return d
}

// appliesTo reports whether the user is a CUG user for any of the basic services.
func (s Subscription) appliesTo(service Services) bool {
	return slices.ContainsFunc(s.Memberships, func(m Membership) bool { return m.Services.overlaps(service) })
}
