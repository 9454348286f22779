package datadir

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// OpenScratch opens a new store that leaves no file, even after kill -9: the file is unlinked while it is open.
func OpenScratch() (storage.Store, error) {
	dir, err := os.MkdirTemp("", "shush")
	if err != nil {
		return nil, err
	}
	remove := func() { _ = os.RemoveAll(dir) } // again at the end, for a system that unlinks no open file
	defer remove()
	store, err := bolt.Open(filepath.Join(dir, StoreFile))
	if err != nil {
		return nil, err
	}
	return closingStore{store, remove}, nil
}

// OpenEphemeral uses the folder for the socket alone, and leaves any store in it unopened.
func (f Folder) OpenEphemeral(ctx context.Context) (storage.Store, error) {
	if err := f.CheckUnserved(ctx); err != nil {
		return nil, err
	}
	var made []string
	for dir := filepath.Clean(string(f)); !slices.Contains(made, dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		made = append(made, dir)
	}
	if err := f.create(); err != nil {
		return nil, err
	}
	store, err := OpenScratch()
	if err != nil {
		return nil, err
	}
	return closingStore{store, func() {
		for _, dir := range made {
			_ = os.Remove(dir) // only if it is empty
		}
	}}, nil
}
