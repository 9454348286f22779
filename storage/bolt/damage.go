package bolt

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

func damagedf(format string, args ...any) error {
	return fmt.Errorf("%w: %s; stop any server, and `shush restore` a backup", storage.ErrDamaged, fmt.Sprintf(format, args...))
}

// bbolt has no checksum of its data, so each value ends in one of itself and its key.
var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(k, record []byte) uint32 {
	return crc32.Update(crc32.Checksum(k, castagnoli), castagnoli, record)
}

func sealed(k, record []byte) []byte {
	return binary.LittleEndian.AppendUint32(record, checksum(k, record))
}

// unsealed returns nil for a value that has been altered.
func unsealed(k, value []byte) []byte {
	end := len(value) - crc32.Size
	if end < 0 || binary.LittleEndian.Uint32(value[end:]) != checksum(k, value[:end]) {
		return nil
	}
	return value[:end]
}

// guarded turns what a file that is damaged while open does to fn into an error: a fault
// in the map, or a panic of bbolt's. The store then takes no more changes.
func (s *Store) guarded(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		p := recover()
		if p == nil {
			return
		}
		if found, ok := p.(unsound); ok {
			err = s.noteDamage(found.err)
			return
		}
		if _, fault := p.(interface{ Addr() uintptr }); fault && s.closed.Load() { // since the check below
			err = queue.ErrClosed
			return
		} else if fault {
			p = "a part of it is gone"
		} else if !panickedInBolt() {
			panic(p)
		}
		err = s.noteDamage(damagedf("%s has been cut or overwritten while in use (%.100v)", s.path, p))
	}()
	if s.closed.Load() {
		return queue.ErrClosed
	}
	if !s.hasHeaderPages() {
		return s.noteDamage(damagedf("the start of %s has been overwritten while in use", s.path))
	}
	return fn()
}

// hasHeaderPages is asked before bbolt reads them, under locks that a panic would leave held for ever.
func (s *Store) hasHeaderPages() bool {
	s.replacing.RLock()
	defer s.replacing.RUnlock()
	for id := range metaPages {
		if native.Uint32(s.meta.of(id)) != boltMagic {
			return false
		}
	}
	return true
}

func (s *Store) noteDamage(err error) error {
	s.damage.CompareAndSwap(nil, &err)
	return err
}

func (s *Store) damaged() error {
	if err := s.damage.Load(); err != nil {
		return *err
	}
	return nil
}

// panickedInBolt is called by a deferred function.
func panickedInBolt() bool {
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for {
		frame, more := frames.Next()
		// Any package of the standard library is passed over: its path has no domain.
		if domain, _, _ := strings.Cut(frame.Function, "/"); !more || domain != frame.Function && strings.Contains(domain, ".") {
			return strings.HasPrefix(frame.Function, "go.etcd.io/bbolt")
		}
	}
}

// explainFull adds storage.ErrUnavailable to the error of a write that found no room.
func explainFull(path string, err error) error {
	for _, errno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG} {
		// bbolt passes some on as text alone.
		if err != nil && strings.HasSuffix(err.Error(), errno.Error()) && !errors.Is(err, storage.ErrOutcomeUnknown) {
			return fmt.Errorf("%w for changes: there is no room for %s (%w); nothing was changed, so make room and try again",
				storage.ErrUnavailable, path, errno)
		}
	}
	return err
}

func (t *tx) Audit(ctx context.Context) (storage.Indexes, error) {
	if err := checkPages(ctx, t.file, t.bolt); errors.Is(err, storage.ErrDamaged) {
		return storage.Indexes{}, t.store.noteDamage(err)
	} else if err != nil {
		return storage.Indexes{}, err
	}
	count := func(b bucket) (keys int) {
		c := t.bucket(b).Cursor()
		for k, _ := c.First(); k != nil; k, _ = c.Next() {
			keys++
		}
		return keys
	}
	return storage.Indexes{Identities: count(identities), Members: count(members), Changes: t.countIndexed()}, nil
}
