package bolt

import (
	"context"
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
	"golang.org/x/sys/unix"
)

// openFile is a store's file while it is open.
type openFile struct {
	db        *bbolt.DB
	file      *os.File // bbolt's own
	meta      headerPages
	unchecked bool // and so open only to be read
}

// headerPages is a map of those of a file.
type headerPages []byte

// of returns what follows the page's own header.
func (h headerPages) of(id int) []byte { return h[id*len(h)/metaPages+pageHeaderSize:] }

// close waits for the transactions that have begun.
func (f *openFile) close() error { return errors.Join(f.db.Close(), syscall.Munmap(f.meta)) }

// open has bbolt take over a file, which it locks.
func (f *openFile) open(file *os.File, options bbolt.Options) (err error) {
	options.Timeout, options.NoStatistics = time.Second, true
	options.OpenFile = func(string, int, os.FileMode) (*os.File, error) { return file, nil }
	f.file, f.unchecked = file, options.ReadOnly
	if f.db, err = bbolt.Open(file.Name(), 0o600, &options); err != nil {
		return explainOpen(err)
	}
	if f.meta, err = syscall.Mmap(int(file.Fd()), 0, metaPages*f.db.Info().PageSize, syscall.PROT_READ, syscall.MAP_SHARED); err != nil {
		return errors.Join(err, f.db.Close())
	}
	return nil
}

// openToRead opens a file that exists, and returns its format. To read, bbolt looks at the header pages alone.
func (f *openFile) openToRead(path string) (format int, _ error) {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return 0, damagedf("the file is empty")
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err == nil {
		err = f.open(file, bbolt.Options{ReadOnly: true})
	}
	if err != nil {
		return 0, err
	}
	if syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil { // bbolt's lock would admit another reader
		return 0, errors.Join(errLocked, f.close())
	}
	if err = checkMeta(file, f.db.Info().PageSize); err == nil {
		err = f.db.View(func(btx *bbolt.Tx) error {
			if err := checkRoot(file, btx); err != nil {
				return err
			}
			format = storedFormat(btx)
			return checkFormat(btx)
		})
	}
	if err != nil {
		return 0, errors.Join(err, f.close())
	}
	return format, nil
}

// reopenToWrite checks every page, and then opens the file once more, under the same lock.
func (f *openFile) reopenToWrite(ctx context.Context) (next openFile, _ error) {
	var size int64
	err := f.db.View(func(btx *bbolt.Tx) error {
		size = btx.Size()
		return checkPages(ctx, f.file, btx)
	})
	if err != nil {
		return next, err
	}
	twin, err := unix.FcntlInt(f.file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return next, err
	}
	err = next.open(os.NewFile(uintptr(twin), f.file.Name()), bbolt.Options{
		// Writing the freelist slows each commit; rebuilding it costs one scan here.
		NoFreelistSync: true,
		// Growing the map waits for every reader and stalls new ones, so start far ahead.
		InitialMmapSize: int(min(max(16<<30, 4*size), math.MaxInt/4)),
	})
	if err != nil {
		return next, err
	}
	if err := migrate(ctx, next.db); err != nil {
		return next, errors.Join(explainFull(f.file.Name(), err), next.close())
	}
	return next, nil
}

// openChecked opens a file that exists, once its pages are known to be sound.
func openChecked(ctx context.Context, path string) (openFile, error) {
	var f openFile
	if _, err := f.openToRead(path); err != nil {
		return openFile{}, err
	}
	defer f.close()
	return f.reopenToWrite(ctx)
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
	if err := errors.Join(db.Update(addBuckets), db.Close()); err != nil {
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
