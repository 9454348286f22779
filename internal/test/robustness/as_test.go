//go:build linux

package robustness

import (
	"errors"
	"sync/atomic"
	"time"

	"example.com/shush/internal/test/robustness/judge"
)

// as is a peer that records every PNR. One with a manner misbehaves.
type as struct {
	host   judge.Name
	lines  []*line
	manner atomic.Pointer[manner]
	abused atomic.Int64 // PNRs that have met a manner
}

// manner is a way to treat a PNR.
type manner struct {
	confirms bool
	reply    func(*link, message)
}

func (r *round) newAS(host judge.Name, addresses ...string) *as {
	a := &as{host: host}
	serve := func(l *link, m message) {
		p := judge.Push{AS: host, Link: l.id, After: l.floor, Arrived: time.Now()}
		p.Key, p.Version = m.item()
		odd := a.manner.Load()
		p.Confirmed = odd == nil || odd.confirms
		r.record(func(h *judge.History) { h.Pushes = append(h.Pushes, p) })
		if odd == nil {
			l.send(m.answer(host, success))
			return
		}
		odd.reply(l, m)
		a.abused.Add(1)
	}
	for _, address := range addresses {
		ln := keep(address, host, serve, func() {
			r.record(func(h *judge.History) { h.Drops = append(h.Drops, judge.Drop{Peer: host, At: time.Now()}) })
		})
		r.t.Cleanup(ln.stop)
		a.lines = append(a.lines, ln)
	}
	return a
}

// misbehaving is the fault of an AS with a manner.
func misbehaving(name string, confirms bool, reply func(*link, message)) fault {
	return fault{name: "an AS that " + name, do: func(r *round) {
		a := r.blame(pick(r.rand, r.ass), manner{confirms, reply})
		defer a.manner.Store(nil)
		check(r.t, persist(func() error {
			if a.abused.Load() < 6 {
				return errors.New("too few PNRs have come to " + string(a.host))
			}
			return nil
		}))
		r.endure()
	}}
}

// blame makes an AS the culprit. The episode is judged from here.
func (r *round) blame(a *as, m manner) *as {
	a.abused.Store(0)
	a.manner.Store(&m)
	r.episode.Culprit, r.episode.Began = a.host, time.Now()
	return a
}

// endure lasts until the others have been served. If they never are, the checker says so.
func (r *round) endure() {
	since := time.Now()
	_ = persist(func() error { return r.seen().Served(r.episode.Culprit, since, time.Now()) })
	r.episode.Healed = time.Now()
}

func answerWith(l *link, m message, alter func(*message)) {
	answer := m.answer(l.host, success)
	alter(&answer)
	l.send(answer)
}

var asFaults = []fault{
	misbehaving("is slow", true, func(l *link, m message) { // half of the time past the time-out
		time.AfterFunc(time.Duration(m.hop%8)*pushTimeout/4, func() { l.send(m.answer(l.host, success)) })
	}),
	misbehaving("is silent", false, func(*link, message) {}),
	misbehaving("answers twice", true, func(l *link, m message) {
		l.send(m.answer(l.host, success))
		l.send(m.answer(l.host, []uint32{success, notRecognized}[m.hop%2]))
	}),
	misbehaving("answers wrongly", false, func(l *link, m message) {
		answerWith(l, m, []func(*message){
			func(a *message) { a.hop ^= 1 << 31 },
			func(a *message) { a.command = pur },
			func(a *message) { a.avps = origin(l.host) },
			func(a *message) { a.avps[5] = 0xff }, // the first AVP's length
		}[m.hop%4])
	}),
	misbehaving("refuses", false, func(l *link, m message) {
		l.send(m.answer(l.host, []uint32{tooBusy, notAvailable, notRecognized}[m.hop%3]))
	}),
	misbehaving("flaps", false, func(l *link, _ message) { l.hangUp() }),
	{name: "an AS that never reads", do: func(r *round) {
		a := r.blame(pick(r.rand, r.ass[:2]), manner{true, func(l *link, m message) { l.send(m.answer(l.host, success)) }})
		defer a.manner.Store(nil)
		for _, ln := range a.lines {
			l := ln.current.Load()
			l.deaf.Lock()
			defer l.deaf.Unlock()
			for range 64 { // more than the sockets hold
				l.send(pull(a.host, large))
			}
		}
		r.work()
		r.endure()
	}},
}
