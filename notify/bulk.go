package notify

import "example.com/shush/storage"

// TouchedInBulk is Touched for the marks of a bulk job. It leaves them to a sweep, which
// any other change overtakes.
func (n *Notifier) TouchedInBulk(keys []storage.MarkKey) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, key := range keys {
		n.lane(key.Host).sweep()
		n.reconsider(key)
	}
}
