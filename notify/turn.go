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
	return n.turns.take(identityTurn(host, id))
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
		set, unknown = n.aliasSetOf(r, id)
		return fn(r)
	})
	if unknown == nil && n.turns.widen(identityTurn(host, id), setTurn(host, set)) {
		return n.config.Store.View(ctx, fn)
	}
	return err
}

// FastView is the two halves of making a message. Queue is called only if Read returns nil.
type FastView interface {
	Read(storage.Reader, shprofile.AliasSetID) error
	Queue()
}

// ViewFast is Turn and View for a caller that cannot wait. It gives up where it would have
// to wait or to read again, and for an identity that nobody has been given.
func (n *Notifier) ViewFast(host identity.Host, id identity.Public, v FastView) {
	t := n.turns.tryTake(identityTurn(host, id))
	if t == nil {
		return
	}
	defer n.turns.end(t)
	var set shprofile.AliasSetID
	err := n.config.Store.ViewFast(func(r storage.Reader) (err error) {
		if set, err = r.Locate(id.Key()); err != nil {
			return err
		}
		return v.Read(r, set)
	})
	if err == nil && n.turns.tryWiden(t, setTurn(host, set)) {
		v.Queue()
	}
}

func (n *Notifier) aliasSetOf(r storage.Reader, id identity.Public) (shprofile.AliasSetID, error) {
	set, err := r.Locate(id.Key())
	if errors.Is(err, storage.ErrNotFound) {
		return n.config.Sender.Locate(r, id)
	}
	return set, err
}

// turnKey is the hash of an AS with an identity or with an alias set, and its lowest bit
// says which. The turn of an identity is taken first. Two that had the same hash would
// only wait for each other.
type turnKey uint64

var turnSeed = maphash.MakeSeed()

func turnOf[T comparable](host identity.Host, of T) turnKey {
	return turnKey(maphash.String(turnSeed, string(host))^maphash.Comparable(turnSeed, of)) << 1
}

func identityTurn(host identity.Host, id identity.Public) turnKey { return turnOf(host, id) }

func setTurn(host identity.Host, set shprofile.AliasSetID) turnKey { return turnOf(host, set) | 1 }

// turns holds a lock for each key, for as long as anyone wants it.
type turns struct {
	mu   sync.Mutex
	held map[turnKey]*turn
	free []*turn // to be used again, as each request takes two
	// clock counts the turns of alias sets that have ended, and ended has its value at the
	// last of them for each slot. Sets that share a slot only cost each other a second read.
	clock uint64
	ended [1 << 15]uint64
}

// turn is guarded by turns.mu.
type turn struct {
	key     turnKey
	waiting []chan struct{} // each is closed to pass the turn on
	began   uint64          // by the clock
	wider   *turn           // the alias set's, once its holder has that too
}

func (ts *turns) slot(set turnKey) *uint64 { return &ts.ended[set>>1%turnKey(len(ts.ended))] }

func (ts *turns) take(key turnKey) (done func()) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.await(key)
	return func() { ts.end(t) }
}

// tryTake returns nil if the turn is another's.
func (ts *turns) tryTake(key turnKey) *turn {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if ts.held[key] != nil {
		return nil
	}
	return ts.await(key)
}

func (ts *turns) end(t *turn) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if t.wider != nil {
		ts.clock++
		*ts.slot(t.wider.key) = ts.clock
		ts.pass(t.wider)
		t.wider = nil
	}
	ts.pass(t)
}

// await returns once the turn is the caller's. It lets go of mu while it waits.
func (ts *turns) await(key turnKey) *turn {
	t := ts.held[key]
	if t == nil {
		if last := len(ts.free) - 1; last >= 0 {
			t, ts.free = ts.free[last], ts.free[:last]
		} else {
			t = new(turn)
		}
		t.key, ts.held[key] = key, t
	} else {
		passed := make(chan struct{})
		t.waiting = append(t.waiting, passed)
		ts.mu.Unlock()
		<-passed
		ts.mu.Lock()
	}
	t.began = ts.clock
	return t
}

func (ts *turns) pass(t *turn) {
	if len(t.waiting) == 0 {
		delete(ts.held, t.key)
		ts.free = append(ts.free, t)
		return
	}
	close(t.waiting[0])
	t.waiting = t.waiting[1:]
}

// widen adds the turn of an alias set to one that is held, and reports whether another
// turn of that set may have ended since the held one began.
func (ts *turns) widen(held, set turnKey) (overtaken bool) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.held[held]
	if t == nil || t.wider != nil {
		return false
	}
	t.wider = ts.await(set)
	return *ts.slot(set) > t.began
}

// tryWiden fails where widen would wait, or report that the turn was overtaken.
func (ts *turns) tryWiden(t *turn, set turnKey) bool {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if ts.held[set] != nil || *ts.slot(set) > t.began {
		return false
	}
	t.wider = ts.await(set)
	return true
}
