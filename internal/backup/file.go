package backup

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/datadir"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// File is a backup whose checksum is right. It can be restored or verified, once.
type File struct {
	file  *bolt.Backup
	spool *spool.File // if it came through a pipe
}

// Open reads a backup to its end. The caller closes it, before the source.
func Open(source io.Reader) (_ *File, err error) {
	b := new(File)
	var size int64
	file, _ := source.(*os.File)
	if info, statErr := file.Stat(); statErr == nil && info.Mode().IsRegular() {
		size = info.Size()
	} else if b.spool, err = spool.Dir("").Create(); err == nil {
		file = b.spool.File
		size, err = io.Copy(file, source)
	}
	if err == nil {
		b.file, err = bolt.OpenBackup(file, size)
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Close removes any temporary file.
func (b *File) Close() {
	if b.spool != nil {
		b.spool.Close()
	}
}

// Taken returns when the backup was made.
func (b *File) Taken() time.Time { return b.file.Taken() }

// Verify restores the backup in a temporary file, and verifies that.
func (b *File) Verify(ctx context.Context) (Verification, error) {
	store, err := datadir.OpenScratch()
	if err != nil {
		return Verification{}, err
	}
	defer store.Close()
	if err := b.file.Load(ctx, store); err != nil {
		return Verification{}, err
	}
	return Verify(ctx, store)
}

// checkSound returns storage.ErrDamaged, with the first fault, for a store that has any.
func checkSound(ctx context.Context, store storage.Store) error {
	v, err := Verify(ctx, store)
	if err == nil && len(v.Faults) > 0 {
		return fmt.Errorf("%w (%s)", storage.ErrDamaged, v.Faults[0])
	}
	return err
}
