package bolt

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/queue"
)

// format is the version of the buckets and their keys. Each record has its own besides.
const format = 1

var formatKey = []byte("format")

// ErrLocked is returned by Open when another process has the file open.
var ErrLocked = errors.New("another process has it open")

// Store is a storage.Store in a bbolt file.
type Store struct {
	db      *bbolt.DB
	updates *queue.Queue
	commit  func(*bbolt.Tx) error // tests make it slow or fail
}

// Open opens the file, creating it if need be. It waits up to a second for the lock.
func Open(path string) (*Store, error) {
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: time.Second,
		// Growing the map waits for every reader and stalls new ones, so start far ahead.
		InitialMmapSize: min(16<<30, math.MaxInt/4),
		// Writing the freelist slows each commit; rebuilding it costs one scan here.
		NoFreelistSync: true,
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		err = ErrLocked
	}
	if err != nil {
		return nil, fmt.Errorf("open the store %s: %w", path, err)
	}
	if err := prepare(db); err != nil {
		return nil, errors.Join(fmt.Errorf("open the store %s: %w", path, err), db.Close())
	}
	s := &Store{db: db, commit: (*bbolt.Tx).Commit}
	s.updates = queue.Start(s.write)
	return s, nil
}

// prepare checks the format of a file, or gives an empty one its buckets.
func prepare(db *bbolt.DB) error {
	var empty bool
	err := db.View(func(tx *bbolt.Tx) error {
		if name, _ := tx.Cursor().First(); name == nil {
			empty = true
			return nil
		}
		return checkFormat(tx)
	})
	if err != nil || !empty {
		return err
	}
	if err := db.Update(createBuckets); err != nil {
		return err
	}
	// A new file outlasts a power cut only once its folder is on disk too.
	folder, err := os.Open(filepath.Dir(db.Path()))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func createBuckets(tx *bbolt.Tx) error {
	for _, name := range bucketNames {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	return tx.Bucket(bucketNames[meta]).Put(formatKey, []byte(strconv.Itoa(format)))
}

func checkFormat(tx *bbolt.Tx) error {
	var found int
	if b := tx.Bucket(bucketNames[meta]); b != nil {
		found, _ = strconv.Atoi(string(b.Get(formatKey)))
	}
	switch {
	case found > format:
		return fmt.Errorf("it has format %d, and this shush reads up to format %d; use a newer shush", found, format)
	case found < 1:
		return errors.New("it is a bbolt file of some other program; choose another data folder")
	}
	for _, name := range bucketNames {
		if tx.Bucket(name) == nil {
			return fmt.Errorf("%w: it has no bucket %q", errDamaged, name)
		}
	}
	return nil
}

// View implements storage.Store.
func (s *Store) View(_ context.Context, fn func(storage.Reader) error) error {
	return s.db.View(func(btx *bbolt.Tx) error { return fn(&tx{bolt: btx}) })
}

// Size implements storage.Store. The file itself grows in steps, ahead of this.
func (s *Store) Size(context.Context) (size int64, _ error) {
	err := s.db.View(func(tx *bbolt.Tx) error {
		size = tx.Size()
		return nil
	})
	return size, err
}

// Erase implements storage.Store. The file keeps its length, and the space is used again.
func (s *Store) Erase(context.Context) error {
	return s.db.Update(func(tx *bbolt.Tx) error {
		for _, name := range bucketNames {
			if err := tx.DeleteBucket(name); err != nil {
				return err
			}
		}
		return createBuckets(tx)
	})
}

// Close waits for the transactions that have begun. Later ones fail.
func (s *Store) Close() error {
	s.updates.Stop()
	return s.db.Close()
}
