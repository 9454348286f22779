package notify

import (
	"context"
	"hash/maphash"
	"sync"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Lock waits until no other message about the identity is being made for the AS, and
// keeps it so until unlock is called. Whoever reads data with View and queues it under the
// lock cannot put an older version behind a newer, or a PNR before the SNA.
func (n *Notifier) Lock(host identity.Host, id identity.Public) (unlock func()) {
	return n.locksOf(host).take(identityLock(host, id))
}

// View is Store.View for whoever has the lock, which it widens to the identity's whole
// alias set. Only the store knows that set, and asking it first would double the cost of
// a UDR. So fn runs at once, and again if another lock of the set has been released meanwhile.
func (n *Notifier) View(ctx context.Context, host identity.Host, id identity.Public, fn func(storage.Reader) error) error {
	var (
		set     shprofile.AliasSetID
		unknown = storage.ErrNotFound
	)
	err := n.config.Store.View(ctx, func(r storage.Reader) error {
		set, unknown = n.aliasSetOf(r, id)
		return fn(r)
	})
	if unknown == nil && n.locksOf(host).widen(identityLock(host, id), setLock(host, set)) {
		return n.config.Store.View(ctx, fn)
	}
	return err
}

// FastView is the two halves of making a message. Queue is called only if Read returns nil.
type FastView interface {
	Read(storage.Reader, shprofile.AliasSetID) error
	Queue()
}

// ViewFast is Lock and View for a caller that cannot wait. It gives up where it would have
// to wait or to read again, and for an identity that nobody has been given.
func (n *Notifier) ViewFast(host identity.Host, id identity.Public, v FastView) {
	locks := n.locksOf(host)
	l := locks.tryTake(identityLock(host, id))
	if l == nil {
		return
	}
	defer locks.end(l)
	var set shprofile.AliasSetID
	err := n.config.Store.ViewFast(func(r storage.Reader) (err error) {
		if set, err = r.Locate(id.Key()); err != nil {
			return err
		}
		return v.Read(r, set)
	})
	if err == nil && locks.tryWiden(l, setLock(host, set)) {
		v.Queue()
	}
}

func (n *Notifier) aliasSetOf(r storage.Reader, id identity.Public) (shprofile.AliasSetID, error) {
	set, err := r.Locate(id.Key())
	if storage.Absent(err) {
		return n.config.Sender.Locate(r, id)
	}
	return set, err
}

// lockKey is the hash of an AS with an identity or with an alias set, and its lowest bit
// says which. The lock of an identity is taken first. Two that had the same hash would
// only wait for each other.
type lockKey uint64

var lockSeed = maphash.MakeSeed()

func lockOf[T comparable](host identity.Host, of T) lockKey {
	return lockKey(maphash.String(lockSeed, string(host))^maphash.Comparable(lockSeed, of)) << 1
}

func identityLock(host identity.Host, id identity.Public) lockKey { return lockOf(host, id) }

func setLock(host identity.Host, set shprofile.AliasSetID) lockKey { return lockOf(host, set) | 1 }

// locksOf keeps the requests of different ASs from meeting at one mutex, for the most part.
func (n *Notifier) locksOf(host identity.Host) *locks {
	return &n.locks[maphash.String(lockSeed, string(host))%uint64(len(n.locks))]
}

// locks holds a lock for each key, for as long as anyone wants it.
type locks struct {
	mu   sync.Mutex
	held map[lockKey]*lock
	free []*lock // to be used again, as each request takes two
	// clock counts the locks of alias sets that have been released, and ended has its value at the
	// last of them for each slot. Sets that share a slot only cost each other a second read.
	clock uint64
	ended [1 << 10]uint64
}

// lock is guarded by locks.mu.
type lock struct {
	key     lockKey
	waiting []chan struct{} // each is closed to pass the lock on
	began   uint64          // by the clock
	wider   *lock           // the alias set's, once that is taken too
}

func (ls *locks) slot(set lockKey) *uint64 { return &ls.ended[set>>1%lockKey(len(ls.ended))] }

func (ls *locks) take(key lockKey) (unlock func()) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l := ls.await(key)
	return func() { ls.end(l) }
}

// tryTake returns nil if the lock is another's.
func (ls *locks) tryTake(key lockKey) *lock {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if ls.held[key] != nil {
		return nil
	}
	return ls.await(key)
}

func (ls *locks) end(l *lock) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if l.wider != nil {
		ls.clock++
		*ls.slot(l.wider.key) = ls.clock
		ls.pass(l.wider)
		l.wider = nil
	}
	ls.pass(l)
}

// await returns once the lock is the caller's. It lets go of mu while it waits.
func (ls *locks) await(key lockKey) *lock {
	l := ls.held[key]
	if l == nil {
		if last := len(ls.free) - 1; last >= 0 {
			l, ls.free = ls.free[last], ls.free[:last]
		} else {
			l = new(lock)
		}
		l.key, ls.held[key] = key, l
	} else {
		passed := make(chan struct{})
		l.waiting = append(l.waiting, passed)
		ls.mu.Unlock()
		<-passed
		ls.mu.Lock()
	}
	l.began = ls.clock
	return l
}

func (ls *locks) pass(l *lock) {
	if len(l.waiting) == 0 {
		delete(ls.held, l.key)
		ls.free = append(ls.free, l)
		return
	}
	close(l.waiting[0])
	l.waiting = l.waiting[1:]
}

// widen adds the lock of an alias set to one that is held, and reports whether another
// lock of that set may have been released since the held one was taken.
func (ls *locks) widen(held, set lockKey) (overtaken bool) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l := ls.held[held]
	if l == nil || l.wider != nil {
		return false
	}
	l.wider = ls.await(set)
	return *ls.slot(set) > l.began
}

// tryWiden fails where widen would wait, or report that the lock was overtaken.
func (ls *locks) tryWiden(l *lock, set lockKey) bool {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if ls.held[set] != nil || *ls.slot(set) > l.began {
		return false
	}
	l.wider = ls.await(set)
	return true
}
