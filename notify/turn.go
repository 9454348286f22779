package notify

import (
	"context"
	"errors"
	"hash/maphash"
	"sync"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Turn waits until no other message about the identity is being made for the AS, and
// keeps it so until done is called. Whoever reads data with View and queues it within a
// turn cannot put an older version behind a newer, or a PNR before the SNA.
func (n *Notifier) Turn(host identity.Host, id identity.Public) (done func()) {
	return n.turns.take(turnKey{host: host, id: id})
}

// View is Store.View for the holder of a turn, which it widens to the identity's whole
// alias set. Only the store knows that set, and asking it first would double the cost of
// a UDR. So fn runs at once, and again if another turn of the set has ended meanwhile.
func (n *Notifier) View(ctx context.Context, host identity.Host, id identity.Public, fn func(storage.Reader) error) error {
	var (
		set     shprofile.AliasSetID
		unknown = storage.ErrNotFound
	)
	err := n.config.Store.View(ctx, func(r storage.Reader) error {
		set, unknown = aliasSetOf(r, id)
		return fn(r)
	})
	if unknown == nil && n.turns.widen(turnKey{host: host, id: id}, turnKey{host: host, set: set}) {
		return n.config.Store.View(ctx, fn)
	}
	return err
}

func aliasSetOf(r storage.Reader, id identity.Public) (shprofile.AliasSetID, error) {
	set, err := r.Locate(id.Key())
	if errors.Is(err, storage.ErrNotFound) {
		if id, err = storage.Match(r, id); err == nil {
			return r.Locate(id.Key())
		}
	}
	return set, err
}

// turnKey names an identity or an alias set. The turn of an identity is taken first.
type turnKey struct {
	host identity.Host
	id   identity.Public
	set  shprofile.AliasSetID
}

// turns holds a lock for each key, for as long as anyone wants it.
type turns struct {
	mu   sync.Mutex
	held map[turnKey]*turn
	// clock counts the turns of alias sets that have ended, and ended has its value at the
	// last of them for each slot. Sets that share a slot only cost each other a second read.
	clock uint64
	ended [1 << 15]uint64
}

type turn struct {
	taken  chan struct{} // holds a value during a turn
	wanted int           // guarded by turns.mu

	// These are its holder's.
	began uint64 // by the clock
	wider func() // ends the turn to which this one was widened
}

var slotSeed = maphash.MakeSeed()

func (ts *turns) slot(key turnKey) *uint64 {
	return &ts.ended[maphash.Comparable(slotSeed, key)%uint64(len(ts.ended))]
}

func (ts *turns) take(key turnKey) (done func()) {
	ts.mu.Lock()
	t := ts.held[key]
	if t == nil {
		t = &turn{taken: make(chan struct{}, 1)}
		ts.held[key] = t
	}
	t.wanted++
	select {
	case t.taken <- struct{}{}:
	default:
		ts.mu.Unlock()
		t.taken <- struct{}{}
		ts.mu.Lock()
	}
	t.began = ts.clock
	ts.mu.Unlock()
	return func() { ts.end(key, t) }
}

func (ts *turns) end(key turnKey, t *turn) {
	if t.wider != nil {
		t.wider()
		t.wider = nil
	}
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if key.id == "" {
		ts.clock++
		*ts.slot(key) = ts.clock
	}
	if t.wanted--; t.wanted == 0 {
		delete(ts.held, key)
	}
	<-t.taken
}

// widen adds the turn of an alias set to one that is held, and reports whether another
// turn of that set may have ended since the held one began.
func (ts *turns) widen(held, set turnKey) (overtaken bool) {
	ts.mu.Lock()
	t := ts.held[held]
	ts.mu.Unlock()
	if t == nil || t.wider != nil {
		return false
	}
	t.wider = ts.take(set)
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return *ts.slot(set) > t.began
}
