package bolt

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// openFile is a store's file while it is open.
type openFile struct {
	db   *bbolt.DB
	file *os.File // bbolt's own
	meta []byte   // a map of its header pages
}

// close waits for the transactions that have begun.
func (f *openFile) close() error { return errors.Join(f.db.Close(), syscall.Munmap(f.meta)) }

// open opens a file that exists, once its pages are known to be sound.
func (f *openFile) open(path string) error {
	options := bbolt.Options{
		Timeout: time.Second,
		// Writing the freelist slows each commit; rebuilding it costs one scan here.
		NoFreelistSync: true,
		NoStatistics:   true,
		OpenFile: func(path string, flags int, mode os.FileMode) (_ *os.File, err error) {
			f.file, err = os.OpenFile(path, flags, mode)
			return f.file, err
		},
	}
	if err := f.inspect(path, options); err != nil {
		return err
	}
	// Growing the map waits for every reader and stalls new ones, so start far ahead.
	options.InitialMmapSize = min(16<<30, math.MaxInt/4)
	var err error
	if f.db, err = bbolt.Open(path, 0o600, &options); err != nil {
		return explainOpen(err)
	}
	if err := migrate(f.db); err != nil {
		return errors.Join(explainFull(path, err), f.db.Close())
	}
	if f.meta, err = syscall.Mmap(int(f.file.Fd()), 0, metaPages*f.db.Info().PageSize, syscall.PROT_READ, syscall.MAP_SHARED); err != nil {
		return errors.Join(err, f.db.Close())
	}
	return nil
}

// inspect opens the file to read, for then bbolt looks at the header pages alone.
func (f *openFile) inspect(path string, options bbolt.Options) error {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return damagedf("the file is empty")
	}
	options.ReadOnly = true
	db, err := bbolt.Open(path, 0o600, &options)
	if err != nil {
		return explainOpen(err)
	}
	defer db.Close()
	if err := checkMeta(f.file, db.Info().PageSize); err != nil {
		return err
	}
	return db.View(func(btx *bbolt.Tx) error {
		if err := checkPages(f.file, btx); err != nil {
			return err
		}
		return checkFormat(btx)
	})
}

func explainOpen(err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return errLocked
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrChecksum), errors.Is(err, bolterrors.ErrVersionMismatch),
		strings.HasPrefix(err.Error(), "file size too small"):
		return damagedf("the file does not begin as a store does (%v)", err)
	}
	return err
}

// create makes a store unless there is a file. It appears whole, so an empty file can
// only be one that has lost its content.
func create(path string) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".new")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	db, err := bbolt.Open(file.Name(), 0o600, &bbolt.Options{NoFreelistSync: true})
	if err != nil {
		return err
	}
	if err := errors.Join(db.Update(upgrade), db.Close()); err != nil {
		return err
	}
	// A link replaces no store that another process has just made, but not every file system has them.
	if err := os.Link(file.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		if err := os.Rename(file.Name(), path); err != nil {
			return err
		}
	}
	return syncFolder(path)
}

// syncFolder is for a new file, which outlasts a power cut only once its folder is on disk too.
func syncFolder(path string) error {
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
