package shprofile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"example.com/shush/shprofile/identity"
)

// These bounds keep the item within the default limit on repository data.
const (
	maxDynamicBars   = 200
	maxDynamicReason = 100
)

// DynamicBarring holds the callers that a user barred during a call (TS 24.611
// §4.5.2.6.1). It travels as the item SHUSH-DYNAMIC-BARRING. Show the served user
// nothing of it but ForServedUser.
type DynamicBarring struct {
	Bars []DynamicBar // in the order in which they were added
}

// DynamicBar bars one caller from Start until just before End.
type DynamicBar struct {
	Caller identity.Public // as the network asserted it
	// From is the identity in that header, if any. It is kept but never matched: a
	// caller can write anyone's name there, and so could have anyone barred.
	From       identity.Public
	Start      time.Time
	End        time.Time // zero means for good
	Reason     string
	Restricted bool // the caller asked for privacy, so the served user must never see Caller or From
}

// InForce reports whether the bar applies at a time.
func (b DynamicBar) InForce(at time.Time) bool { return !at.Before(b.Start) && !b.ended(at) }

func (b DynamicBar) ended(at time.Time) bool { return !b.End.IsZero() && !at.Before(b.End) }

// Add bars a caller, in place of any earlier bar of that caller. A lifetime other
// than zero is the operator's maximum: it ends a bar that has no end, or a later one.
//
// A restricted bar and an open one never replace each other, since the served user
// would learn from that who the anonymous caller was.
func (d DynamicBarring) Add(b DynamicBar, lifetime time.Duration) (DynamicBarring, error) {
	if latest := b.Start.Add(lifetime); lifetime > 0 && (b.End.IsZero() || b.End.After(latest)) {
		b.End = latest
	}
	b, err := b.checked()
	if err != nil {
		return d, err
	}
	next := d.without(func(old DynamicBar) bool { return old.Caller == b.Caller && old.Restricted == b.Restricted })
	if len(next.Bars) >= maxDynamicBars {
		return d, fmt.Errorf("%d callers are barred, which is the limit; remove one first", maxDynamicBars)
	}
	next.Bars = append(next.Bars, b)
	return next, nil
}

// checked returns the bar as its document holds it. An error never names the caller.
func (b DynamicBar) checked() (DynamicBar, error) {
	b.Start, b.End = b.Start.UTC().Truncate(time.Second), b.End.UTC().Truncate(time.Second)
	b.Reason = strings.TrimSpace(b.Reason)
	unfit := func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF }
	var err error
	if b.Caller, err = parseCaller(string(b.Caller)); err != nil {
		return b, err
	}
	if b.From != "" {
		b.From, err = parseCaller(string(b.From))
	}
	switch {
	case err != nil:
		return b, err
	case b.Start.Year() < 1970 || max(b.Start.Year(), b.End.Year()) > 9999:
		return b, errors.New("a dynamic bar needs a start, and its times must lie in the years 1970 to 9999")
	case !b.End.IsZero() && !b.End.After(b.Start):
		return b, fmt.Errorf("the bar would end at %s, which is not after its start; give a later end", b.End.Format(time.RFC3339))
	case utf8.RuneCountInString(b.Reason) > maxDynamicReason || strings.ContainsFunc(b.Reason, unfit):
		return b, fmt.Errorf("the reason must be one line of at most %d characters", maxDynamicReason)
	}
	return b, nil
}

func parseCaller(s string) (identity.Public, error) {
	caller, err := identity.ParsePublic(s)
	if err != nil {
		return "", errors.New("a barred caller must be a SIP URI, or a tel URI with a country code")
	}
	return caller, nil
}

// RemoveAt lifts the bar at a position of Bars or ForServedUser, counted from 0.
func (d DynamicBarring) RemoveAt(position int) (DynamicBarring, error) {
	if position < 0 || position >= len(d.Bars) {
		return d, fmt.Errorf("there is no such entry; the list of barred callers has %d", len(d.Bars))
	}
	return DynamicBarring{slices.Concat(d.Bars[:position], d.Bars[position+1:])}, nil
}

// Prune drops the bars that have ended.
func (d DynamicBarring) Prune(now time.Time) DynamicBarring {
	return d.without(func(b DynamicBar) bool { return b.ended(now) })
}

func (d DynamicBarring) without(drop func(DynamicBar) bool) DynamicBarring {
	return DynamicBarring{slices.DeleteFunc(slices.Clone(d.Bars), drop)}
}

// ForServedUser returns the bars with each restricted caller's identities replaced
// by the anonymous URI of RFC 3323.
func (d DynamicBarring) ForServedUser() []DynamicBar {
	bars := slices.Clone(d.Bars)
	for i, b := range bars {
		if b.Restricted {
			bars[i].Caller, bars[i].From = "sip:anonymous@anonymous.invalid", ""
		}
	}
	return bars
}
