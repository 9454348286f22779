package notify

import (
	"errors"
	"sync"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Turn waits until no other message about the identity's alias set is being made for
// the AS, and keeps it so until done is called. Whoever reads data and queues it
// within a turn cannot put an older version behind a newer, or a PNR before the SNA.
func (n *Notifier) Turn(host identity.Host, id identity.Public) (done func()) {
	key := turnKey{host: host}
	err := n.config.Store.View(storage.WithHint(n.ctx, storage.Hint{Identity: id.Key()}), func(r storage.Reader) (err error) {
		if key.set, err = r.Locate(id.Key()); errors.Is(err, storage.ErrNotFound) {
			var wildcard identity.Public
			if wildcard, err = storage.Match(r, id); err == nil {
				key.set, err = r.Locate(wildcard.Key())
			}
		}
		return err
	})
	if err != nil {
		key.unknown = id
	}
	return n.turns.take(key)
}

type turnKey struct {
	host    identity.Host
	set     shprofile.AliasSetID
	unknown identity.Public // an identity that no subscriber has
}

// turns holds a lock for each key, for as long as anyone wants it.
type turns struct {
	mu   sync.Mutex
	held map[turnKey]*turn
}

type turn struct {
	taken  chan struct{} // holds a value during a turn
	wanted int           // guarded by turns.mu
}

func (ts *turns) take(key turnKey) (done func()) {
	ts.mu.Lock()
	t := ts.held[key]
	if t == nil {
		t = &turn{taken: make(chan struct{}, 1)}
		ts.held[key] = t
	}
	t.wanted++
	ts.mu.Unlock()

	t.taken <- struct{}{}
	return func() {
		<-t.taken
		ts.mu.Lock()
		defer ts.mu.Unlock()
		if t.wanted--; t.wanted == 0 {
			delete(ts.held, key)
		}
	}
}
