package as

import (
	"maps"
	"slices"
	"sync"

	"example.com/shush/shprofile/identity"
)

// recent remembers a value for at least the last size users, and at most twice as many.
type recent[V any] struct {
	mu           sync.Mutex
	size         int
	newer, older map[identity.Public]V
}

func newRecent[V any](size int) *recent[V] {
	return &recent[V]{size: size, newer: map[identity.Public]V{}}
}

func (r *recent[V]) put(users []identity.Public, value V) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, user := range users {
		if len(r.newer) >= r.size {
			r.newer, r.older = map[identity.Public]V{}, r.newer
		}
		r.newer[user] = value
	}
}

// get returns the values under any of a user's names.
func (r *recent[V]) get(users []identity.Public) (values []V) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, user := range users {
		if value, ok := r.newer[user]; ok {
			values = append(values, value)
		} else if value, ok := r.older[user]; ok {
			values = append(values, value)
		}
	}
	return values
}

// active finds the calls in progress that one of a user's later requests depends on.
type active struct {
	mu    sync.Mutex
	calls map[activeKey]map[*call]struct{}
}

type activeKey struct {
	user identity.Public
	role role
}

type role uint8

const (
	transferred role = iota // the user transferred the call, or it came of that
	calledInGroup
)

func newActive() *active { return &active{calls: map[activeKey]map[*call]struct{}{}} }

// add files a call until it ends.
func (a *active) add(c *call, users []identity.Public, r role) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, user := range users {
		key := activeKey{user, r}
		if a.calls[key] == nil {
			a.calls[key] = map[*call]struct{}{}
		}
		if _, filed := a.calls[key][c]; !filed {
			a.calls[key][c], c.filed = struct{}{}, append(c.filed, key)
		}
	}
}

func (a *active) remove(c *call) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, key := range c.filed {
		if delete(a.calls[key], c); len(a.calls[key]) == 0 {
			delete(a.calls, key)
		}
	}
}

func (a *active) find(users []identity.Public, r role) (calls []*call) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, user := range users {
		calls = slices.AppendSeq(calls, maps.Keys(a.calls[activeKey{user, r}]))
	}
	return calls
}
