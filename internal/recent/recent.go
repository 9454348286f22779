// Package recent remembers what was put in last, in bounded memory.
package recent

import (
	"sync"
	"time"
)

// Map keeps two generations of entries, and drops the older one whole when the newer is full. So it
// holds at least the last Size keys, and at most twice as many. Its methods may be called concurrently.
type Map[K comparable, V any] struct {
	Size int
	Age  time.Duration // if not 0, a generation of this age counts as full

	mu           sync.Mutex
	newer, older map[K]V
	started      time.Time // of the newer
}

// Put remembers a value, in place of any that the key had.
func (m *Map[K, V]) Put(key K, value V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.newer == nil || len(m.newer) >= m.Size || m.Age != 0 && time.Since(m.started) > m.Age {
		m.newer, m.older, m.started = map[K]V{}, m.newer, time.Now()
	}
	m.newer[key] = value
}

// Get returns a key's last value.
func (m *Map[K, V]) Get(key K) (value V, found bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	value, found = m.newer[key]
	if !found {
		value, found = m.older[key]
	}
	return value, found
}

// Clear forgets everything.
func (m *Map[K, V]) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.newer, m.older = nil, nil
}
