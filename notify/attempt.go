package notify

import (
	"context"
	"slices"
	"time"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

const (
	firstBackOff = 250 * time.Millisecond
	maxBackOff   = 30 * time.Second
	// The longest back-off where the AS is not to blame: the store has failed, or another
	// server has the claim.
	storeBackOff = time.Second
	// Failures beyond this many in a lane are left to a later sweep.
	maxBackingOff = 10_000
	// When a peer connects again, a PNR in flight may lie on a dead socket. It gets
	// this long to prove otherwise.
	reconnectGrace = 250 * time.Millisecond
)

// state is where an attempt stands. This table is all that can happen to one:
//
//	state       event                                  next
//	ready       the lane finds the mark due            sending
//	ready       the lane finds it no longer due        gone
//	sending     another server touches the identity    contested
//	in flight   the peer connects again                hurried
//	in flight   a final answer, or nothing to send     gone
//	hurried     any failure                            gone, and the mark starts anew at once
//	contested   the store or a claim blocks the PNR    gone, and the mark starts anew at once
//	in flight   any other failure                      backingOff; with maxBackingOff of those, gone until a sweep
//	backingOff  the time is up, or the cause has gone  ready
//	backingOff  a later revision, or another route     sending
//	backingOff  the lane finds it no longer due        gone
type state uint8

const (
	ready      state = iota // waits for the lane to visit its identity
	sending                 // in flight
	contested               // in flight, and a claim that it meets may have ended by then
	hurried                 // in flight, maybe on a link that is dead
	backingOff              // waits for its timer
	gone                    // no longer the lane's
)

func (s state) inFlight() bool { return s == sending || s == contested || s == hurried }

// attempt is a mark that the lane is trying to push. All of this file runs with the Notifier's mutex held.
type attempt struct {
	key      storage.MarkKey
	state    state
	via      identity.Host
	revision storage.Revision
	abort    context.CancelFunc // ends the flight
	retry    *time.Timer        // ends the back-off
	failures int
	last     Answer // of the last failure
	blocked  bool   // which was at the store, or at another server's claim
}

// enter makes every change of state, and keeps the lane's counts true.
func (l *lane) enter(a *attempt, next state) {
	switch {
	case a.state.inFlight():
		l.inFlight--
	case a.state == backingOff:
		l.backingOff--
		a.retry.Stop()
		a.retry = nil
	}
	a.state = next
	switch id := a.key.Identity; {
	case next.inFlight():
		l.inFlight++
	case next == backingOff:
		l.backingOff++
	case next == gone:
		l.attempts[id] = slices.DeleteFunc(l.attempts[id], func(other *attempt) bool { return other == a })
		if len(l.attempts[id]) == 0 {
			delete(l.attempts, id)
		}
	}
}

func (l *lane) attempt(key storage.MarkKey) *attempt {
	for _, a := range l.attempts[key.Identity] {
		if a.key == key {
			return a
		}
	}
	return nil
}

// start pushes a mark, unless its item is in flight or this revision is backing off.
func (l *lane) start(m storage.Mark) {
	key := m.Key()
	if slices.ContainsFunc(l.attempts[m.Identity], func(a *attempt) bool { return a.state.inFlight() && a.key.Overlaps(key) }) {
		return
	}
	a := l.attempt(key)
	if a == nil {
		a = &attempt{key: key}
		l.attempts[m.Identity] = append(l.attempts[m.Identity], a)
	} else if a.state == backingOff && a.revision >= m.Revision && a.via == m.Via {
		return
	}
	l.enter(a, sending)
	ctx, abort := context.WithCancel(l.ctx)
	a.via, a.revision, a.abort = m.Via, m.Revision, abort
	l.spawn(func() {
		defer abort()
		p := l.push(ctx, key, m.Via)
		l.mu.Lock()
		defer l.mu.Unlock()
		l.finish(a, p)
	})
}

// finish ends a flight, whose result is in the store by now.
func (l *lane) finish(a *attempt, p push) {
	for _, w := range l.watches[a.key] {
		w.record(a.key, p)
	}
	switch {
	case !p.failed() || a.state == hurried || a.state == contested && p.blocked:
		l.enter(a, gone)
	case l.backingOff >= maxBackingOff:
		l.enter(a, gone)
		l.sweepAfter(maxBackOff)
		signal(l.wake)
		return
	default:
		l.backOff(a, p)
	}
	l.enqueue(a.key.Identity) // a later revision, or what waited behind this
}

func (l *lane) backOff(a *attempt, p push) {
	a.revision, a.last, a.blocked = max(a.revision, p.mark.Revision), p.Answer, p.blocked
	l.undeliverable = l.undeliverable || p.Kind == Undeliverable
	l.enter(a, backingOff)
	wait := min(firstBackOff<<min(a.failures, 10), maxBackOff)
	if p.blocked {
		wait = min(wait, storeBackOff)
	}
	var timer *time.Timer
	timer = l.after(wait, func() {
		if a.retry == timer {
			l.enter(a, ready)
			l.enqueue(a.key.Identity)
		}
	})
	a.retry = timer
	a.failures++
}

func (l *lane) peerUp(peer identity.Host) {
	// The peer may be another relay to an AS that its own could not reach.
	l.hurry(func(a *attempt) bool { return l.host == peer || a.via == peer || a.via != "" && !a.state.inFlight() })
	l.sweep()
}

// storeBack looks at everything again, since anything may have been missed.
func (l *lane) storeBack() {
	l.hurry(func(a *attempt) bool { return a.blocked && !a.state.inFlight() })
	l.sweep()
}

// claimMayBeFree spares an attempt the back-off that another server's claim has cost it.
func (l *lane) claimMayBeFree(id identity.Public) {
	for _, a := range l.attempts[id] {
		switch {
		case a.state == sending:
			l.enter(a, contested)
		case a.state == backingOff && a.blocked:
			l.enter(a, ready)
		}
	}
}

// hurry ends the back-off of the attempts that match.
func (l *lane) hurry(match func(*attempt) bool) {
	for id, attempts := range l.attempts {
		for _, a := range attempts {
			switch {
			case !match(a):
			case a.state.inFlight():
				l.enter(a, hurried)
				time.AfterFunc(reconnectGrace, a.abort)
			default:
				a.failures = 0
				l.enter(a, ready)
				l.enqueue(id)
			}
		}
	}
}
