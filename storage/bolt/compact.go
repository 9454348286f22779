package bolt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"go.etcd.io/bbolt"

	"example.com/shush/storage"
)

// compactingSuffix ends the name of the file that Compact is filling.
const compactingSuffix = ".compacting"

// Compact implements storage.Store. bbolt leaves deleted records in its free pages, so the others
// go to a new file. That takes the store's name only once it is whole and on disk.
func (s *Store) Compact(ctx context.Context) error {
	if err := s.Checked(ctx); err != nil {
		return err
	}
	old, err := s.replaceFile(ctx)
	if old.db != nil { // its readers may take long, and updates need not wait for them
		err = errors.Join(err, old.close())
	}
	return explainFull(s.path+compactingSuffix, err)
}

func (s *Store) replaceFile(ctx context.Context) (old openFile, _ error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	path, err := filepath.EvalSymlinks(s.path)
	if err := cmp.Or(err, ctx.Err(), s.damaged(), context.Cause(s.halted)); err != nil {
		return old, err
	}
	defer removeUnfinished(path)
	if err := s.guarded(func() error { return s.copyTo(ctx, path+compactingSuffix) }); err != nil {
		return old, err
	}
	next, err := openChecked(ctx, path+compactingSuffix)
	if err != nil {
		return old, err
	}
	if err := os.Rename(path+compactingSuffix, path); err != nil {
		return old, errors.Join(err, next.close())
	}
	old = s.replace(next)
	if err := syncFolder(path); err != nil { // a power cut could bring the old file back, without the changes from now on
		s.halt(fmt.Errorf("%w for changes: an fsync of the folder of %s has failed (%w); check the disk, and start the server again",
			storage.ErrUnavailable, path, err))
	}
	return old, context.Cause(s.halted)
}

// copyTo makes a file with the same records, owner and mode.
func (s *Store) copyTo(ctx context.Context, path string) error {
	const transactionBytes = 16 << 20
	if err := s.db.View(func(btx *bbolt.Tx) error { return checkPages(ctx, s.file, btx) }); err != nil {
		return err
	}
	info, err := s.file.Stat()
	if err != nil {
		return err
	}
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{NoFreelistSync: true, NoSync: true})
	if err != nil {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	_ = os.Chown(path, int(owner.Uid), int(owner.Gid)) // only root may give a file away, and only root needs to
	return cmp.Or(os.Chmod(path, info.Mode()), bbolt.Compact(db, s.db, transactionBytes), db.Sync(), db.Close())
}

// removeUnfinished deletes what a Compact that failed or was killed has left.
func removeUnfinished(store string) {
	if path, err := filepath.EvalSymlinks(store); err == nil {
		_ = os.Remove(path + compactingSuffix) // there is rarely one
	}
}
