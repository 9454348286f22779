package as

import (
	"maps"
	"slices"
	"sync"

	"example.com/shush/internal/recent"
	"example.com/shush/shprofile/identity"
)

// memory keeps a value for the latest users, under each of their names.
type memory[V any] struct{ recent.Map[identity.Public, V] }

func newMemory[V any](size int) *memory[V] {
	return &memory[V]{recent.Map[identity.Public, V]{Size: size}}
}

func (m *memory[V]) put(names []identity.Public, value V) {
	for _, name := range names {
		m.Put(name, value)
	}
}

func (m *memory[V]) get(names []identity.Public) (values []V) {
	for _, name := range names {
		if value, ok := m.Get(name); ok {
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
		delete(a.calls[key], c)
		if len(a.calls[key]) == 0 {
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
