package cug

import (
	"fmt"
	"slices"
	"strings"
)

// words names the values of one option, from zero upwards. Stores hold the values,
// so new ones go last.
type words[T ~uint8] struct {
	subject string
	names   []string
}

func (w words[T]) parse(s string) (T, error) {
	i := slices.Index(w.names, strings.ToLower(strings.TrimSpace(s)))
	if i < 0 {
		return 0, fmt.Errorf("%.40q is not %s; use one of %s", s, w.subject, strings.Join(w.names, ", "))
	}
	return T(i), nil
}

func (w words[T]) name(v T) string {
	if int(v) >= len(w.names) {
		return fmt.Sprint(uint8(v))
	}
	return w.names[v]
}

func (w words[T]) check(v T) error {
	_, err := w.parse(w.name(v))
	return err
}

func (w words[T]) unmarshal(v *T, text []byte) (err error) {
	*v, err = w.parse(string(text))
	return err
}

// Restriction limits a member's calls inside one group (table 4.3.1.2).
type Restriction uint8

// A member cannot have both bars.
const (
	Unrestricted   Restriction = iota
	IncomingBarred             // ICB
	OutgoingBarred             // OCB
)

var restrictions = words[Restriction]{"a restriction", []string{"none", "incoming-barred", "outgoing-barred"}}

// ParseRestriction reads none, incoming-barred or outgoing-barred.
func ParseRestriction(s string) (Restriction, error) { return restrictions.parse(s) }

func (r Restriction) String() string { return restrictions.name(r) }

// MarshalText is String.
func (r Restriction) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText is ParseRestriction.
func (r *Restriction) UnmarshalText(text []byte) error { return restrictions.unmarshal(r, text) }

// OutgoingAccess says whether a member may call outside the groups (table 4.3.1.3).
type OutgoingAccess uint8

// Permanent access is the table's default.
const (
	OutgoingPermanent OutgoingAccess = iota // OAI
	OutgoingPerCall                         // OAE
	OutgoingNone
)

var outgoingAccesses = words[OutgoingAccess]{"a kind of outgoing access", []string{"permanent", "per-call", "none"}}

// ParseOutgoingAccess reads permanent, per-call or none.
func ParseOutgoingAccess(s string) (OutgoingAccess, error) { return outgoingAccesses.parse(s) }

func (a OutgoingAccess) String() string { return outgoingAccesses.name(a) }

// MarshalText is String.
func (a OutgoingAccess) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText is ParseOutgoingAccess.
func (a *OutgoingAccess) UnmarshalText(text []byte) error { return outgoingAccesses.unmarshal(a, text) }

// IncomingAccess says whether a member may be called from outside the groups (table 4.3.1.3).
type IncomingAccess uint8

// Access is allowed until the operator closes it.
const (
	IncomingAllowed IncomingAccess = iota // IA
	IncomingNotAllowed
)

var incomingAccesses = words[IncomingAccess]{"a kind of incoming access", []string{"allowed", "barred"}}

// ParseIncomingAccess reads allowed or barred.
func ParseIncomingAccess(s string) (IncomingAccess, error) { return incomingAccesses.parse(s) }

func (a IncomingAccess) String() string { return incomingAccesses.name(a) }

// MarshalText is String.
func (a IncomingAccess) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText is ParseIncomingAccess.
func (a *IncomingAccess) UnmarshalText(text []byte) error { return incomingAccesses.unmarshal(a, text) }
