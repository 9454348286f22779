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
	// The longest rest where the AS is not to blame: the store has failed, or another
	// server has the claim.
	storeBackOff = time.Second
	// Failures beyond this many in a lane are left to a later sweep.
	maxResting = 10_000
	// When a peer connects again, a PNR in flight may lie on a dead socket. It gets
	// this long to prove otherwise.
	reconnectGrace = 250 * time.Millisecond
)

// attempt is a mark that is in flight, or resting after a failure. All of this file
// runs with the Notifier's mutex held.
type attempt struct {
	key      storage.MarkKey
	via      identity.Host
	revision storage.Revision
	abort    context.CancelFunc // set while in flight
	retry    *time.Timer        // set while resting
	hurried  bool               // the flight under way is not to be followed by a rest
	stirred  bool               // another server has touched the identity during this flight
	held     bool               // the last flight did not get past the store
	failures int
	last     Answer
}

func (a *attempt) flying() bool { return a.abort != nil }

func (l *lane) attempt(key storage.MarkKey) *attempt {
	for _, a := range l.attempts[key.Identity] {
		if a.key == key {
			return a
		}
	}
	return nil
}

// start pushes a mark, unless its item is in flight or this revision is resting.
func (l *lane) start(m storage.Mark) {
	key := m.Key()
	if slices.ContainsFunc(l.attempts[m.Identity], func(a *attempt) bool { return a.flying() && a.key.Overlaps(key) }) {
		return
	}
	a := l.attempt(key)
	if a == nil {
		a = &attempt{key: key}
		l.attempts[m.Identity] = append(l.attempts[m.Identity], a)
	} else if a.retry != nil && a.revision >= m.Revision && a.via == m.Via {
		return
	}
	l.endRest(a)
	ctx, abort := context.WithCancel(l.ctx)
	a.via, a.revision, a.abort, a.hurried, a.stirred = m.Via, m.Revision, abort, false, false
	l.flying++
	l.spawn(func() {
		defer abort()
		p := l.push(ctx, key, m.Via)
		l.mu.Lock()
		defer l.mu.Unlock()
		l.land(a, p)
	})
}

// land ends a flight, whose outcome is in the store by now.
func (l *lane) land(a *attempt, p push) {
	a.abort = nil
	l.flying--
	for _, w := range l.watches[a.key] {
		w.record(a.key, p)
	}
	switch {
	case !p.failed() || a.hurried || p.held && a.stirred:
		l.forget(a)
	case l.resting >= maxResting:
		l.forget(a)
		l.sweepAfter(maxBackOff)
		signal(l.wake)
		return
	default:
		l.rest(a, p)
	}
	l.enqueue(a.key.Identity) // a later revision, or what waited behind this
}

func (l *lane) rest(a *attempt, p push) {
	a.revision, a.last, a.held = max(a.revision, p.mark.Revision), p.Answer, p.held
	l.undeliverable = l.undeliverable || p.Outcome == Undeliverable
	l.resting++
	backOff := min(firstBackOff<<min(a.failures, 10), maxBackOff)
	if p.held {
		backOff = min(backOff, storeBackOff)
	}
	var timer *time.Timer
	timer = l.after(backOff, func() {
		if a.retry == timer {
			l.endRest(a)
			l.enqueue(a.key.Identity)
		}
	})
	a.retry = timer
	a.failures++
}

func (l *lane) endRest(a *attempt) {
	if a.retry != nil {
		a.retry.Stop()
		a.retry = nil
		l.resting--
	}
}

func (l *lane) forget(a *attempt) {
	l.endRest(a)
	id := a.key.Identity
	l.attempts[id] = slices.DeleteFunc(l.attempts[id], func(other *attempt) bool { return other == a })
	if len(l.attempts[id]) == 0 {
		delete(l.attempts, id)
	}
}

func (l *lane) peerUp(peer identity.Host) {
	// The peer may be another relay to an AS that its own could not reach.
	l.hurry(func(a *attempt) bool { return l.host == peer || a.via == peer || a.via != "" && !a.flying() })
	l.sweep()
}

// storeBack looks at everything again, since anything may have been missed.
func (l *lane) storeBack() {
	l.hurry(func(a *attempt) bool { return a.held && !a.flying() })
	l.sweep()
}

// claimMayBeFree spares an attempt the rest that another server's claim has cost it.
func (l *lane) claimMayBeFree(id identity.Public) {
	for _, a := range l.attempts[id] {
		if a.stirred = true; a.held {
			l.endRest(a)
		}
	}
}

// hurry ends the back-off of the attempts that match.
func (l *lane) hurry(match func(*attempt) bool) {
	for id, attempts := range l.attempts {
		for _, a := range attempts {
			switch {
			case !match(a):
			case a.flying():
				a.hurried = true
				time.AfterFunc(reconnectGrace, a.abort)
			default:
				a.failures = 0
				l.endRest(a)
				l.enqueue(id)
			}
		}
	}
}
