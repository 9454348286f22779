package node

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/postgres"
)

const (
	storeFile = "shush.db"
	// A folder with this file uses the database that it names, and not its storeFile.
	recordFile   = "store.json"
	recordFormat = 1
	// A command holds the folder only for a moment, so others wait this long for their turn.
	lockPatience = 10 * time.Second
)

// record is the content of the recordFile. The URL may hold a password.
type record struct {
	Format int    `json:"format"`
	URL    string `json:"url"`
}

// recorded returns the URL of the folder's database, or "" if it has none.
func (f Folder) recorded() (string, error) {
	path := f.path(recordFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	var r record
	switch {
	case err != nil:
		return "", err
	case json.Unmarshal(text, &r) == nil && r.Format > recordFormat:
		return "", fmt.Errorf("%s has format %d, and this shush reads up to format %d; use a newer shush", path, r.Format, recordFormat)
	case r.Format < 1 || r.URL == "":
		return "", fmt.Errorf("%s does not name a database; delete it, and name the database with `shush serve --store URL`", path)
	}
	return r.URL, nil
}

// record has the folder use a database from now on.
func (f Folder) record(url string) error {
	file, err := os.CreateTemp(string(f), recordFile) // for its owner alone
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	encoder := json.NewEncoder(file)
	encoder.SetEscapeHTML(false)
	if err := errors.Join(encoder.Encode(record{recordFormat, url}), file.Sync(), file.Close()); err != nil {
		return err
	}
	return f.rename(file.Name(), f.path(recordFile))
}

// rename returns once the folder is on disk.
func (f Folder) rename(from, to string) error {
	f.handOver(filepath.Base(from))
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return f.sync()
}

func (f Folder) sync() error {
	folder, err := os.Open(string(f))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func (f Folder) has(name string) bool {
	_, err := os.Stat(f.path(name))
	return !errors.Is(err, fs.ErrNotExist)
}

// storeName says where the folder's store is, and shows no secret.
func (f Folder) storeName() string {
	url, _ := f.recorded()
	name, _ := postgres.Name(url)
	return cmp.Or(name, f.path(storeFile))
}

// uses reports whether the folder's store is the database of a URL. Any store will do for "".
func (f Folder) uses(url string) bool {
	name, _ := postgres.Name(url)
	return url == "" || name == f.storeName()
}

func (f Folder) hasStore() bool { return f.has(storeFile) || f.has(recordFile) }

// checkUses keeps a command off any other store than the one that SHUSH_STORE names.
func (f Folder) checkUses(url string) error {
	if f.uses(url) {
		return nil
	}
	name, err := postgres.Name(url)
	if err != nil {
		return fmt.Errorf("SHUSH_STORE: %w", err)
	}
	return fmt.Errorf("SHUSH_STORE names %s, and the data folder has the store %s; unset the variable, name another folder with --data, "+
		"or take the store there with `shush store move URL`", name, f.storeName())
}

// errServed is returned by lock when a server has the folder.
var errServed = errors.New("a server is running on this data folder")

// lock waits while another command has the folder, and keeps it until unlock.
func (f Folder) lock(ctx context.Context, create bool) (unlock func(), _ error) {
	if create {
		if err := os.MkdirAll(string(f), 0o700); err != nil {
			return nil, fmt.Errorf("create the data folder: %w; name another with --data", err)
		}
	} else if !f.hasStore() {
		return nil, fmt.Errorf("there is no store in %s%s; start one with `shush serve` or `shush subscriber add`, or name another folder with --data", f, systemAdvice())
	}
	for start := time.Now(); time.Since(start) < lockPatience; time.Sleep(10 * time.Millisecond) {
		if err := cmp.Or(ctx.Err(), f.checkUnserved(ctx)); err != nil {
			return nil, err
		}
		folder, err := os.Open(string(f))
		if err != nil {
			return nil, err
		}
		// Where a folder cannot be locked at all, as on NFS, bbolt's own lock still holds.
		if !errors.Is(syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			return func() { folder.Close() }, nil
		}
		folder.Close()
	}
	return nil, fmt.Errorf("another process has the data folder %s, and no server answers on %s; wait for that process to end, or find it with `fuser %[1]s`", f, f.path(socketFile))
}

// heldStore is a store with the lock of its folder.
type heldStore struct {
	storage.Store
	unlock func()
}

func (s heldStore) Close() error {
	defer s.unlock()
	return s.Store.Close()
}

// opening says how to open a folder's store.
type opening struct {
	url     string // of the database, which a folder without a store then remembers; "" for the store that it has
	create  bool   // make a store if there is none
	replace bool   // remember the URL in place of another too, as a server does
	log     zerolog.Logger
}

func (f Folder) openStore(ctx context.Context, how opening) (storage.Store, error) {
	if how.url != "" {
		if _, err := postgres.Name(how.url); err != nil {
			return nil, err
		}
	}
	unlock, err := f.lock(ctx, how.create || how.url != "")
	if err != nil {
		return nil, err
	}
	store, err := f.openLocked(ctx, how)
	if err != nil {
		unlock()
		return nil, err
	}
	return heldStore{store, unlock}, nil
}

func (f Folder) openLocked(ctx context.Context, how opening) (store storage.Store, _ error) {
	recorded, err := f.recorded()
	switch {
	case err != nil:
	case recorded == "" && how.url == "":
		store, err = bolt.Open(f.path(storeFile))
		f.handOver(storeFile)
	case recorded == "" && f.has(storeFile):
		err = fmt.Errorf("the data folder has the store %s; take it to the database with `shush store move URL`, or name another folder with --data", f.path(storeFile))
	default: // a new URL for a known store must lead to one, or a slip would serve an empty network
		store, err = postgres.Open(ctx, postgres.Config{URL: cmp.Or(how.url, recorded), Create: how.create && recorded == "", Log: how.log})
	}
	if err != nil {
		return nil, err
	}
	if err = checkWhole(ctx, store); err == nil && how.url != "" && how.url != recorded && (recorded == "" || how.replace) {
		err = f.record(how.url)
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func checkWhole(ctx context.Context, store storage.Store) error {
	return store.View(ctx, func(r storage.Reader) error {
		header, err := r.Header()
		if header.Copying != 0 {
			return errors.New("that store has been moved away, or a copy into it has not finished; use the store where the data is, or run the copy again")
		}
		return err
	})
}

// othersOn returns the names of the other servers that are running on a store.
func othersOn(ctx context.Context, store storage.Store) (names []string, _ error) {
	err := store.View(ctx, func(r storage.Reader) error {
		servers, err := storage.Collect(r.Servers(), 0)
		for _, s := range servers {
			names = append(names, s.Name)
		}
		return err
	})
	return names, err
}
