package bolt

import (
	"sync"

	"example.com/shush/storage"
)

// maxIdle is about as many as read at once on a large machine.
const maxIdle = 64

// snapshots keeps read transactions open from one View to the next, with their buckets and
// cursors, for as long as nothing is written. So they are never behind the file.
type snapshots struct {
	mu        sync.Mutex
	idle      []*tx
	suspended int
	epoch     uint64 // advances when a suspension ends
}

// take returns nil if none is idle. One that is begun afterwards belongs to the epoch.
func (s *snapshots) take() (t *tx, epoch uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		t, s.idle[last], s.idle = s.idle[last], nil, s.idle[:last]
	}
	return t, s.epoch
}

func (s *snapshots) keep(t *tx, epoch uint64) (kept bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	kept = s.suspended == 0 && epoch == s.epoch && len(s.idle) < maxIdle
	if kept {
		s.idle = append(s.idle, t)
	}
	return kept
}

// suspend goes before a write, which an open snapshot would keep from reusing pages and
// from growing the map.
func (s *snapshots) suspend() (resume func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.idle {
		_ = t.bolt.Rollback() // it fails only if it has ended
	}
	s.idle = nil
	s.suspended++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.suspended--
		s.epoch++
	}
}

func (s *Store) beginRead() (*tx, error) {
	s.replacing.RLock()
	defer s.replacing.RUnlock()
	btx, err := s.db.Begin(false)
	return &tx{store: s, file: s.file, bolt: btx, unchecked: s.unchecked}, err
}

// read reports doubt if fn has not found an identity, in a file that is not yet checked.
func (s *Store) read(fn func(storage.Reader) error) (doubted bool, err error) {
	err = s.guarded(func() error {
		return s.inSnapshot(func(t *tx) error {
			t.missed = false
			err := fn(t)
			doubted = t.unchecked && t.missed
			return err
		})
	})
	return doubted, err
}

func (s *Store) inSnapshot(fn func(*tx) error) error {
	t, epoch := s.snapshots.take()
	if t == nil {
		var err error
		if t, err = s.beginRead(); err != nil {
			return err
		}
	}
	var returned bool // a panic may have left a cursor anywhere
	defer func() {
		if !returned || !s.snapshots.keep(t, epoch) {
			_ = t.bolt.Rollback()
		}
	}()
	err := fn(t)
	returned = true
	return err
}
