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
)

// lane is the work for one AS. It visits the identities that commits have queued,
// and when asked sweeps through all the AS's marks.
type lane struct {
	*Notifier
	host identity.Host
	wake chan struct{}

	queue         []identity.Public
	queued        map[identity.Public]bool
	sweepWanted   bool
	sweepLater    *time.Timer
	attempts      map[identity.Public][]*attempt
	flying        int  // attempts in flight
	resting       int  // attempts in back-off
	undeliverable bool // some attempt has that outcome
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

// sweepAfterBackOff is for work that the lane cannot keep track of.
func (l *lane) sweepAfterBackOff() {
	if l.sweepLater == nil {
		l.sweepLater = l.after(maxBackOff, func() {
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

func (l *lane) run() {
	var cursor *storage.MarkKey // of the sweep under way
	for l.ctx.Err() == nil {
		var id identity.Public
		l.mu.Lock()
		if len(l.queue) > 0 && l.flying < window {
			id, l.queue = l.queue[0], l.queue[1:]
			delete(l.queued, id)
		}
		if cursor == nil && l.sweepWanted {
			cursor, l.sweepWanted = &storage.MarkKey{Topic: storage.Topic{Host: l.host}}, false
		}
		maySweep := cursor != nil && l.flying < sweepWindow
		l.mu.Unlock()

		var err error
		switch {
		case id != "":
			err = l.visit(id)
		case maySweep:
			if cursor, err = l.markAfter(*cursor); cursor != nil {
				err = l.visit(cursor.Identity)
			}
		default:
			select {
			case <-l.wake:
			case <-l.ctx.Done():
			}
		}
		if err != nil && l.ctx.Err() == nil {
			l.config.Log.Error().Err(err).Str("host", string(l.host)).Msg("cannot read the outbox")
			l.mu.Lock()
			l.sweepAfterBackOff()
			l.mu.Unlock()
		}
	}
}

// markAfter returns the AS's next mark, or nil.
func (l *lane) markAfter(key storage.MarkKey) (next *storage.MarkKey, err error) {
	err = l.config.Store.View(l.ctx, func(r storage.Reader) error {
		marks, err := storage.Collect(r.Outbox(key), 1)
		if len(marks) > 0 && marks[0].Host == l.host {
			next = new(marks[0].Key())
		}
		return err
	})
	return next, err
}

// visit starts a push for each of the identity's marks that may leave now.
func (l *lane) visit(id identity.Public) error {
	var due []storage.Mark
	err := l.config.Store.View(l.ctx, func(r storage.Reader) (err error) {
		due, err = l.due(r, id)
		return err
	})
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, a := range slices.Clone(l.attempts[id]) {
		if !a.flying() && !slices.ContainsFunc(due, func(m storage.Mark) bool { return m.Key() == a.key }) {
			l.forget(a)
		}
	}
	for _, m := range due {
		l.start(m)
	}
	return nil
}

// due returns the identity's marks that nothing in the store holds back. An expired
// one is due, since its push is what clears it.
func (l *lane) due(r storage.Reader, id identity.Public) (due []storage.Mark, _ error) {
	marks, err := storage.Collect(r.Marks(l.host, id), 0)
	for _, m := range marks {
		behindTombstone := slices.ContainsFunc(marks, func(other storage.Mark) bool { return goesBefore(other, m) })
		if m.Expired(time.Now()) || m.Refusal == "" && !behindTombstone && l.config.Sender.Reachable(r, m) {
			due = append(due, m)
		}
	}
	return due, err
}

// goesBefore reports whether t is a tombstone that the AS must have answered before m
// is sent. A deletion removes the marks of changes, so any such mark is younger.
func goesBefore(t, m storage.Mark) bool {
	return t.Kind != storage.ItemChanged && t.Refusal == "" && overlap(t.Key(), m.Key()) &&
		(m.Kind == storage.ItemChanged || t.Revision < m.Revision)
}

// overlap reports whether two marks of one AS and identity concern the same item.
func overlap(a, b storage.MarkKey) bool {
	return a.Topic == b.Topic || a.Kind == storage.IdentityDeleted || b.Kind == storage.IdentityDeleted
}
