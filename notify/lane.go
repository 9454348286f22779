package notify

import (
	"slices"
	"time"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

const (
	// A sweep may fill only part of the window, so that a fresh change overtakes it.
	window      = 512
	sweepWindow = 256
	// What does not fit in the queue is left to a sweep.
	maxQueue = 4096
	// A sweep reads this many marks at a time.
	sweepPage = 128
)

// lane is the work for one AS. It visits the identities that commits have queued,
// and when asked sweeps through all the AS's marks. It ends when it has nothing to do.
type lane struct {
	*Notifier
	host  identity.Host
	wake  chan struct{}
	relay identity.Host // of the last mark seen, as a hint; only run uses it

	queue         []identity.Public
	queued        map[identity.Public]bool
	sweepWanted   bool
	sweepLater    *time.Timer
	attempts      map[identity.Public][]*attempt
	inFlight      int  // attempts
	backingOff    int  // attempts
	undeliverable bool // some attempt had that answer
}

// lane returns the host's lane, starting it if need be. The caller holds mu.
func (n *Notifier) lane(host identity.Host) *lane {
	l := n.lanes[host]
	if l == nil {
		l = &lane{
			Notifier: n, host: host, wake: make(chan struct{}, 1),
			queued:   map[identity.Public]bool{},
			attempts: map[identity.Public][]*attempt{},
		}
		n.lanes[host] = l
		n.spawn(l.run)
	}
	return l
}

func (l *lane) enqueue(id identity.Public) {
	switch {
	case l.queued[id]:
	case len(l.queue) < maxQueue:
		l.queue, l.queued[id] = append(l.queue, id), true
	default:
		l.sweepWanted = true
	}
	signal(l.wake)
}

func (l *lane) sweep() {
	l.sweepWanted = true
	signal(l.wake)
}

// sweepAfter is for work that the lane cannot keep track of.
func (l *lane) sweepAfter(backOff time.Duration) {
	if l.sweepLater == nil {
		l.sweepLater = l.after(backOff, func() {
			l.sweepLater = nil
			l.sweep()
		})
	}
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// sweep is a pass through all of an AS's marks.
type sweep struct {
	found []identity.Public // to be visited
	after *storage.MarkKey  // where to read on; nil at the end
}

func (s sweep) ended() bool { return len(s.found) == 0 && s.after == nil }

func (l *lane) run() {
	var s sweep
	for l.ctx.Err() == nil {
		var id identity.Public
		l.mu.Lock()
		if s.ended() && l.sweepWanted {
			s.after, l.sweepWanted = &storage.MarkKey{Topic: storage.Topic{Host: l.host}}, false
		}
		maySweep := !s.ended() && l.inFlight < sweepWindow
		switch {
		case len(l.queue) > 0 && l.inFlight < window:
			id, l.queue = l.queue[0], l.queue[1:]
			delete(l.queued, id)
		case maySweep && len(s.found) > 0:
			id, s.found = s.found[0], s.found[1:]
		case s.ended() && len(l.attempts) == 0 && l.sweepLater == nil:
			delete(l.lanes, l.host)
			l.mu.Unlock()
			return
		}
		l.mu.Unlock()

		var err error
		switch {
		case id != "":
			err = l.visit(id)
		case maySweep:
			s, err = l.readOn(*s.after)
		default:
			select {
			case <-l.wake:
			case <-l.ctx.Done():
			}
		}
		if err != nil && l.ctx.Err() == nil {
			l.cannotRead(err)
			l.mu.Lock()
			l.sweepAfter(storeBackOff)
			l.mu.Unlock()
		}
	}
}

// readOn takes a sweep through one page, passing over the marks that cannot leave.
func (l *lane) readOn(after storage.MarkKey) (s sweep, _ error) {
	err := l.config.Store.View(l.ctx, func(r storage.Reader) error {
		marks, err := storage.Collect(r.Outbox(after), sweepPage)
		for _, m := range marks {
			if m.Host != l.host {
				return nil
			}
			if l.mayLeave(r, m) {
				s.found = append(s.found, m.Identity)
			}
		}
		if len(marks) == sweepPage {
			s.after = new(marks[sweepPage-1].Key())
		}
		return err
	})
	s.found = slices.Compact(s.found)
	return s, err
}

// hint names what due reads.
func (l *lane) hint(id identity.Public, via identity.Host) storage.Hint {
	return storage.Hint{Peers: []identity.Host{l.host, via}, Identity: id.Key(), MarksOf: l.host}
}

// visit starts a push for each of the identity's marks that may leave now.
func (l *lane) visit(id identity.Public) error {
	var due []storage.Mark
	err := l.config.Store.View(storage.WithHint(l.ctx, l.hint(id, l.relay)), func(r storage.Reader) (err error) {
		due, err = l.due(r, id)
		return err
	})
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, a := range slices.Clone(l.attempts[id]) {
		if !a.state.inFlight() && !slices.ContainsFunc(due, func(m storage.Mark) bool { return m.Key() == a.key }) {
			l.enter(a, gone)
		}
	}
	for _, m := range due {
		l.relay = m.Via
		l.start(m)
	}
	return nil
}

// due returns the identity's marks that nothing in the store holds back.
func (l *lane) due(r storage.Reader, id identity.Public) (due []storage.Mark, _ error) {
	marks, err := storage.Collect(r.Marks(l.host, id), 0)
	for _, m := range marks {
		behindTombstone := slices.ContainsFunc(marks, func(other storage.Mark) bool { return goesBefore(other, m) })
		if l.mayLeave(r, m) && (!behindTombstone || m.Expired(time.Now())) {
			due = append(due, m)
		}
	}
	return due, err
}

// mayLeave is true of an expired mark too, since its push is what clears it.
func (l *lane) mayLeave(r storage.Reader, m storage.Mark) bool {
	return m.Expired(time.Now()) || m.Refusal == "" && l.config.Sender.Reachable(r, m)
}

// goesBefore reports whether t is a tombstone that the AS must have answered before m
// is sent. A deletion removes the marks of changes, so any such mark is younger.
func goesBefore(t, m storage.Mark) bool {
	return t.Kind != storage.ItemChanged && t.Refusal == "" && t.Key().Overlaps(m.Key()) &&
		(m.Kind == storage.ItemChanged || t.Revision < m.Revision)
}
