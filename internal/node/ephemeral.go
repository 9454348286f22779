package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// EphemeralStore stands for the path of a store that has none.
const EphemeralStore = "(ephemeral)"

// scratchStore is a store that leaves no file, even after kill -9: the file is unlinked
// while it is open.
type scratchStore struct {
	storage.Store
	remove func() // whatever else must go with it
}

func (s scratchStore) Close() error {
	defer s.remove()
	return s.Store.Close()
}

func openScratch() (scratchStore, error) {
	dir, err := os.MkdirTemp("", "shush")
	if err != nil {
		return scratchStore{}, err
	}
	remove := func() { _ = os.RemoveAll(dir) } // again at the end, for a system that unlinks no open file
	defer remove()
	store, err := bolt.Open(filepath.Join(dir, storeFile))
	return scratchStore{store, remove}, err
}

// openToServe opens the store of a server.
func (c Config) openToServe(ctx context.Context) (storage.Store, error) {
	if c.Ephemeral {
		return c.Data.openEphemeral(ctx)
	}
	return c.Data.openStore(ctx, opening{url: c.Store, create: true, replace: true, log: c.Log})
}

// openEphemeral uses the folder for the socket alone, and leaves any store in it unopened.
func (f Folder) openEphemeral(ctx context.Context) (storage.Store, error) {
	if err := f.checkUnserved(ctx); err != nil {
		return nil, err
	}
	var made []string
	for dir := filepath.Clean(string(f)); !slices.Contains(made, dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		made = append(made, dir)
	}
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return nil, fmt.Errorf("create the data folder: %w; name another with --data", err)
	}
	store, err := openScratch()
	removeStore := store.remove
	store.remove = func() {
		removeStore()
		for _, dir := range made {
			_ = os.Remove(dir) // only if it is empty
		}
	}
	return store, err
}
