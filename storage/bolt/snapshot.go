package bolt

import (
	"sync"
	"time"

	"example.com/shush/storage"
)

// maxIdle is about as many as read at once on a large machine.
const maxIdle = 64

// snapshots keeps read transactions open from one View to the next, with their buckets and
// cursors, until the next commit.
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

// suspend ends the idle snapshots, and keeps none until resume is called.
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

// longCommit is more than most take.
const longCommit = 50 * time.Millisecond

// aroundCommit goes before a commit, and its result after, when snapshots would keep pages from being used again. They
// serve meanwhile, unless it takes long: one that grows the map waits for every reader.
func (s *snapshots) aroundCommit() (committed func()) {
	ended := make(chan struct{})
	timer := time.AfterFunc(longCommit, func() {
		defer s.suspend()()
		<-ended
	})
	return func() {
		timer.Stop()
		close(ended)
		s.suspend()()
	}
}

func (s *Store) beginRead() (*tx, error) {
	s.replacing.RLock()
	defer s.replacing.RUnlock()
	btx, err := s.db.Begin(false)
	return &tx{store: s, file: s.file, meta: s.meta, bolt: btx, unchecked: s.unchecked}, err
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

// overtaken reports whether a new reader would see a later commit. It does from when that commit's
// header page is written, which is an fsync before the commit returns.
func (t *tx) overtaken() bool {
	for id := range metaPages {
		if native.Uint64(t.meta.of(id)[metaCommitOffset:]) > uint64(t.bolt.ID()) {
			return true
		}
	}
	return false
}

func (s *Store) inSnapshot(fn func(*tx) error) error {
	t, epoch := s.snapshots.take()
	if t != nil && t.overtaken() {
		_ = t.bolt.Rollback()
		t = nil
	}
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
